// `check` on seeded meshes, each with faults planted at random places. DIRACFLOW_SEEDS sets how
// many logs each kind gets.
#include "analysis/diagnosis/check.hpp"
#include "analysis/rig_files.hpp"

#include <cstdlib>
#include <set>

namespace diracflow::test::rig {
namespace {

constexpr std::size_t planted_frames = 500;

std::size_t planted_logs() {
    const char* seeds = std::getenv("DIRACFLOW_SEEDS");
    return seeds != nullptr ? std::stoul(seeds) : 20;
}

// A 6 x 6 mesh with its own resistors, and its plan.
struct SeededMesh {
    Random random;
    Network network;
    std::vector<std::string> names;
    Buffer plan;

    SeededMesh(const Network& shape, std::uint64_t seed)
        : random(seed), network(as_built(shape, 0.5, random)), names(network.channel_names()) {
        DesignOptions options;
        options.sigma_node = sigma_volts;
        options.sigma_edge = sigma_amps;
        options.engine = Engine::sparse;
        plan = design(network, options);
    }

    double sigma(std::size_t channel) const {
        return channel < network.nodes().size() ? sigma_volts : sigma_amps;
    }
    std::size_t any_channel() { return random.below(names.size()); }
    Rows record(const Network& built, std::size_t count = planted_frames) {
        return with_noise(built, states(built, count, random), random);
    }
    Rows record() { return record(network); }

    // As `record`, with a resistor from the node to ground that no sensor reads.
    Rows record_leak(std::size_t node, double ohms) {
        Network built = network;
        built.name_ground("0");
        built.add_resistor(network.node_name(node), "0", "Rleak", ohms);
        Rows frames = record(built);
        for (std::vector<double>& frame : frames) {
            frame.pop_back();
        }
        return frames;
    }

    bool finds(const CheckResult& result,
               const std::set<std::pair<Cause, std::size_t>>& planted) const {
        std::multiset<std::pair<Cause, std::size_t>> found;
        for (const Finding& finding : result.findings) {
            found.emplace(finding.cause,
                          std::find(names.begin(), names.end(), finding.channel) - names.begin());
        }
        const bool same = std::equal(found.begin(), found.end(), planted.begin(), planted.end());
        if (!same) {
            MESSAGE("planted at ", planted.empty() ? "none" : names[planted.begin()->second], ". ",
                    findings_text(result.findings, result.frames));
        }
        return same;
    }
};

template <class Trial>
void require_share(double share, std::size_t logs, std::uint64_t first_seed, Trial trial) {
    const Setup setup(mesh_netlist(6));
    std::size_t right = 0;
    for (std::size_t k = 0; k < logs; ++k) {
        SeededMesh mesh(setup.nominal, first_seed + k);
        right += trial(mesh) ? 1 : 0;
    }
    MESSAGE("right in ", right, " of ", logs, " logs");
    CHECK(static_cast<double>(right) >= share * static_cast<double>(logs));
}

void add_offset(Rows& frames, std::size_t channel, double offset) {
    for (std::vector<double>& frame : frames) {
        frame[channel] += offset;
    }
}

bool is_near(double value, double expected, double share) {
    return std::abs(value / expected - 1) < share;
}

} // namespace

TEST_CASE("planted: none") {
    require_share(0.99, 5 * planted_logs(), 10'000, [](SeededMesh& mesh) {
        return mesh.finds(check_recording(mesh.plan, mesh.record()), {});
    });
}

TEST_CASE("planted: two offsets at once") {
    require_share(0.95, planted_logs(), 20'000, [](SeededMesh& mesh) {
        const std::size_t first = mesh.any_channel();
        const std::size_t second =
            (first + 1 + mesh.random.below(mesh.names.size() - 1)) % mesh.names.size();
        Rows frames = mesh.record();
        add_offset(frames, first, mesh.sigma(first) * mesh.random.uniform(3, 300));
        add_offset(frames, second, -mesh.sigma(second) * mesh.random.uniform(3, 30));
        return mesh.finds(check_recording(mesh.plan, frames),
                          {{Cause::offset, first}, {Cause::offset, second}});
    });
}

TEST_CASE("planted: an offset of 2 sigma") {
    require_share(0.95, planted_logs(), 30'000, [](SeededMesh& mesh) {
        const std::size_t channel = mesh.any_channel();
        Rows frames = mesh.record();
        add_offset(frames, channel, 2 * mesh.sigma(channel));
        const CheckResult result = check_recording(mesh.plan, frames);
        return mesh.finds(result, {{Cause::offset, channel}}) &&
               is_near(result.findings[0].size, 2 * mesh.sigma(channel), 0.1);
    });
}

TEST_CASE("planted: a gain error of 3%") {
    require_share(0.95, planted_logs(), 40'000, [](SeededMesh& mesh) {
        const std::size_t channel = mesh.any_channel();
        Rows frames = mesh.record();
        for (std::vector<double>& frame : frames) {
            frame[channel] *= 1.03;
        }
        const CheckResult result = check_recording(mesh.plan, frames);
        return mesh.finds(result, {{Cause::gain, channel}}) &&
               is_near(result.findings[0].size, 1.03, 0.015);
    });
}

TEST_CASE("planted: glitches in 9% of the frames") {
    require_share(0.95, planted_logs(), 50'000, [](SeededMesh& mesh) {
        const std::size_t channel = mesh.any_channel();
        const double size = mesh.sigma(channel) * std::pow(10, mesh.random.uniform(1, 4));
        Rows frames = mesh.record();
        for (std::vector<double>& frame : frames) {
            frame[channel] += mesh.random.uniform() < 0.09 ? size * mesh.random.uniform(-1, 2) : 0;
        }
        const CheckResult result = check_recording(mesh.plan, frames);
        return mesh.finds(result, {{Cause::glitches, channel}}) &&
               is_near(result.findings[0].size, 0.09, 0.7);
    });
}

TEST_CASE("planted: a resistor that opens partway") {
    require_share(0.95, planted_logs(), 60'000, [](SeededMesh& mesh) {
        const std::size_t edge = mesh.random.below(mesh.network.edges().size());
        const std::size_t sound = 25 + mesh.random.below(planted_frames - 50);
        Network broken = mesh.network;
        broken.set_weight(edge, 1e-12);
        Rows frames = mesh.record(mesh.network, sound);
        const Rows later = mesh.record(broken, planted_frames - sound);
        frames.insert(frames.end(), later.begin(), later.end());
        const CheckResult result = check_recording(mesh.plan, frames);
        return mesh.finds(result, {{Cause::resistor, mesh.network.nodes().size() + edge}}) &&
               result.findings[0].first_frame + 10 > sound &&
               result.findings[0].first_frame <= sound + 11 &&
               result.findings[0].last_frame == planted_frames && result.findings[0].size > 20;
    });
}

TEST_CASE("planted: a leak") {
    require_share(0.95, planted_logs(), 70'000, [](SeededMesh& mesh) {
        std::size_t node = 0;
        while (mesh.network.nodes()[node].terminal) {
            node = mesh.random.below(mesh.network.nodes().size());
        }
        const double ohms = std::pow(10, mesh.random.uniform(3, 5.3));
        const CheckResult result = check_recording(mesh.plan, mesh.record_leak(node, ohms));
        return mesh.finds(result, {{Cause::terminal, node}}) &&
               is_near(number_after(result.findings[0].text, "through about "), ohms, 0.1);
    });
}

TEST_CASE("planted: four kinds of fault in one log with dropouts") {
    const Setup setup(mesh_netlist(6));
    SeededMesh mesh(setup.nominal, 1);
    Network broken = mesh.network;
    broken.set_weight(7, broken.edges()[7].weight / 1.5);
    Rows frames = mesh.record(mesh.network, 300);
    const Rows later = mesh.record(broken, 200);
    frames.insert(frames.end(), later.begin(), later.end());
    for (std::size_t k = 0; k < frames.size(); ++k) {
        frames[k][3] += k >= 100 && k < 400 ? 0.05 : 0;
        frames[k][60] += 3 * sigma_amps * mesh.random.normal();
        frames[k][20] += k % 25 == 0 ? 1 : 0;
        frames[k][mesh.any_channel()] = NAN;
    }
    const CheckResult result = check_recording(mesh.plan, frames);
    REQUIRE(mesh.finds(
        result,
        {{Cause::resistor, 43}, {Cause::offset, 3}, {Cause::noise, 60}, {Cause::glitches, 20}}));
    for (const Finding& finding : result.findings) {
        if (finding.cause == Cause::offset) {
            CHECK(finding.first_frame == doctest::Approx(101).epsilon(0.03));
            CHECK(finding.last_frame == doctest::Approx(400).epsilon(0.01));
        }
        CHECK((finding.cause != Cause::resistor || is_near(finding.size, 1.5, 0.01)));
        CHECK((finding.cause != Cause::noise || is_near(finding.size, std::sqrt(10), 0.1)));
    }
    CHECK(result.sensors[60].noise == doctest::Approx(std::sqrt(10)).epsilon(0.1));
    CHECK(result.sensors[61].noise == doctest::Approx(1).epsilon(0.1));
    CHECK(result.sensors[3].bias == doctest::Approx(0.03).epsilon(0.1).scale(0));
}

// The sample holds 1 frame in 100 of these.
TEST_CASE("planted: short faults in a long log are found and dated") {
    Setup setup(bridge_netlist);
    SeededMesh bridge(setup.nominal, 2);
    Network broken = bridge.network;
    broken.set_weight(4, 1e-12);
    const Rows sound = states(bridge.network, 1000, bridge.random);
    const Rows open = states(broken, 1000, bridge.random);
    Checker checker(bridge.plan);
    for (std::size_t number = 1; number <= 400'000; ++number) {
        std::vector<double> frame =
            (number > 250'000 && number <= 250'060 ? open : sound)[number % 1000];
        for (std::size_t k = 0; k < frame.size(); ++k) {
            frame[k] += bridge.sigma(k) * bridge.random.normal();
        }
        frame[1] += number == 77'777 ? 1 : 0;
        checker.add(frame.data());
    }
    const CheckResult result = checker.result();
    CHECK(result.examined_frames < 6000);
    CHECK(result.timeline.size() <= 512);
    CHECK(result.timeline.back().last_frame == 400'000);
    REQUIRE(bridge.finds(result, {{Cause::resistor, 7}, {Cause::glitches, 1}}));
    for (const Finding& finding : result.findings) {
        const bool is_glitch = finding.cause == Cause::glitches;
        CHECK(std::abs(static_cast<double>(finding.first_frame) - (is_glitch ? 77'777 : 250'001)) <=
              2);
        CHECK(std::abs(static_cast<double>(finding.last_frame) - (is_glitch ? 77'777 : 250'060)) <=
              2);
    }
}

} // namespace diracflow::test::rig
