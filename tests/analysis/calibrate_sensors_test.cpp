// `calibrate` on sensors: offsets, gains and sigmas, with and without references.
#include "analysis/calibration/calibration.hpp"
#include "analysis/diagnosis/check.hpp"
#include "analysis/rig_files.hpp"
#include "io/files.hpp"
#include "io/tables/network_tables.hpp"

#include <cmath>

namespace diracflow::test::rig {
namespace {

const CalibrationOptions everything{true, true, true, true};

std::vector<NumberedFrame> numbered(const Rows& rows) {
    std::vector<NumberedFrame> frames;
    for (const std::vector<double>& row : rows) {
        frames.push_back({frames.size() + 1, row});
    }
    return frames;
}

// A mesh of 5% resistors, read with gains within 1%, offsets of 2 sigma rms, and sigmas from half
// to twice the nominal ones.
struct RoughMesh {
    Random random;
    Network nominal;
    Network built;
    std::vector<double> gains, offsets, sigmas;
    DesignOptions options;

    RoughMesh(const Network& network, std::uint64_t seed, bool trust_terminals)
        : random(seed), nominal(network), built(as_built(network, 0.05, random)) {
        options.sensors = io::sensors_on(network.channel_names());
        for (std::size_t k = 0; k < network.channel_count(); ++k) {
            const bool is_node = k < network.nodes().size();
            sigmas.push_back((is_node ? sigma_volts : sigma_amps) *
                             std::pow(2, random.uniform(-1, 1)));
            gains.push_back(1 + random.uniform(-0.01, 0.01));
            offsets.push_back(2 * sigmas[k] * random.normal());
            if (trust_terminals && is_node && network.nodes()[k].terminal) {
                gains[k] = 1;
                offsets[k] = 0;
                options.sensors[k].gain_tolerance = options.sensors[k].offset_tolerance = 0;
            }
        }
    }

    Rows read(Rows frames) {
        for (std::vector<double>& frame : frames) {
            for (std::size_t k = 0; k < frame.size(); ++k) {
                frame[k] = gains[k] * frame[k] + offsets[k] + sigmas[k] * random.normal();
            }
        }
        return frames;
    }
    Calibration fit(const Rows& zero = {}) {
        return calibrate(nominal, options, everything, numbered(read(states(built, 1000, random))),
                         numbered(read(zero)));
    }

    // On fresh frames: the error in true sigmas, and the share that is inconsistent.
    std::pair<double, double> score(const Calibration& result) {
        DesignOptions fitted;
        fitted.sensors = result.sensors;
        const Buffer plan = design(result.network, fitted);
        Runner runner(plan);
        const Rows truth = states(built, 500, random);
        const Rows frames = read(truth);
        double squares = 0;
        double flagged = 0;
        for (std::size_t f = 0; f < frames.size(); ++f) {
            diracflow_health health{};
            const std::vector<double> estimate = runner.process(frames[f], &health);
            flagged += health.suspect >= 0 ? 1 : 0;
            for (std::size_t k = 0; k < sigmas.size(); ++k) {
                squares += std::pow((estimate[k] - truth[f][k]) / sigmas[k], 2);
            }
        }
        CHECK(findings_text(check_recording(plan, frames).findings, 500) == "");
        return {std::sqrt(squares / static_cast<double>(500 * sigmas.size())), flagged / 500};
    }
};

// The root mean square of the errors, each over its stated standard error.
template <class Truth>
double over_stated(const std::vector<FittedValue>& values, Truth truth) {
    double sum = 0;
    for (const FittedValue& value : values) {
        sum += std::pow((value.value - truth(value.index)) / value.error, 2);
    }
    return std::sqrt(sum / static_cast<double>(values.size()));
}

// The substation's frames, and plans for it.
struct Substation : Sandbox {
    Substation() {
        ok("cp '" + data_path("substation") + "'/*.csv . && head -289 log.csv > first.csv");
    }

    // The root-mean-square error, in amperes, of each reading's prediction from the others; and the
    // share of the frames that is inconsistent.
    std::pair<double, double> score(const std::string& fit, std::size_t first,
                                    std::size_t end) const {
        ok("diracflow calibrate edges.csv first.csv --terminals n1 --fit " + fit +
           " > s.csv && "
           "diracflow design edges.csv --filter balance --terminals n1 --sensors s.csv -o p.plan");
        const Buffer plan = io::read_plan(path("p.plan"));
        const std::vector<Sensor> sensors = describe(plan).options.sensors;
        const Rows frames =
            io::read_recording(path("log.csv"), sensors, [](const std::string&) {}).frames;
        Runner runner(plan);
        double squares = 0;
        double flagged = 0;
        for (std::size_t f = first; f < end; ++f) {
            diracflow_health health{};
            runner.process(frames[f], &health);
            flagged += health.suspect >= 0 ? 1 : 0;
            for (std::size_t k = 0; k < sensors.size(); ++k) {
                std::vector<double> frame = frames[f];
                frame[k] = NAN;
                squares += std::pow(runner.process(frame)[k] - sensors[k].gain * frames[f][k] -
                                        sensors[k].offset,
                                    2);
            }
        }
        const auto count = static_cast<double>(end - first);
        return {std::sqrt(squares / (count * static_cast<double>(sensors.size()))),
                flagged / count};
    }
};

} // namespace

TEST_CASE("calibrate: everything with no reference") {
    const Setup setup(mesh_netlist(6));
    double mean = 0;
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
        RoughMesh mesh(setup.nominal, seed, false);
        const Calibration result = mesh.fit();
        const auto [error, flagged] = mesh.score(result);
        MESSAGE("error ", error, " sigma, flagged ", flagged, ", chi-square before ",
                result.all.before);
        mean += error / 6;
        CHECK(flagged < 0.02);
        CHECK(result.held_out.after == doctest::Approx(1).epsilon(0.05).scale(0));
        CHECK(result.correlations.empty());
        // One for each terminal.
        CHECK(result.free_offsets == doctest::Approx(4).epsilon(0.15).scale(0));
        CHECK(result.free_common_gain.has_value());
        CHECK(result.free_current_scale.has_value());
    }
    MESSAGE("mean ", mean);
    CHECK(mean < 0.55);
}

TEST_CASE("calibrate: everything with a zero log and trusted terminals") {
    const Setup setup(mesh_netlist(6));
    double mean = 0;
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
        RoughMesh mesh(setup.nominal, seed, true);
        const Calibration result = mesh.fit(Rows(200, std::vector<double>(96)));
        const auto [error, flagged] = mesh.score(result);
        MESSAGE("error ", error, " sigma, flagged ", flagged);
        mean += error / 6;
        CHECK(flagged < 0.02);
        CHECK(result.sensors[0].gain == 1);
        CHECK(result.sensors[0].offset == 0);
        CHECK(result.free_offsets < 0.1);
        CHECK_FALSE(result.free_common_gain.has_value());
        const auto near_one = doctest::Approx(1).epsilon(0.35).scale(0);
        CHECK(over_stated(result.offsets, [&](std::size_t k) { return mesh.offsets[k]; }) ==
              near_one);
        CHECK(over_stated(result.sigmas, [&](std::size_t k) { return mesh.sigmas[k]; }) ==
              near_one);
        CHECK(over_stated(result.gains, [&](std::size_t k) { return mesh.gains[k] - 1; }) < 1.35);
    }
    MESSAGE("mean ", mean);
    CHECK(mean < 0.25);
}

TEST_CASE("calibrate: the substation with no sigma given") {
    if (!have_data("substation")) {
        return;
    }
    const Substation box;
    const auto [error, flagged] = box.score("all", 288, 576);
    const double fault_with_gains = box.score("all", 576, 1280).first;
    const double fault_without = box.score("offsets,sigmas", 576, 1280).first;
    MESSAGE("left out: ", error, " A, flagged ", flagged, "; fault frames ", fault_with_gains,
            " A, without gains ", fault_without);
    CHECK(error < 4);
    CHECK(flagged < 0.02);
    CHECK(fault_with_gains <= fault_without);
}

TEST_CASE("calibrate: correlated noise gets a warning") {
    Setup setup(bridge_netlist);
    Rows frames = setup.record(300);
    for (std::vector<double>& frame : frames) {
        const double shared = 0.03 * setup.random.normal();
        frame[1] += shared;
        frame[2] += shared;
    }
    setup.save("log.csv", frames);
    const std::string command = "diracflow calibrate net.cir log.csv --fit sigmas";
    check_says(setup.box.shell(command).err,
               "correlated between channels, most for v(left) and v(right)");
    setup.save("log.csv", setup.record(300));
    CHECK_FALSE(contains(setup.box.shell(command).err, "warning"));
    if (have_data("check-board")) {
        const std::string folder = "'" + data_path("check-board") + "'";
        const Outcome outcome = setup.box.shell("diracflow calibrate " + folder + "/board.cir " +
                                                folder + "/log.csv --fit all -o f.cir");
        CHECK(outcome.code == 0);
        check_says(outcome.err, "correlated between channels");
    }
}

TEST_CASE("calibrate: counts from a converter with a precision shunt") {
    Setup setup(bridge_netlist, 0.05);
    setup.built.set_weight(3, setup.nominal.edges()[3].weight);
    const auto log_of = [&](const Rows& frames) {
        std::string text = "ch0,ch1,ch2,ch3\n";
        for (const std::vector<double>& f : frames) {
            for (const double counts :
                 {f[0] / 0.002 + 20, f[1] / 0.002, f[2] / 0.002 - 12, f[6] / 1e-6 + 9}) {
                text += std::to_string(std::lround(counts)) + ",";
            }
            text.back() = '\n';
        }
        return text;
    };
    setup.box.write("log.csv", log_of(setup.record(400)));
    setup.box.write("zero.csv", log_of(with_noise(setup.built, Rows(400, std::vector<double>(8)),
                                                  setup.random)));
    setup.box.write(
        "s.csv",
        "channel,column,gain\nv(top),ch0,2m\nv(left),ch1,2m\nv(right),ch2,2m\ni(R4),ch3,1u\n");
    const std::string command = "diracflow calibrate net.cir log.csv --sensors s.csv --fit all "
                                "--tolerance 5%,R4=0 -o fit.cir --sensors-out fit.csv";
    check_says(setup.box.shell(command).err, "give --zero");
    CHECK_FALSE(contains(setup.box.shell(command + " --zero zero.csv").err, "give --zero"));
    CHECK(1 / setup.network_in("fit.cir").edges()[3].weight == doctest::Approx(1000).epsilon(1e-9));
    const std::vector<Sensor> sensors =
        io::read_sensors(setup.box.path("fit.csv"), setup.nominal, [](const std::string&) {});
    CHECK(sensors.at(0).column == "ch0");
    CHECK(sensors.at(0).offset == doctest::Approx(-0.04).epsilon(0.05).scale(0));
    CHECK(sensors.at(0).sigma == doctest::Approx(0.01).epsilon(0.2).scale(0));
    setup.box.ok(
        "diracflow design fit.cir --sensors fit.csv -o p.plan && diracflow check p.plan log.csv");

    const Outcome driven = setup.box.shell(command + " --zero log.csv");
    CHECK(driven.code == 1);
    check_says(driven.err, "nothing driving the network");
}

TEST_CASE("calibrate: a stuck sensor is not hidden in its sigma") {
    Setup setup(bridge_netlist, 0.05);
    Rows frames = setup.record(1000);
    for (std::vector<double>& frame : frames) {
        frame[2] = 1.5;
    }
    const auto refused = [&](const Rows& log, const std::string& cause) {
        setup.save("log.csv", log);
        const Outcome outcome =
            setup.box.shell("diracflow calibrate net.cir log.csv --fit all -o f.cir");
        CHECK(outcome.code == 1);
        check_says(outcome.err, cause);
    };
    refused(frames, "the sensor on v(right) is faulty: it is stuck");
    refused(Rows(20, frames[0]), "no reading ever changes");
}

TEST_CASE("calibrate: values that are already right stay") {
    const Setup setup(mesh_netlist(5));
    Random random(3);
    DesignOptions options;
    options.sigma_node = sigma_volts;
    options.sigma_edge = sigma_amps;
    const Calibration result =
        calibrate(setup.nominal, options, everything,
                  numbered(with_noise(setup.nominal, states(setup.nominal, 200, random), random)));
    CHECK(result.kept_nominal_values);
    CHECK(result.kept_given_sigmas);
    CHECK(result.network.edges()[5].weight == setup.nominal.edges()[5].weight);
    CHECK(result.sensors[7].gain == 1);
    CHECK(result.sensors[7].offset == 0);
    CHECK(result.sensors[7].sigma == sigma_volts);
}

TEST_CASE("calibrate: only the log's columns are wired and a reversed sensor is refused") {
    Setup setup(mesh_netlist(4), 0.05);
    Rows frames = setup.record(300);
    setup.save("all.csv", frames);
    setup.box.ok("cut -d, -f3- all.csv > log.csv && diracflow calibrate net.cir log.csv --fit all "
                 "-o fit.cir > s.csv");
    CHECK_FALSE(contains(setup.box.read("s.csv"), "v(n0_0)"));
    setup.box.ok(
        "diracflow design fit.cir --sensors s.csv -o p.plan && diracflow check p.plan all.csv");

    for (std::vector<double>& frame : frames) {
        frame[setup.channel("i(R2)")] *= -1;
    }
    setup.save("log.csv", frames);
    const auto refused = [&](const std::string& arguments, int code, const std::string& cause) {
        const Outcome outcome = setup.box.shell("diracflow calibrate net.cir log.csv " + arguments);
        CHECK(outcome.code == code);
        check_says(outcome.err, cause);
        CHECK_FALSE(setup.box.exists("bad.csv"));
    };
    refused("--fit all -o bad.cir --sensors-out bad.csv", 1, "the sensor on i(R2) is reversed");
    refused("--fit all", 2, "name them with -o and --sensors-out");
    refused("--fit offset", 2, "'offset' is not all");
    refused("--fit sigmas --zero all.csv", 2, "add offsets to --fit");
    refused("--fit all --tolerance R99=1%", 2, "no resistor R99");
    refused("--fit sigmas --sensors-out log.csv", 2, "would replace log.csv");
}

} // namespace diracflow::test::rig
