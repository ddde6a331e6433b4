#include "io/tables/network_tables.hpp"
#include "support/plans.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {
namespace {

arma::mat projector_on(const arma::mat& matrix) {
    const arma::mat basis = arma::orth(matrix, 1e-9);
    return basis * basis.t();
}

// (I + gamma (D + mass chirality - center)^2)^-1 on the image of d, less the identity there.
arma::mat bandpass_change(const arma::mat& d, const arma::vec& chirality, double gamma,
                          double center, double mass) {
    const arma::mat identity = arma::eye(arma::size(d));
    const arma::mat shifted = d + mass * arma::diagmat(chirality) - center * identity;
    return (arma::inv(identity + gamma * shifted * shifted) - identity) * projector_on(d);
}

// The adaptive filter's m, by its definition on dense matrices.
double learned_center(const arma::mat& d, const arma::vec& chirality, double gamma, double mass,
                      const arma::vec& frame) {
    const arma::mat image = arma::orth(d, 1e-9);
    arma::vec values;
    arma::mat vectors;
    arma::eig_sym(values, vectors, image.t() * (d + mass * arma::diagmat(chirality)) * image);
    const arma::vec coefficients = (image * vectors).t() * frame;
    const auto energies = [&](double m) -> arma::vec {
        return arma::square(coefficients / (1 + gamma * arma::square(values - m)));
    };
    double m = *std::max_element(values.begin(), values.end(), [&](double a, double b) {
        return arma::accu(energies(a)) < arma::accu(energies(b));
    });
    for (int iteration = 0; iteration < 100; ++iteration) {
        m = 0.7 * m + 0.3 * arma::dot(values, energies(m)) / arma::accu(energies(m));
    }
    return m;
}

void check_dirac(const Network& network, double gamma, double z) {
    const arma::vec frame = gaussian(network.channel_count(), 1);
    const arma::vec expected = arma::solve(DenseDirac(network).system(gamma, z), frame);
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(FilterKind::dirac, variant);
        options.gamma = gamma;
        options.z = z;
        Designed run(network, options);
        INFO("gamma ", gamma, ", z ", z, ", ", describe(run.plan).form);
        CHECK(relative_error(run(frame), expected) < 5e-5);
        CHECK(describe(run.plan).warnings.empty());
    }
}

} // namespace

TEST_CASE("dirac matches a dense solve on random complexes") {
    const std::array<double, 6> gammas{2.82, 0, 0.01, 10, 100, 0.7};
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        check_dirac(random_complex(seed), gammas[seed % 6], Random(seed).uniform(-0.99, 0.99));
    }
}

TEST_CASE("dirac matches a dense solve on the drifters") {
    if (have_data("drifters")) {
        const io::Warn ignore = [](const std::string&) {};
        Network network = io::read_edge_list(data_path("drifters/edges.csv"), ignore);
        io::read_faces(data_path("drifters/faces.csv"), network, ignore);
        CHECK(describe(design(network, {})).betti == std::array<std::size_t, 3>{1, 2, 0});
        check_dirac(network, 2.82, 0.95);
    }
}

TEST_CASE("dirac copes with odd shapes") {
    Network single;
    single.add_edge("a", "b");
    Network star;
    Network grounded;
    grounded.name_ground("0");
    Network lopsided; // weights so far apart that squaring would lose a singular value
    for (int k = 1; k < 40; ++k) {
        star.add_edge("hub", std::to_string(k));
        grounded.add_edge(std::to_string(k), std::to_string(k - 1));
        grounded.add_edge(std::to_string(k), std::to_string(k / 2), "e" + std::to_string(k));
        lopsided.add_edge(std::to_string(k), std::to_string(k - 1), "", k == 20 ? 1 : 1e9);
    }
    grounded.fill_triangles();
    for (const Network& network : {single, star, grounded, lopsided}) {
        check_dirac(network, 2.82, -0.95);
    }
    Network lonely;
    lonely.add_node("a");
    CHECK(Designed(lonely, {})({1.5})(0) == 1.5);
}

TEST_CASE("sectors and polynomials and sigmas follow their definitions") {
    const Network network = random_complex(3);
    const DenseDirac dense(network);
    const arma::mat& d1 = dense.d1;
    const arma::mat& d2 = dense.d2;
    const arma::mat identity = arma::eye(arma::size(d1));
    const arma::vec frame = gaussian(d1.n_rows, 2);
    for (const Variant variant : every_variant) {
        const auto matches = [&](const DesignOptions& options, const arma::mat& q) {
            return relative_error(Designed(network, options)(frame),
                                  arma::solve(identity + options.gamma * q, frame)) < 5e-5;
        };
        DesignOptions options = options_for(FilterKind::dirac, variant);
        options.sectors = Sectors::first;
        CHECK(matches(options, d1 * d1 * (identity - 0.95 * d1)));
        options.sectors = Sectors::second;
        CHECK(matches(options, d2 * d2 * (identity - 0.95 * d2)));
        options = options_for(FilterKind::polynomial, variant);
        options.a = {0, 1, -0.5};
        CHECK(matches(options, d1 * d1 * (identity - 0.5 * d1)));
        options.b = {0, 0.2, 0, 3};
        CHECK(matches(options,
                      d1 * d1 * (identity - 0.5 * d1) + d2 * d2 * (0.2 * identity + 3 * d2 * d2)));
        options.a = {1};
        CHECK(contains(refusal([&] { design(network, options); }), "Q is negative"));

        const arma::vec sigmas = arma::exp(2 * gaussian(frame.n_elem, 3));
        options = options_for(FilterKind::dirac, variant);
        options.sensors = sensors_for(network, sigmas);
        CHECK(relative_error(Designed(network, options)(frame % sigmas) / sigmas,
                             arma::solve(dense.system(2.82, 0.95), frame)) < 5e-5);
    }
}

TEST_CASE("a polynomial may be negative where the spectrum is not") {
    Network edge; // the eigenvalues are -1, 0 and 1
    edge.add_edge("a", "b");
    DesignOptions options = options_for(FilterKind::polynomial);
    options.a = {0.5, 1};
    const arma::mat d = DenseDirac(edge).d1;
    CHECK(relative_error(
              Designed(edge, options)({1, 2, 3}),
              arma::solve(arma::eye(3, 3) + 2.82 * (0.5 * d + d * d), arma::vec{1, 2, 3})) < 1e-6);
}

TEST_CASE("gradient and curl and harmonic are orthogonal parts that sum to the frame") {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        const Network network = random_complex(seed);
        const DenseDirac dense(network);
        const arma::vec frame = gaussian(network.channel_count(), seed);
        const auto part = [&](FilterKind filter) {
            return Designed(network, options_for(filter, every_variant[seed % 2]))(frame);
        };
        const arma::mat parts = arma::join_rows(part(FilterKind::gradient), part(FilterKind::curl),
                                                part(FilterKind::harmonic));
        CHECK(relative_error(parts.col(0), projector_on(dense.d1) * frame) < 5e-6);
        CHECK(relative_error(parts.col(1), projector_on(dense.d2) * frame) < 5e-6);
        CHECK(relative_error(arma::sum(parts, 1), frame) < 5e-6);
        CHECK(arma::abs(arma::trimatu(parts.t() * parts, 1)).max() <
              1e-6 * arma::dot(frame, frame));
    }
}

TEST_CASE("bandpass and adaptive match their dense definitions with and without mass") {
    for (const double mass : {0.0, 0.35}) {
        const Network network = random_complex(5);
        const DenseDirac dense(network);
        arma::vec frame = gaussian(network.channel_count(), 6);
        frame += 3 * (dense.d1 - dense.d2) * frame;
        const auto expected = [&](double first, double second) -> arma::vec {
            return frame + bandpass_change(dense.d1, dense.chirality1, 40, first, mass) * frame +
                   bandpass_change(dense.d2, dense.chirality2, 40, second, mass) * frame;
        };
        for (const Variant variant : {every_variant[0], every_variant[1]}) {
            DesignOptions options = options_for(FilterKind::bandpass, variant);
            options.gamma = 40;
            options.mass = mass;
            options.center = -0.6;
            CHECK(relative_error(Designed(network, options)(frame), expected(-0.6, -0.6)) < 2e-5);

            options.filter = FilterKind::adaptive;
            Designed run(network, options);
            const double first = learned_center(dense.d1, dense.chirality1, 40, mass, frame);
            const double second = learned_center(dense.d2, dense.chirality2, 40, mass, frame);
            for (const double size : {1.0, 1e-20, 1e25}) {
                CHECK(relative_error(run(size * frame) / size, expected(first, second)) < 1e-4);
                CHECK(run.health.center[0] == doctest::Approx(first).epsilon(1e-4));
                CHECK(run.health.center[1] == doctest::Approx(second).epsilon(1e-4));
            }
            CHECK(run(0 * frame).is_zero());
        }
    }
}

TEST_CASE("a user's own response is applied on either engine") {
    const Network network = random_complex(6);
    const DenseDirac dense(network);
    const arma::vec frame = gaussian(network.channel_count(), 7);
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(FilterKind::automatic, variant);
        options.response = Response::of([](double x) { return 0.5 * std::exp(x - 2 * x * x); });
        const arma::mat d = dense.d1 + dense.d2;
        Designed run(network, options);
        CHECK(relative_error(run(frame), 0.5 * arma::expmat_sym(d - 2 * d * d) * frame) < 5e-5);
        CHECK(describe(run.plan).options.filter == FilterKind::custom);
    }
    // Keeps the nodes and drops the rest: no function of D does that.
    DesignOptions options;
    options.response = {[](int sector, double) {
                            return PairGain{sector == 1 ? 1.0 : 0.0, 0, 0};
                        },
                        1, 0, 0};
    arma::vec nodes_only = frame;
    nodes_only.tail(frame.n_elem - network.nodes().size()).zeros();
    CHECK(relative_error(Designed(network, options)(frame), nodes_only) < 1e-6);
    options.response = Response::of([](double x) { return x > 0.5 ? NAN : 1; });
    CHECK(contains(refusal([&] { design(network, options); }), "not finite"));
}

TEST_CASE("the Chebyshev bound holds for the whole operator") {
    const Network network = random_complex(8);
    for (const double gamma : {0.5, 2.82, 30.0}) {
        DesignOptions options = options_for(FilterKind::dirac, {Engine::sparse});
        options.gamma = gamma;
        Designed run(network, options);
        arma::mat error = arma::inv(DenseDirac(network).system(gamma, 0.95));
        const arma::vec standard_errors = arma::sqrt(arma::sum(arma::square(error), 1));
        for (arma::uword k = 0; k < error.n_cols; ++k) {
            error.col(k) -= run(arma::eye(arma::size(error)).eval().col(k));
        }
        const Description description = describe(run.plan);
        CHECK(arma::norm(error, 2) <= description.approximation_bound);
        CHECK(description.approximation_bound <= 2e-5);
        CHECK(relative_error(arma::vec(description.standard_errors), standard_errors) < 1e-4);
    }
}

TEST_CASE("unwired channels count as missing under dirac") {
    const Network network = square_mesh(4);
    arma::vec wired = arma::ones(40);
    wired(arma::regspace<arma::uvec>(1, 4, 39)).zeros();
    DesignOptions options = options_for(FilterKind::dirac);
    options.sensors = sensors_for(network, wired);
    CHECK(contains(refusal([&] { design(network, options); }), "options.sigma_node"));
    options.sigma_node = options.sigma_edge = 1;
    const arma::vec frame = gaussian(40, 1) % wired;
    const arma::mat system = DenseDirac(network).system(2.82, 0.95) - arma::diagmat(1 - wired);
    CHECK(relative_error(Designed(network, options)(frame(arma::find(wired))),
                         arma::solve(system, frame)) < 1e-5);
    options.gamma = 0;
    CHECK(contains(refusal([&] { design(network, options); }), "would help"));
}

} // namespace diracflow::test
