// The warning with which `filter` ends when a whole recording contradicts the model.
#include "analysis/rig_files.hpp"

namespace diracflow::test::rig {
namespace {

const std::vector<std::string> both_laws{sigma_flags + " --filter kirchhoff",
                                         sigma_flags + " --filter ohm"};

std::string closing_words(const Setup& setup, const Rows& frames, const std::string& options) {
    setup.save("log.csv", frames);
    setup.box.ok("diracflow design net.cir -o net.plan" + options);
    return setup.box.shell("diracflow filter net.plan log.csv -o clean.csv").err;
}

// With each channel whose name starts with `prefix` read as gain * value + offset.
Rows misread(const Setup& setup, Rows frames, const std::string& prefix, double gain,
             double offset = 0) {
    const std::vector<std::string> names = setup.nominal.channel_names();
    for (std::size_t k = 0; k < names.size(); ++k) {
        for (std::vector<double>& frame : frames) {
            frame[k] = names[k].rfind(prefix, 0) == 0 ? gain * frame[k] + offset : frame[k];
        }
    }
    return frames;
}

void check_misreading(const std::string& prefix, double gain, const std::string& cause) {
    for (const std::string& netlist : {bridge_netlist, mesh_netlist(5)}) {
        Setup setup(netlist);
        for (const std::string& options : both_laws) {
            INFO(netlist.substr(0, 4), options);
            const std::string words =
                closing_words(setup, misread(setup, setup.record(100), prefix, gain), options);
            check_says(words, "Likely cause: " + cause);
            CHECK_FALSE(contains(words, "Also"));
        }
    }
}

} // namespace

TEST_CASE("diagnosis: a reversed sensor") {
    check_misreading("i(R2)", -1, "the sensor on i(R2) is reversed");
    check_misreading("i(", -1, "every current sensor is reversed");
}

TEST_CASE("diagnosis: a wrong unit") {
    check_misreading("i(R1)", 1000,
                     "the sensor on i(R1) is in the wrong unit: it reads 1000 times");
    check_misreading("i(", 1000, "every current sensor is in the wrong unit: it reads 1000 times");
    check_misreading("v(", 1000, "every voltage sensor is in the wrong unit: it reads 1000 times");
    check_misreading("v(", 1e-3, "every voltage sensor is in the wrong unit: it reads 0.001 times");
    Setup setup(mesh_netlist(5));
    check_says(
        closing_words(setup, misread(setup, setup.record(100), "v(n2_2)", 1e-3), both_laws[0]),
        "the sensor on v(n2_2) is in the wrong unit: it reads 0.001 times");
}

TEST_CASE("diagnosis: a resistor's value") {
    for (const std::string& netlist : {bridge_netlist, mesh_netlist(5)}) {
        for (const double factor : {2.2, 0.3}) {
            Setup setup(netlist);
            const double ohms = factor / setup.nominal.edges()[0].weight;
            setup.built.set_weight(0, 1 / ohms);
            for (const std::string& options : both_laws) {
                const std::string words = closing_words(setup, setup.record(100), options);
                CHECK(
                    number_after(
                        words, "Likely cause: the resistor R1 has the wrong value: it is about ") ==
                    doctest::Approx(ohms).epsilon(0.02));
            }
        }
    }
    Setup setup(bridge_netlist);
    setup.built.set_weight(4, 1e-12);
    check_says(closing_words(setup, setup.record(100), both_laws[0]),
               "R5 has the wrong value: it is open");
}

TEST_CASE("diagnosis: an undeclared terminal") {
    Setup bridge(bridge_netlist);
    bridge.built.mark_terminal("left");
    check_says(closing_words(bridge, bridge.record(100), sigma_flags),
               "Likely cause: node left is an undeclared terminal");
    Setup mesh(mesh_netlist(8));
    mesh.built.mark_terminal("n3_4");
    mesh.built.mark_terminal("n6_1");
    const std::string words = closing_words(mesh, mesh.record(100), sigma_flags);
    check_says(words, "node n3_4 is an undeclared terminal");
    check_says(words, "node n6_1 is an undeclared terminal");
}

TEST_CASE("diagnosis: a sensor's gain or offset or no signal at all") {
    Setup setup(mesh_netlist(5));
    const Rows frames = setup.record(100);
    const auto words = [&](double gain, double offset) {
        return closing_words(setup, misread(setup, frames, "v(n2_2)", gain, offset), both_laws[0]);
    };
    CHECK(number_after(words(1.2, 0), "v(n2_2) has the wrong gain: it reads about ") ==
          doctest::Approx(1.2).epsilon(0.01));
    CHECK(number_after(words(1, 0.4), "v(n2_2) has an offset: it reads about ") ==
          doctest::Approx(0.4).epsilon(0.01));
    check_says(words(0, 3.3), "the sensor on v(n2_2) is faulty");
}

TEST_CASE("diagnosis: few sensors and dropouts and a glitch and 5% resistors") {
    Setup setup(mesh_netlist(6), 0.05);
    Rows frames = misread(setup, setup.record(100), "i(R1)", -1);
    setup.drop_readings(frames, 0.02);
    frames[3][0] = 1e5;
    check_says(
        closing_words(setup, frames, setup.wire_only([](std::size_t k) { return k % 2 == 0; })),
        "Likely cause: the sensor on i(R1) is reversed");
}

TEST_CASE("diagnosis: with no single fault it says what is known") {
    Setup exact(mesh_netlist(6));
    const std::string noisy =
        closing_words(exact, exact.record(100), " --sigma-node 2.5m --sigma-edge 1.25u");
    CHECK(number_after(noisy, "the residuals are ") == doctest::Approx(4).epsilon(0.05));
    check_says(noisy, "look like noise: the sigmas are too small");
    Setup loose(mesh_netlist(6), 0.3);
    check_says(closing_words(loose, loose.record(100), sigma_flags), "follow the signal");
    CHECK_FALSE(contains(closing_words(exact, exact.record(100), sigma_flags), "warning"));
}

} // namespace diracflow::test::rig
