// simulate, tune and score on edge flows alone.
#include "support/method_support.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace diracflow::test {
namespace {

// What tune expects of its choice, and what the plan then leaves.
std::pair<double, double> tuned_flow_errors(const Sandbox& sandbox, const std::string& options) {
    const Outcome tuned = sandbox.shell("diracflow tune edges.csv noisy.csv " + options);
    REQUIRE(tuned.code == 0);
    CHECK(contains(tuned.out, "--z 0 --cells edges"));
    return {numbers_among(tuned.err).at(2),
            error_left_by(sandbox, "edges.csv --max-dropouts 30 " +
                                       tuned.out.substr(0, tuned.out.size() - 1))};
}

TEST_CASE("tune finds gamma for edge flows, with or without the truth and every edge") {
    const Sandbox sandbox;
    sandbox.ok("diracflow ngf -n 60 -o edges.csv");
    const std::string flows = "--fill-triangles --cells edges --sigma-edge 0.1 ";
    sandbox.ok(
        "diracflow simulate edges.csv " + flows +
        "--eigenvalue 0,0,0 --amplitude 3 --drive sines -n 60 -o noisy.csv --truth truth.csv");
    CHECK(sandbox.ok("head -1 noisy.csv | tr , '\\n' | wc -l") == "118\n");
    const auto [known, best] = tuned_flow_errors(sandbox, flows + "--truth truth.csv");
    CHECK(best < 0.7);
    CHECK(std::abs(known - best) < 0.002);
    const auto [estimated, left] = tuned_flow_errors(sandbox, flows);
    CHECK(std::abs(estimated - left) < 0.02);
    CHECK(left < best + 0.01);

    // Only every other edge has a sensor, and those drop out at times.
    sandbox.ok("(echo channel,sigma; head -1 noisy.csv | tr , '\\n' | awk 'NR % 2 == 0 { print $0 "
               "\",\" }') > half.csv");
    const std::string half = flows + "--sensors half.csv ";
    sandbox.ok("diracflow simulate edges.csv " + half +
               "--from truth.csv --dropouts 0.02 -o noisy.csv");
    const auto [expected, interpolated] = tuned_flow_errors(sandbox, half + "--truth truth.csv");
    CHECK(interpolated < 0.9);
    CHECK(std::abs(expected - interpolated) < 0.002);
    CHECK(sandbox.shell("diracflow tune edges.csv noisy.csv " + half + "--z 0.5").code == 2);
}

TEST_CASE("tune estimates the error well where it has to sample the trace") {
    const Sandbox sandbox;
    sandbox.ok("diracflow ngf -n 400 -o edges.csv");
    const std::string flows = "--fill-triangles --cells edges --sigma-edge 0.1 ";
    sandbox.ok("diracflow simulate edges.csv " + flows +
               "--eigenvalue 0 --amplitude 9 -n 20 -o noisy.csv --truth truth.csv");
    const auto [estimated, left] = tuned_flow_errors(sandbox, flows + "--gamma 0.1,1,3,10,100");
    CHECK(left < 0.5);
    CHECK(std::abs(estimated - left) < 0.03);
}

TEST_CASE("score takes chosen outputs, with a truth of their own or from the cells") {
    const Sandbox sandbox;
    sandbox.write("edges.csv", "from,to\na,b\nb,c\n");
    sandbox.write("noisy.csv", "i(a>b),i(b>c)\n1,2\n3,-999\n3,5\n");
    sandbox.write("cells.csv", "i(a>b),i(b>c)\n1,1\n0,0\n1,3\n");
    sandbox.write("sums.csv", "i(a>b)+i(b>c)\n2\n0\n4\n");
    // On a tree every flow is a gradient, so the sums come out as 3 and 8.
    sandbox.ok("diracflow design edges.csv --cells edges --filter gradient -o p "
               "--outputs 'i(a>b)+i(b>c)'");
    for (const std::string truth : {"cells.csv", "sums.csv"}) {
        const std::string row =
            sandbox.ok("diracflow score p noisy.csv --missing=-999 --table t.csv --truth " + truth);
        CHECK(contains(row, "\n2,nan,2.915,nan,"));
        CHECK(sandbox.read("t.csv") ==
              "channel,error_before,error_after\ni(a>b)+i(b>c),nan,2.915\n");
    }
    sandbox.write("short.csv", "i(a>b)\n1\n");
    CHECK(contains(sandbox.shell("diracflow score p noisy.csv --truth short.csv").err, "i(b>c)"));
}

} // namespace
} // namespace diracflow::test
