// Standalone code that filters in time, or unwraps angles, against the runtime.
#include "io/network_file.hpp"
#include "plan/plan_image.hpp"
#include "random_plans.hpp"
#include "support/drives.hpp"

#include <doctest/doctest.h>

using namespace diracflow;
using namespace diracflow::test;

namespace {

constexpr std::size_t learned_frames = 600;
constexpr std::size_t scored_frames = 300;

struct TrackedCase {
    FilterKind filter;
    MeshDrive drive;
    codegen::StandaloneOptions options;
    bool stated = false; // by a bandwidth, and not learned
};

// On a 3x3 mesh read in counts, with an outage of three frames and a single missing reading.
Compiled tracked(const TrackedCase& which, const DrivenMesh& mesh) {
    DesignOptions options = firmware_options(which.filter);
    options.sensors = counting_sensors(mesh.network);
    std::vector<Frame> frames = frames_of(mesh.readings);
    convert_to_counts(frames, options.sensors);
    if (which.stated) {
        options.rate = 1000;
        options.bandwidth = 30;
    } else {
        options.track.assign(frames.begin(), frames.begin() + learned_frames);
    }
    Compiled subject{which.options, design(mesh.network, options)};
    subject.code = codegen::standalone_sources(subject.plan, which.options);
    subject.frames.assign(frames.begin() + learned_frames, frames.end());
    const double missing = which.options.fixed_bits != 0 ? 32767 : NAN;
    std::fill_n(subject.frames.begin() + 100, 3, Frame(frames[0].size(), missing));
    subject.frames[200][1] = missing;
    return subject;
}

// In sigmas, as root mean squares. A restart can fall either way by rounding, so single frames may
// differ by more.
void check_tracking(const Compiled& subject, const CompiledRun& run, const DrivenMesh& mesh) {
    INFO(subject.options.name);
    CHECK(run.self_test_failures == 0);
    Runner runner(subject.plan);
    Runner still(subject.plan);
    double from_runtime = 0;
    double from_static = 0;
    for (std::size_t t = 0; t < scored_frames; ++t) {
        const bool fails = (t >= 100 && t < 103) || (t == 200 && !subject.options.dropouts);
        const Frame frame = fails ? Frame(subject.frames[t].size(), NAN) : subject.frames[t];
        const Frame wanted = runner.process_next(frame);
        const Frame alone = still.process(frame);
        CHECK(run.frames[t].status == runner.status());
        for (std::size_t k = 0; !fails && k < wanted.size(); ++k) {
            from_runtime += std::pow((run.frames[t].out[k] - wanted[k]) / mesh.sigmas[k], 2);
            from_static += std::pow((run.frames[t].out[k] - alone[k]) / mesh.sigmas[k], 2);
        }
    }
    const auto rms = [&](double squares) {
        return std::sqrt(squares / static_cast<double>(scored_frames * mesh.sigmas.size()));
    };
    CHECK(rms(from_runtime) < (subject.options.fixed_bits != 0 ? 0.03 : 0.002));
    CHECK(rms(from_static) > 0.2);
}

} // namespace

TEST_CASE("standalone code tracks as the runtime does in floating and in fixed point") {
    const std::vector<TrackedCase> cases{
        {FilterKind::kirchhoff, MeshDrive::fast_sines, {"thin", true}},
        {FilterKind::kirchhoff, MeshDrive::steps, {"checked", true, true, true}},
        {FilterKind::ohm, MeshDrive::fast_sines, {"rest", true, false, true}},
        {FilterKind::ohm, MeshDrive::slow_sines, {"stated", true}, true},
        {FilterKind::kirchhoff, MeshDrive::fast_sines, {"thin12", true, false, false, 12}},
        {FilterKind::kirchhoff, MeshDrive::steps, {"checked12", true, true, false, 12}},
        {FilterKind::ohm, MeshDrive::fast_sines, {"rest12", true, false, false, 12}},
        {FilterKind::ohm, MeshDrive::slow_sines, {"stated14", true, false, false, 14}, true}};
    std::vector<DrivenMesh> meshes;
    std::vector<Compiled> subjects;
    for (const TrackedCase& which : cases) {
        meshes.push_back(driven_mesh(which.drive, learned_frames + scored_frames, 3));
        Compiled& subject = subjects.emplace_back(tracked(which, meshes.back()));
        // Then swings across the whole range, and an outage, which must overflow nothing.
        const double range = std::ldexp(1, which.options.fixed_bits);
        for (std::size_t t = 0; which.options.fixed_bits != 0 && t < 80; ++t) {
            subject.frames.emplace_back(subject.frames[0].size(), t > 40       ? range
                                                                  : t % 3 == 0 ? range - 1
                                                                               : -range);
        }
    }
    const std::vector<CompiledRun> runs =
        run_here(subjects, "cc -std=c99 -fsanitize=undefined -fno-sanitize-recover=all");
    for (std::size_t k = 0; k < runs.size(); ++k) {
        check_tracking(subjects[k], runs[k], meshes[k]);
    }
}

TEST_CASE("fixed point tracks a circuit that has a known value") {
    Network divider;
    divider.name_ground("0");
    divider.add_resistor("ref", "mid", "R1", 1000);
    divider.add_resistor("in", "mid", "R2", 2200);
    divider.add_resistor("mid", "0", "R3", 3300);
    divider.mark_terminal("ref");
    divider.mark_terminal("in");
    std::vector<Compiled> subjects;
    for (const auto& [filter, sigma] : {std::pair{FilterKind::kirchhoff, 1e-3},
                                        {FilterKind::kirchhoff, 0},
                                        {FilterKind::ohm, 1e-3},
                                        {FilterKind::ohm, 0}}) {
        DesignOptions options;
        options.filter = filter;
        options.target = Target::mcu;
        options.rate = 1000;
        options.bandwidth = 50;
        options.sensors = {{"v(in)", 5e-3, "", 1e-3},
                           {"v(mid)", 5e-3, "", 1e-3},
                           {"i(R3)", 2e-6, "", 1e-6},
                           {"v(ref)", sigma, "", 1, 0, 2.5}};
        const std::string name = name_of(filter) + std::string(sigma > 0 ? "_loose" : "_exact");
        subjects.push_back(compile(divider, options, {name, true, false, false, 12}));
        subjects.back().frames.assign(50, {1681, 1000, 509});
    }
    // By nodal analysis, these counts are the state with 2.5 V at ref and 1 V at in.
    for (const CompiledRun& run : run_here(subjects, "cc -std=c99")) {
        CHECK(run.self_test_failures == 0);
        CHECK(std::abs(run.frames.back().out[0] - 2.5) < 2e-4);
        CHECK(std::abs(run.frames.back().out[1] - 1.681) < 1e-3);
    }
}

TEST_CASE("standalone code unwraps angles as the runtime does") {
    const Network grid =
        io::read_network(source_path("tests/release/0.1/grid.m"), [](const std::string&) {});
    DesignOptions options = firmware_options(FilterKind::ohm);
    options.sigma_node = 0.05;
    options.sigma_edge = 1;
    std::vector<Compiled> subjects{compile(grid, options, {"plain", true}),
                                   compile(grid, options, {"checked", true, true, true})};
    for (Compiled& subject : subjects) {
        REQUIRE(format::extension_of(header_of(subject.plan)).angles != 0);
        subject.frames = lawful_frames(subject, 4, 100);
        for (std::size_t t = 0; t < 4; ++t) {
            for (std::size_t node = 0; node < grid.nodes().size(); ++node) {
                subject.frames[t][node] =
                    static_cast<float>(subject.frames[t][node] + (node == t ? -180 : 180));
            }
        }
        add_missing_frames(subject);
    }
    check_runs(subjects, "cc -std=c99");
    CHECK_THROWS_WITH(
        codegen::standalone_sources(subjects[0].plan, {"rig", false, false, false, 12}),
        doctest::Contains("does not unwrap angles"));
}
