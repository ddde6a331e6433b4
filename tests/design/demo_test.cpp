// Runs the demo, and checks its figures: those for ideal parts against a dense solve.
#include "io/logs/recording.hpp"
#include "io/network_file.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <armadillo>
#include <iterator>
#include <sstream>

namespace diracflow::test {
namespace {

// Maps the free parameters of a state to a frame.
arma::mat dense_mesh_model(const Network& mesh, bool kirchhoff) {
    const arma::uword nodes = mesh.nodes().size();
    arma::mat drops(mesh.edges().size(), nodes, arma::fill::zeros);
    arma::mat currents = drops;
    for (arma::uword e = 0; e < drops.n_rows; ++e) {
        drops(e, mesh.edges()[e].from) = 1;
        drops(e, mesh.edges()[e].to) = -1;
        currents.row(e) = mesh.edges()[e].weight * drops.row(e);
    }
    arma::mat outflows = drops.t() * currents;
    for (const char* corner : {"a1", "a8", "h1", "h8"}) {
        outflows.row(mesh.find_node(corner).value()).zeros();
    }
    const arma::mat ohm = arma::join_cols(arma::eye(nodes, nodes), currents);
    return kirchhoff ? arma::mat(ohm * arma::null(outflows)) : ohm;
}

// The numbers that end the line on which the demo printed `label`.
std::vector<double> figures_after(const std::string& shown, const std::string& label) {
    const std::size_t start = shown.find(label);
    REQUIRE(start != std::string::npos);
    std::istringstream row(shown.substr(start + label.size(), shown.find('\n', start) - start));
    return {std::istream_iterator<double>(row), {}};
}

enum DemoColumn { uncalibrated, calibrated, ideal };

void check_ideal_parts(const Sandbox& sandbox, const std::string& shown) {
    const io::Warn no_warning = [](const std::string& message) { FAIL(message); };
    const Network mesh = io::read_network(source_path("examples/mesh/mesh.cir"), no_warning);
    REQUIRE(mesh.channel_count() == 176);
    const arma::vec sigma = arma::join_cols(0.01 * arma::ones(64), 5e-6 * arma::ones(112));
    const auto in_sigmas = [&](const std::string& file) {
        const auto rows = io::read_recording(sandbox.path("the demo/" + file),
                                             io::sensors_on(mesh.channel_names()), no_warning)
                              .frames;
        arma::mat frames(sigma.n_elem, rows.size());
        for (std::size_t k = 0; k < rows.size(); ++k) {
            frames.col(k) = arma::vec(rows[k]) / sigma;
        }
        return frames;
    };
    const arma::mat truth = in_sigmas("ideal.truth.csv");
    const arma::mat noisy = in_sigmas("ideal.csv");
    REQUIRE(truth.n_cols == 1000);
    CHECK(std::abs(figures_after(shown, "the readings").at(ideal) - 1) < 0.02);

    for (const std::string filter : {"ohm", "kirchhoff"}) {
        CAPTURE(filter);
        const arma::mat model = dense_mesh_model(mesh, filter != "ohm").eval().each_col() / sigma;
        const arma::mat clean = in_sigmas("ideal." + filter + ".csv");
        CHECK(arma::abs(model * arma::solve(model, truth) - truth).max() < 1e-3);
        // docs/circuit-filters.md claims this.
        CHECK(arma::abs(model * arma::solve(model, noisy) - clean).max() < 1e-4);
        const double left = arma::norm(clean - truth, "fro") / arma::norm(noisy - truth, "fro");
        CHECK(std::abs(left - (filter == "ohm" ? 0.60 : 0.15)) < 0.01);
        CHECK(std::abs(figures_after(shown, "--filter " + filter).at(ideal) - left) < 0.006);
    }
}

TEST_CASE("the demo matches dense least squares and finds its planted fault") {
    const Sandbox sandbox;
    const std::string shown =
        sandbox.ok("'" + source_path("examples/mesh/demo.sh") + "' diracflow 'the demo'");
    INFO(shown);
    check_ideal_parts(sandbox, shown);

    const auto is_near = [&](const std::string& label, DemoColumn column, double claimed) {
        return std::abs(figures_after(shown, label).at(column) / claimed - 1) < 0.1;
    };
    CHECK(is_near("the readings", uncalibrated, 2.72));
    CHECK(is_near("tuned on the truth", calibrated, 0.53));
    CHECK(is_near("--track, with kirchhoff", calibrated, 0.11));
    CHECK(figures_after(shown, "filter takes").at(0) > 0);
    CHECK(contains(shown, "resistor: the resistor Rb1c1"));
    CHECK(contains(shown, "(frames 601 to 1000)"));
    CHECK(figures_after(shown, "z = -0.95").at(0) < 0.85 * figures_after(shown, "z = 0").at(0));
    CHECK(contains(sandbox.read("the demo/report.html"), "Error after"));
}

} // namespace
} // namespace diracflow::test
