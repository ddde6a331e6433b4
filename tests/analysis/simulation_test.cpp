#include "analysis/simulation/simulation.hpp"
#include "network/ngf.hpp"

#include <diracflow/design/operators.hpp>

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

struct SimulatedRun {
    arma::mat truth; // one column a frame
    arma::mat readings;
};

SimulatedRun simulated(const Network& network, const DesignOptions& options,
                       const Scenario& scenario, int frames) {
    const auto next = simulator(network, options, scenario);
    SimulatedRun run;
    for (int k = 0; k < frames; ++k) {
        const SimulatedFrame frame = next();
        run.truth.insert_cols(k, arma::vec(frame.truth));
        run.readings.insert_cols(k, arma::vec(frame.readings));
    }
    return run;
}

// With a link, a negative branch, a phase shift and an island that nothing drives.
Network awkward_circuit() {
    Network network;
    network.name_ground("0");
    network.add_resistor("a", "b", "r1", 1000);
    network.add_resistor("b", "c", "link", 0);
    network.add_resistor("c", "d", "r2", 2200);
    network.add_resistor("0", "c", "r3", 4700);
    network.add_branch("b", "e", "negative", -1e-4);
    network.add_branch("e", "d", "shifter", 1e-3, 2e-4);
    network.add_resistor("x", "y", "island", 100);
    network.mark_terminal("a");
    network.mark_terminal("d");
    return network;
}

TEST_CASE("simulated states obey Ohm and Kirchhoff and move their terminals freely") {
    const Network network = awkward_circuit();
    DesignOptions options;
    options.sigma_node = 0.01;
    options.sigma_edge = 5e-6;
    Scenario scenario{SignalKind::physical, NoiseKind::sensors};
    scenario.amplitude = 5;
    const SimulatedRun run = simulated(network, options, scenario, 400);
    const std::size_t nodes = network.nodes().size();
    const arma::mat potentials = run.truth.head_rows(nodes);
    const arma::mat currents = run.truth.tail_rows(network.edges().size());
    const arma::mat boundary(Operators(network).boundary(1));
    for (std::size_t e = 0; e < network.edges().size(); ++e) {
        const Edge& edge = network.edges()[e];
        const arma::rowvec drop = -boundary.col(e).t() * potentials;
        CHECK(arma::abs(drop - (currents.row(e) - edge.offset) / edge.weight).max() < 1e-7);
    }
    for (std::size_t node = 0; node < nodes; ++node) {
        const double inflow = arma::abs(boundary.row(node) * currents).max();
        CHECK((network.nodes()[node].terminal ? inflow > 1e-4 : inflow < 1e-10));
    }
    CHECK(potentials.row(0).min() < 0.1);
    CHECK(std::abs(potentials.row(0).max() - 5) < 0.1);
    CHECK(std::abs(arma::as_scalar(arma::cor(potentials.row(0), potentials.row(3)))) < 0.2);

    const arma::vec spread = arma::stddev(run.readings - run.truth, 0, 1);
    CHECK(arma::abs(spread.head(nodes) / 0.01 - 1).max() < 0.15);
    CHECK(arma::abs(spread.tail(currents.n_rows) / 5e-6 - 1).max() < 0.15);
}

TEST_CASE("simulated readings are only the wired ones as a logger would hold them") {
    DesignOptions options;
    options.sensors = {{"i(r2)", 1e-12, "", -1e-3, 0}, {"v(a)", 1e-9, "", 2, 0.5}};
    const SimulatedRun run =
        simulated(awkward_circuit(), options, {SignalKind::physical, NoiseKind::sensors}, 1);
    REQUIRE(run.readings.n_rows == 2);
    CHECK(2 * run.readings(0) + 0.5 == doctest::Approx(run.truth(0)));
    CHECK(run.readings(1) == doctest::Approx(-1e3 * run.truth(9)));
}

TEST_CASE("a planted eigenvector gets the two noises of the paper") {
    const Network network = grow_ngf({12});
    const arma::mat dirac(Operators(network).dirac(2));
    arma::vec eigenvalues;
    arma::mat vectors;
    REQUIRE(arma::eig_sym(eigenvalues, vectors, dirac));
    for (const NoiseKind noise : {NoiseKind::opposite, NoiseKind::gaussian}) {
        const SimulatedRun run =
            simulated(network, {}, {SignalKind::eigenvector, noise, Sectors::second}, 600);
        CHECK(std::abs(arma::dot(run.truth.col(0), vectors.col(0))) == doctest::Approx(1));
        const arma::vec energy =
            arma::mean(arma::square(vectors.t() * (run.readings - run.truth)), 1);
        const arma::uvec noisy =
            arma::find((noise == NoiseKind::opposite ? eigenvalues
                                                     : arma::vec(arma::abs(eigenvalues))) > 1e-9);
        CHECK(arma::accu(energy) - arma::accu(energy(noisy)) < 1e-12);
        CHECK(arma::abs(energy(noisy) * static_cast<double>(noisy.n_elem) - 1).max() < 0.2);
    }
}

TEST_CASE("a simulated flow is lifted and then projected and scaled") {
    const Network network = grow_ngf({10});
    const Operators operators(network);
    const arma::vec flow = arma::sin(arma::regspace(1, 17));
    const arma::vec on_edges = arma::join_cols(arma::zeros(10), flow, arma::zeros(8));
    const arma::vec lifted = on_edges + operators.dirac() * on_edges;
    Scenario scenario{SignalKind::flow};
    scenario.given = {{flow.begin(), flow.end()}};
    CHECK(arma::norm(simulated(network, {}, scenario, 1).truth - lifted) < 1e-12);

    scenario.sectors = Sectors::first;
    scenario.amplitude = 3;
    const arma::mat d1(operators.dirac(1));
    const arma::vec expected = 3 * arma::normalise(d1 * arma::pinv(d1) * lifted);
    CHECK(arma::norm(simulated(network, {}, scenario, 1).truth - expected) < 1e-9);
}

TEST_CASE("a simulation that makes no sense is refused") {
    Network graph;
    graph.add_edge("a", "b");
    const auto first_frame = [&](const Scenario& scenario) { simulator(graph, {}, scenario)(); };
    CHECK_THROWS_AS(first_frame({SignalKind::physical}), OptionError);
    CHECK_THROWS_AS(first_frame({SignalKind::flow, NoiseKind::sensors}), OptionError);
    CHECK_THROWS_AS(first_frame({SignalKind::eigenvector, NoiseKind::gaussian, Sectors::second}),
                    OptionError);
    // Both signs in equal parts.
    CHECK_THROWS_AS(
        first_frame({SignalKind::eigenvector, NoiseKind::opposite, Sectors::both, {-1, 1}}), Error);
}

} // namespace
} // namespace diracflow::test
