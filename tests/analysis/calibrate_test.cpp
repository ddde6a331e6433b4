#include "analysis/rig_files.hpp"

#include "io/tables/network_tables.hpp"

#include <sstream>

namespace diracflow::test::rig {
namespace {

// Returns what the command told.
std::string run_calibration(const Setup& setup, const Rows& frames, const std::string& options) {
    setup.save("log.csv", frames);
    const Outcome outcome =
        setup.box.shell("diracflow calibrate net.cir log.csv -o fit.cir" + options);
    INFO(outcome.err);
    REQUIRE(outcome.code == 0);
    CHECK(outcome.out == "");
    return outcome.err;
}

// The share of the noise that a plan for `file` leaves, on frames that nothing was fitted on.
double held_out_error(Setup& setup, const std::string& file, const std::string& options) {
    const Rows truth = states(setup.built, 200, setup.random);
    setup.save("fresh.csv", with_noise(setup.built, truth, setup.random));
    setup.box.ok("diracflow design " + file + " -o fit.plan" + options +
                 " && diracflow filter fit.plan fresh.csv -o clean.csv");
    return distance(setup.built, setup.frames_in("clean.csv"), truth);
}

// Each resistor's relative error in fit.cir.
std::vector<double> fit_errors(const Setup& setup) {
    const Network fitted = setup.network_in("fit.cir");
    std::vector<double> errors;
    for (std::size_t k = 0; k < fitted.edges().size(); ++k) {
        if (fitted.edges()[k].weight != short_circuit) {
            errors.push_back(
                std::abs(fitted.edges()[k].weight / setup.built.edges()[k].weight - 1));
        }
    }
    return errors;
}

double largest_fit_error(const Setup& setup) {
    const std::vector<double> errors = fit_errors(setup);
    return *std::max_element(errors.begin(), errors.end());
}

// The root mean square of the errors, each over the standard error that fit.cir states for it.
double errors_over_stated(const Setup& setup) {
    std::istringstream lines(setup.box.read("fit.cir"));
    const std::vector<double> errors = fit_errors(setup);
    std::size_t count = 0;
    double sum = 0;
    for (std::string line; std::getline(lines, line);) {
        if (contains(line, "+/-")) {
            sum += std::pow(100 * errors.at(count++) / number_after(line, "+/-"), 2);
        }
    }
    return std::sqrt(sum / static_cast<double>(count));
}

} // namespace

TEST_CASE("calibrate: a mesh of 5% resistors comes down to 0.18 on fresh frames") {
    Setup setup(mesh_netlist(8), 0.05);
    const std::string told = run_calibration(setup, setup.record(500), sigma_flags);
    const double before = held_out_error(setup, "net.cir", sigma_flags);
    const double after = held_out_error(setup, "fit.cir", sigma_flags);
    MESSAGE("share of the noise left: ", before, " nominal and ", after, " calibrated");
    CHECK(before > 0.3);
    CHECK(after <= 0.18);
    CHECK(errors_over_stated(setup) == doctest::Approx(1).epsilon(0.3).scale(0));
    check_says(told, "fitted 112 resistors to 500 of 500 frames, under kirchhoff");
    CHECK_FALSE(contains(told, "warning"));
}

TEST_CASE("calibrate: half the channels wired and a tenth of the readings missing") {
    Setup setup(mesh_netlist(6), 0.05);
    const std::string sensors = setup.wire_only([](std::size_t k) { return k % 2 == 0; });
    Rows frames = setup.record(400);
    setup.drop_readings(frames, 0.1);
    for (std::vector<double>& frame : frames) {
        frame[2] = NAN;
    }
    std::fill(frames[5].begin(), frames[5].end(), NAN);
    const std::string told = run_calibration(setup, frames, sensors);
    check_says(told, "399 of 400 frames");
    check_says(told, "no reading of " + setup.nominal.channel_names()[2]);
    CHECK(errors_over_stated(setup) == doctest::Approx(1).epsilon(0.35).scale(0));
    CHECK(held_out_error(setup, "fit.cir", sensors) <
          0.6 * held_out_error(setup, "net.cir", sensors));
}

TEST_CASE("calibrate: the result keeps names and order and ground and terminals and links") {
    Setup setup("board\nV1 /+5V gnd 5\nI1 0 late 1m\nX1 out /+5V cell\nR1 out late 2k\n"
                "Vm late tail 0\nR2 tail 0 1k\nR3 out 0 3k\nC1 tail2 0 1u\nR4 out tail2 1k\n"
                ".subckt cell p q\nR1 q mid 1k\nR2 mid p 1.5k\n.ends\n",
                0.05);
    for (const std::string filter : {" --filter ohm", " --filter kirchhoff"}) {
        run_calibration(setup, setup.record(300), sigma_flags + filter);
        const Network fitted = setup.network_in("fit.cir");
        REQUIRE(fitted.channel_names() == setup.nominal.channel_names());
        for (std::size_t k = 0; k < fitted.nodes().size(); ++k) {
            CHECK(fitted.nodes()[k].terminal == setup.nominal.nodes()[k].terminal);
        }
        CHECK(fit_errors(setup).size() == 6);
        CHECK(largest_fit_error(setup) < 0.005);
    }
}

TEST_CASE("calibrate: an edge list gives an edge list and gains apply") {
    Setup setup(bridge_netlist, 0.05);
    setup.box.write("edges.csv", io::write_edge_list(setup.nominal));
    setup.box.write("sensors.csv", "channel,sigma,gain,offset\nv(top),0.01,2,1\nv(left),0.01,1,0\n"
                                   "v(right),0.01,1,0\ni(R1),5e-6,1,0\ni(R3),5e-6,1,0\n"
                                   "i(R4),5e-6,0.001,0\n");
    Rows frames = setup.record(300);
    for (std::vector<double>& frame : frames) {
        frame[0] = (frame[0] - 1) / 2;
        frame[setup.channel("i(R4)")] *= 1000;
    }
    setup.save("log.csv", frames);
    setup.box.ok("diracflow calibrate edges.csv - --ground 0 --terminals top --sensors sensors.csv "
                 "--tolerance 0.05 < log.csv > fit.csv");
    const Network fitted = setup.network_in("fit.csv", "0");
    REQUIRE(fitted.channel_names() == setup.nominal.channel_names());
    for (std::size_t k = 0; k < 5; ++k) {
        CHECK(fitted.edges()[k].weight / setup.built.edges()[k].weight ==
              doctest::Approx(1).epsilon(0.01).scale(0));
    }
}

TEST_CASE("calibrate: what the recording cannot determine is named and stays near nominal") {
    // No current ever flows in the stub, however long the recording.
    Setup setup(bridge_netlist + "Rstub left open 1k\n", 0.05);
    for (const std::string filter : {" --filter ohm", " --filter kirchhoff"}) {
        check_says(run_calibration(setup, setup.record(5000), sigma_flags + filter),
                   "not determined: Rstub.");
        CHECK(1 / setup.network_in("fit.cir").edges()[5].weight ==
              doctest::Approx(1000).epsilon(0.002));
    }
    // Voltages alone give ratios, but no resistance.
    Setup divider("divider\nV1 a 0 5\nR1 a b 1k\nR2 b 0 1k\n", 0.05);
    const std::string told = run_calibration(
        divider, divider.record(200), divider.wire_only([](std::size_t k) { return k < 2; }));
    check_says(told, "fixes about 1 of the 2 values");
    check_says(told, "not determined: R1, R2.");
}

TEST_CASE("calibrate: wild frames do not bend the fit") {
    Setup setup(bridge_netlist, 0.05);
    Rows frames = setup.record(300);
    frames[7][0] = 1e6;
    frames[90][4] = -0.3;
    frames[200][1] += 0.5;
    check_says(run_calibration(setup, frames, sigma_flags), "count for little: 3");
    CHECK(largest_fit_error(setup) < 0.01);
}

TEST_CASE("calibrate: a wrong part or a wrong sensor is not passed off as tolerance") {
    Setup setup(bridge_netlist, 0.01);
    setup.built.set_weight(2, 1 / 2200.0);
    check_says(run_calibration(setup, setup.record(300), sigma_flags),
               "outside the tolerance of 5%: R3");
    CHECK(largest_fit_error(setup) < 0.01);

    setup.built.set_weight(2, 1 / 47.0);
    run_calibration(setup, setup.record(50), sigma_flags);
    CHECK(largest_fit_error(setup) < 0.03);

    setup.built = setup.nominal;
    Rows frames = setup.record(300);
    for (std::vector<double>& frame : frames) {
        frame[setup.channel("i(R2)")] *= -1;
    }
    setup.save("log.csv", frames);
    const Outcome outcome =
        setup.box.shell("diracflow calibrate net.cir log.csv -o bad.cir" + sigma_flags);
    CHECK(outcome.code == 1);
    CHECK_FALSE(setup.box.exists("bad.cir"));
    check_says(outcome.err, "the sensor on i(R2) is reversed");
}

TEST_CASE("calibrate: refusals leave the output as it was") {
    Setup setup(bridge_netlist);
    setup.save("log.csv", setup.record(5));
    setup.box.write("fit.cir", "kept");
    setup.box.write("big.cir", mesh_netlist(51));
    setup.box.write("plain.csv", "from,to\na,b\n");
    const auto refused = [&](const std::string& arguments, int code, const std::string& cause) {
        const Outcome outcome = setup.box.shell("diracflow calibrate " + arguments);
        CHECK(outcome.code == code);
        check_says(outcome.err, cause);
        CHECK(setup.box.read("fit.cir") == "kept");
    };
    const std::string usual = "net.cir log.csv -o fit.cir";
    refused(usual, 2, "--sigma-node");
    refused(usual + sigma_flags + " --tolerance 5", 2, "such as 5% or 0.05");
    refused(usual + sigma_flags + " --tolerance 0", 2, "the tolerance must be");
    refused(usual + setup.wire_only([](std::size_t k) { return k == 0; }), 1, "Wire more sensors");
    refused("net.cir log.csv -o fit.csv" + sigma_flags, 2, "end its name in .cir");
    refused("net.cir log.csv -o net.cir" + sigma_flags, 2, "would replace net.cir");
    refused("plain.csv log.csv --sensors wired.csv -o wired.csv", 2, "would replace wired.csv");
    refused("net.cir gone.csv -o fit.cir" + sigma_flags, 1, "gone.csv");
    refused("big.cir log.csv -o fit.cir" + sigma_flags, 1, "5100 resistors");
    refused("plain.csv log.csv" + sigma_flags, 1, "no resistances");
    refused("case.m log.csv" + sigma_flags, 2, "a netlist or an edge list");
}

} // namespace diracflow::test::rig
