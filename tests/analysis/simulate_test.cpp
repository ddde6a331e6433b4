#include "support/method_support.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

std::string example_bridge() {
    return "'" + source_path("examples/bridge/bridge.cir") + "' ";
}

TEST_CASE("filter takes what simulate logs for a few sensors") {
    const Sandbox sandbox;
    sandbox.write("sensors.csv", "channel,sigma,column,gain,offset\n"
                                 "v(top),10m,adc0,0.001,-1\ni(R3),5u,adc1,-1e-6,0\ni(R5),5u,,,\n");
    const std::string network = example_bridge() + "--sensors sensors.csv ";
    sandbox.ok("diracflow simulate " + network + "-n 500 -o noisy.csv --truth truth.csv");
    CHECK(sandbox.ok("head -1 noisy.csv") == "adc0,adc1,i(R5)\n");
    // One degree of freedom in three readings.
    CHECK(error_left_by(sandbox, network) == doctest::Approx(0.577).epsilon(0.03));
    CHECK(sandbox.ok("diracflow filter scored.plan noisy.csv | wc -l") == "501\n");
}

TEST_CASE("simulate is reproducible and its truth does not depend on the noise") {
    const Sandbox sandbox;
    const std::string line = "diracflow simulate " + example_bridge() + "--sigma-edge 5u -n 5 ";
    const std::string frames = sandbox.ok(line + "--sigma-node 1m --truth a.csv");
    CHECK(sandbox.ok(line + "--sigma-node 1m") == frames);
    CHECK(sandbox.ok(line + "--sigma-node 1m --seed 2") != frames);
    CHECK(contains(sandbox.ok(line + "--sigma-node 9m --dropouts 0.5 --truth b.csv"), "nan"));
    CHECK(sandbox.read("a.csv") == sandbox.read("b.csv"));
}

TEST_CASE("simulate and ngf refuse bad usage and keep existing files") {
    const Sandbox sandbox;
    sandbox.ok("diracflow ngf -n 5 -o edges.csv");
    sandbox.write("kept.csv", "kept");
    for (const std::string arguments :
         {"simulate edges.csv --signal physical", "simulate edges.csv --sector 2",
          "simulate edges.csv --noise sensors", "simulate edges.csv -n 0",
          "simulate edges.csv --signal flow --eigenvalue 1", "simulate edges.csv --dropouts 2",
          "simulate edges.csv --truth ./kept.csv", "simulate edges.csv --truth edges.csv",
          "ngf -n 2", "ngf --flavor 2", "ngf --faces kept.csv"}) {
        CAPTURE(arguments);
        CHECK(sandbox.shell("diracflow " + arguments + " -o kept.csv").code == 2);
        CHECK(sandbox.read("kept.csv") == "kept");
    }
}

TEST_CASE("the bridge example filters as the README shows") {
    const Sandbox sandbox;
    sandbox.ok("diracflow design " + example_bridge() + "--sigma-node 10m --sigma-edge 5u -o p");
    const Outcome outcome =
        sandbox.shell("diracflow filter p '" + source_path("examples/bridge/log.csv") + "'");
    CHECK_FALSE(contains(outcome.err, "warning"));
    const std::vector<double> row = numbers_among(outcome.out);
    // time, v(top) and v(left), which nodal analysis puts at 0.6039 of v(top).
    CHECK(row.at(2) / row.at(1) == doctest::Approx(0.6039).epsilon(1e-4));
}

} // namespace
} // namespace diracflow::test
