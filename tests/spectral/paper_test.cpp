// The experiments of Calmon, Schaub and Bianconi (arXiv:2212.10196), from examples/paper and from
// the command. The paper prints curves and a few round figures, but no table.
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

// The error that adaptive leaves of Gaussian noise, in sector 1 and in sector 2.
std::array<double, 2> adaptive_errors(const std::string& complex, const Sandbox& sandbox) {
    std::array<double, 2> errors{};
    for (const std::size_t sector : {1, 2}) {
        const std::string network = complex + "--sector " + std::to_string(sector);
        sandbox.ok("diracflow simulate " + network + " -n 2000 -o noisy.csv --truth truth.csv");
        errors[sector - 1] = error_left_by(sandbox, network + " --filter adaptive --gamma 200");
    }
    return errors;
}

// One experiment: the lowest error of each filter.
struct LowestErrors {
    double anti_aligned;
    double uncoupled;
    double aligned;
};

// What the paper says in words. Its figures are round, so each may be out by 0.06.
void check_paper_statements(const std::vector<double>& table) {
    constexpr double roundness = 0.06;
    std::vector<LowestErrors> ngf;
    std::vector<LowestErrors> drifters;
    for (std::size_t k = 0; k < table.size(); k += 3) {
        (k < 12 ? ngf : drifters).push_back({table[k], table[k + 1], table[k + 2]});
    }
    // On NGF the anti-aligned filter is best and takes up to 70% off; the uncoupled one 20% at
    // best.
    LowestErrors best{1, 1, 1};
    for (const LowestErrors& errors : ngf) {
        CHECK(errors.anti_aligned < errors.uncoupled);
        CHECK(errors.uncoupled < errors.aligned);
        best.anti_aligned = std::min(best.anti_aligned, errors.anti_aligned);
        best.uncoupled = std::min(best.uncoupled, errors.uncoupled);
    }
    CHECK(std::abs(1 - best.anti_aligned - 0.7) < roundness);
    CHECK(std::abs(1 - best.uncoupled - 0.2) < roundness);

    // On the drifters under opposite noise the aligned filter is best and takes up to 60% off. The
    // uncoupled one takes about 50% off in sector 1.
    const LowestErrors& opposite1 = drifters[0];
    const LowestErrors& gaussian1 = drifters[1];
    const LowestErrors& opposite2 = drifters[2];
    const LowestErrors& gaussian2 = drifters[3];
    CHECK(std::abs(1 - std::min(opposite1.aligned, opposite2.aligned) - 0.6) < roundness);
    CHECK(std::abs(1 - opposite1.uncoupled - 0.5) < roundness);
    // Gaussian noise is harder. In sector 2 the aligned filter is still best.
    CHECK(gaussian1.aligned > opposite1.aligned);
    CHECK(gaussian2.aligned > opposite2.aligned);
    for (const LowestErrors& errors : {opposite1, opposite2, gaussian2}) {
        CHECK(errors.aligned < std::min(errors.uncoupled, errors.anti_aligned));
    }
    // In sector 1 the paper has the uncoupled filter slightly ahead. Here they are level.
    CHECK(std::abs(gaussian1.uncoupled - gaussian1.aligned) < 0.01);
}

TEST_CASE("the paper example agrees with our dense computation and with the text of the paper") {
    if (!have_data("drifters") || !have_data("ngf20")) {
        return;
    }
    // Not from the paper: from NumPy's dense eigenbasis of the same complexes, with 2,000 draws.
    constexpr std::array dense{0.46, 0.81, 0.99, 0.61, 0.80, 0.93, 0.29, 0.81,
                               1.00, 0.49, 0.81, 0.94, 0.55, 0.45, 0.36, 0.51,
                               0.45, 0.45, 0.89, 0.66, 0.45, 0.81, 0.66, 0.62};
    const Sandbox sandbox;
    const std::vector<double> errors = paper_table(sandbox, "'" + data_path("") + "'");
    REQUIRE(errors.size() == dense.size());
    for (std::size_t k = 0; k < dense.size(); ++k) {
        CAPTURE(k);
        CHECK(std::abs(errors[k] - dense[k]) < 0.02);
    }
    check_paper_statements(errors);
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
    CHECK(contains(sandbox.read("figures/2-ngf-filtered.svg"), "D2: uncoupled, z = 0, γ = 3.63"));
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
            // The wrong sign leaves more error than there was, as the paper says.
            CHECK(std::max(uncoupled + 0.1, 1.0) < left("0.95"));
        }
    }
}

// adaptive is not in that paper. The best fixed filters leave 0.61 and 0.49 here.
TEST_CASE("adaptive leaves what the manual says on the 20-node NGF complex") {
    if (have_data("ngf20")) {
        const auto errors = adaptive_errors(public_complex("ngf20"), Sandbox());
        CHECK(std::abs(errors[0] - 0.44) < 0.01);
        CHECK(std::abs(errors[1] - 0.40) < 0.01);
    }
}

TEST_CASE("adaptive does about as well on a grown NGF complex") {
    const Sandbox sandbox;
    sandbox.ok("diracflow ngf -o edges.csv");
    const auto errors = adaptive_errors("edges.csv --fill-triangles ", sandbox);
    CHECK(errors[0] < 0.50);
    CHECK(errors[1] < 0.45);
}

} // namespace
} // namespace diracflow::test
