// The paper's results, from examples/paper and from the command.
#include "support/method_support.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>

namespace diracflow::test {
namespace {

// For z = -0.95, 0 and 0.95 under opposite noise, then under Gaussian noise; a row a sector.
std::vector<double> paper_table(const Sandbox& sandbox, const std::string& data) {
    const std::string table = sandbox.ok("paper figures " + data);
    return numbers_among(table.substr(table.find("NGF")));
}

void check_adaptive(const std::string& complex, const Sandbox& sandbox) {
    for (const std::string sector : {"1", "2"}) {
        CAPTURE(sector);
        std::string network = complex;
        network += "--sector " + sector;
        sandbox.ok("diracflow simulate " + network + " -n 400 -o noisy.csv --truth truth.csv");
        CHECK(error_left_by(sandbox, network + " --filter adaptive --gamma 200") <
              (sector == "1" ? 0.50 : 0.45));
    }
}

TEST_CASE("the paper example gives all 24 published errors") {
    if (!have_data("drifters") || !have_data("ngf20")) {
        return;
    }
    // From an independent dense computation with 2,000 draws.
    constexpr std::array expected{0.46, 0.81, 0.99, 0.61, 0.80, 0.93, 0.29, 0.81,
                                  1.00, 0.49, 0.81, 0.94, 0.55, 0.45, 0.36, 0.51,
                                  0.45, 0.45, 0.89, 0.66, 0.45, 0.81, 0.66, 0.62};
    const Sandbox sandbox;
    const std::vector<double> errors = paper_table(sandbox, "'" + data_path("") + "'");
    REQUIRE(errors.size() == expected.size());
    for (std::size_t k = 0; k < expected.size(); ++k) {
        CAPTURE(k);
        CHECK(std::abs(errors[k] - expected[k]) < 0.02);
    }
    CHECK(contains(sandbox.read("figures/3-drifters-error.svg"), "drifters, D2, Gaussian noise"));
}

TEST_CASE("the paper example draws the NGF figures with no outside data") {
    const Sandbox sandbox;
    const std::vector<double> errors = paper_table(sandbox, "");
    REQUIRE(errors.size() == 12);
    for (std::size_t k = 0; k < errors.size(); k += 3) {
        CHECK(errors[k] + 0.1 < errors[k + 1]);
        CHECK(errors[k + 1] + 0.05 < errors[k + 2]);
    }
    CHECK(contains(sandbox.read("figures/1-ngf-error.svg"), "NGF, D1, opposite noise"));
    CHECK(contains(sandbox.read("figures/2-ngf-filtered.svg"), "<polygon"));
    CHECK(sandbox.shell("paper figures no-such-folder").code == 1);
}

TEST_CASE("grown NGF complexes put the three filters in the order of the paper") {
    const Sandbox sandbox;
    for (const std::string seed : {"2", "3"}) {
        sandbox.ok("diracflow ngf --nodes 30 -o edges.csv --faces faces.csv --seed " + seed);
        for (const std::string sector : {"1", "2"}) {
            const std::string network = "edges.csv --faces faces.csv --sector " + sector;
            sandbox.ok("diracflow simulate " + network +
                       " --noise opposite -n 40 -o noisy.csv --truth truth.csv");
            const auto left = [&](const char* z) {
                return error_left_by(sandbox, network + " --gamma 2.82 --z " + z);
            };
            const double uncoupled = left("0");
            CHECK(left("-0.95") + 0.2 < uncoupled);
            CHECK(uncoupled + 0.1 < left("0.95"));
        }
    }
}

TEST_CASE("adaptive beats every fixed filter on the NGF signals of the paper") {
    if (have_data("ngf20")) {
        check_adaptive(public_complex("ngf20"), Sandbox());
    }
}

TEST_CASE("adaptive does as well on a grown NGF complex") {
    const Sandbox sandbox;
    sandbox.ok("diracflow ngf -o edges.csv");
    check_adaptive("edges.csv --fill-triangles ", sandbox);
}

} // namespace
} // namespace diracflow::test
