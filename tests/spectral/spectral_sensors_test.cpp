// The filters of D with chosen outputs, and with sensors that are not one to a cell.
#include "support/plans.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {
namespace {

TEST_CASE("dirac computes chosen outputs in every form, with dropouts") {
    const Network network = random_complex(5);
    const std::vector<std::string> names = network.channel_names();
    const arma::uword edge = network.nodes().size() + 2;
    const arma::vec frame = gaussian(names.size(), 1);
    arma::vec gappy = frame;
    gappy(1) = NAN;
    arma::mat system = DenseDirac(network).system(2.82, 0.95);
    const auto wanted = [&](const arma::vec& x) { return arma::vec{x(edge), x(0) - x(1)}; };
    const arma::vec whole = wanted(arma::solve(system, frame));
    const arma::mat filter = arma::inv(system);
    system(1, 1) -= 1;
    const arma::vec partial = wanted(arma::solve(system, arma::vec(gappy).replace(NAN, 0)));
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(FilterKind::dirac, variant);
        options.outputs = {names[edge],
                           "v(" + network.node_name(0) + "," + network.node_name(1) + ")"};
        Designed run(network, options);
        const Description description = describe(run.plan);
        INFO(description.form);
        CHECK(arma::norm(run(frame) - whole) < 1e-4);
        CHECK(arma::norm(run(gappy) - partial) < 1e-4);
        CHECK(description.standard_errors.at(1) ==
              doctest::Approx(arma::norm(filter.row(0) - filter.row(1))).epsilon(1e-4));
        CHECK(description.noise_left ==
              doctest::Approx(arma::norm(filter, "fro") / std::sqrt(frame.n_elem)).epsilon(1e-4));
    }
}

TEST_CASE("a plan of dirac for one output is far smaller") {
    const Network network = square_mesh(12);
    DesignOptions options = options_for(FilterKind::dirac, {Engine::spectral, Target::mcu});
    options.max_dropouts = 0;
    const Description all = describe(design(network, options));
    options.outputs = {"v(n5)"};
    const Description one = describe(design(network, options));
    CHECK(5 * one.firmware_bytes < all.firmware_bytes);
    CHECK(3 * one.workspace_bytes < all.workspace_bytes);
}

TEST_CASE("dirac fits differences, sums, repeated sensors and known values") {
    const Network network = random_complex(4);
    const std::vector<std::string> names = network.channel_names();
    const arma::uword size = names.size();
    const arma::uword edge = network.nodes().size();
    arma::vec units(size, arma::fill::value(2));
    units.head(edge).fill(0.1);
    const arma::mat identity = arma::eye(size, size);
    DesignOptions options = options_for(FilterKind::dirac);
    options.sigma_node = 0.1;
    options.sigma_edge = options.sigma_face = 2;
    arma::mat rows;
    const auto add = [&](const Sensor& sensor, const arma::rowvec& row) {
        options.sensors.push_back(sensor);
        rows.insert_rows(rows.n_rows, row);
    };
    for (arma::uword k = 3; k < size; ++k) {
        add({names[k], units(k)}, identity.row(k));
        if (k == edge) {
            add({names[k], 0.5, "again"}, identity.row(k));
        }
    }
    add({"v(" + network.node_name(0) + "," + network.node_name(4) + ")", 0.02},
        identity.row(0) - identity.row(4));
    add({names[edge + 1] + "+" + names[edge + 2], 1},
        identity.row(edge + 1) + identity.row(edge + 2));
    add({names[1], 0.3}, identity.row(1));
    options.sensors.back().value = 0.7;
    arma::vec weights(rows.n_rows);
    std::transform(options.sensors.begin(), options.sensors.end(), weights.begin(),
                   [](const Sensor& sensor) { return std::pow(sensor.sigma, -2); });
    arma::vec values = gaussian(rows.n_rows, 3) / arma::sqrt(weights);
    values.tail(1).fill(0.7);
    arma::vec readings = values.head(rows.n_rows - 1);
    // The exact value enters the dense fit with a weight that leaves it no say.
    add({names[2]}, identity.row(2));
    options.sensors.back().value = -0.4;
    values.insert_rows(values.n_elem, arma::vec{-0.4});
    weights.insert_rows(weights.n_elem, arma::vec{1e11});

    const arma::mat penalty = arma::diagmat(1 / units) *
                              (DenseDirac(network).system(2.82, 0.95) - identity) *
                              arma::diagmat(1 / units);
    Designed run(network, options);
    for (const bool dropout : {false, true}) {
        if (dropout) {
            readings(readings.n_elem - 2) = NAN;
            weights(readings.n_elem - 2) = 0;
        }
        const arma::mat pull = rows.t() * arma::diagmat(weights);
        const arma::vec cells = arma::solve(pull * rows + penalty, pull * values);
        const arma::vec result = run(readings);
        REQUIRE(result.n_elem == size + 2);
        CHECK(sigmas_apart(result.head(size), cells, units) < 1e-3);
        CHECK(std::abs(result(size) - cells(0) + cells(4)) < 1e-4);
    }
}

TEST_CASE("a filter of D needs only its outputs determined, and refuses what it cannot honour") {
    Network network;
    network.add_edge("a", "b");
    network.add_edge("x", "y");
    DesignOptions options = options_for(FilterKind::dirac);
    options.sensors = {{"v(a)"}, {"i(a>b)"}};
    const auto refused = [&] { return refusal([&] { design(network, options); }); };
    CHECK(contains(refused(), "They do determine v(a), v(b), i(a>b)"));
    options.outputs = {"v(b)", "v(x,y)"};
    CHECK(refused().empty());
    options.filter = FilterKind::adaptive;
    CHECK(contains(refused(), "not linear"));
    options.filter = FilterKind::curl;
    options.sensors.push_back({"v(b)"});
    options.sensors.back().value = 5;
    CHECK(contains(refused(), "exact known values"));
}

} // namespace
} // namespace diracflow::test
