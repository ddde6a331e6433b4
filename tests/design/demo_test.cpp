// Runs the demo, and checks its results for frames from ngspice against a dense solve.
#include "io/logs/recording.hpp"
#include "io/network_file.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <armadillo>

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

TEST_CASE("the demo matches dense weighted least squares on frames from ngspice") {
    const Sandbox sandbox;
    const std::string shown =
        sandbox.ok("'" + source_path("examples/mesh/demo.sh") + "' diracflow 'the demo'");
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
    const arma::mat truth = in_sigmas("ngspice.txt");
    const arma::mat noisy = in_sigmas("noisy.csv");
    REQUIRE(truth.n_cols >= 500);

    for (const std::string filter : {"ohm", "kirchhoff"}) {
        CAPTURE(filter);
        const arma::mat model = dense_mesh_model(mesh, filter != "ohm").eval().each_col() / sigma;
        const arma::mat clean = in_sigmas(filter + ".csv");
        CHECK(arma::abs(model * arma::solve(model, truth) - truth).max() < 1e-3);
        CHECK(arma::abs(model * arma::solve(model, noisy) - clean).max() < 0.02);
        const double left = arma::norm(clean - truth, "fro") / arma::norm(noisy - truth, "fro");
        CHECK(std::abs(left - (filter == "ohm" ? 0.60 : 0.15)) < 0.01);

        // The row of the demo's table: before, after, the share left and the time.
        std::istringstream row(shown.substr(shown.find("\n   " + filter + " ")));
        std::string word;
        std::array<double, 4> figures{};
        row >> word >> figures[0] >> word >> figures[1] >> word >> figures[2] >> figures[3];
        CHECK(std::abs(figures[0] - 1) < 0.02);
        CHECK(std::abs(figures[2] - left) < 0.006);
        CHECK(figures[3] > 0);
    }
    CHECK(contains(sandbox.read("the demo/report.html"), "Error after"));
}

} // namespace
} // namespace diracflow::test
