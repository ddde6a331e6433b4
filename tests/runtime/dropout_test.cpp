#include "live_filter.hpp"

namespace diracflow::test {
namespace {

// About half the channels, with sigmas that differ tenfold. Every node stays determined.
arma::vec half_wired(const Network& network, bool kirchhoff, Random& random) {
    for (;;) {
        arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        for (double& sigma : sigmas) {
            sigma *= random.below(100) < 53 ? std::pow(10, random.uniform(-0.5, 0.5)) : 0;
        }
        if (dense_least_squares(network, kirchhoff, sigmas, sigmas).determined) {
            return sigmas;
        }
    }
}

} // namespace

TEST_CASE("half the channels with mixed sigmas and three dropouts match dense least squares") {
    const Network network = square_mesh(6);
    const arma::vec truth = driven_state(network, {3.3, 0.4, 5, -1});
    const arma::vec nominal = channel_sigmas(network, 0.01, 5e-6);
    Random random(11);
    int estimated = 0;
    int undetermined = 0;
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        const bool kirchhoff = filter == FilterKind::kirchhoff;
        for (const Variant variant : every_variant) {
            const arma::vec sigmas = half_wired(network, kirchhoff, random);
            const arma::uvec wired = arma::find(sigmas > 0);
            DesignOptions options = options_for(filter, variant);
            options.sensors = sensors_for(network, sigmas);
            Designed run(network, options);
            for (std::uint64_t trial = 0; trial < 12; ++trial) {
                arma::vec frame = truth + sigmas % gaussian(sigmas.n_elem, trial);
                arma::vec left = sigmas;
                while (arma::accu(left > 0) + 3 > wired.n_elem) {
                    const arma::uword gone = wired(random.below(wired.n_elem));
                    left(gone) = 0;
                    frame(gone) = NAN;
                }
                const LeastSquares expected = dense_least_squares(network, kirchhoff, left, frame);
                const arma::vec result = run(frame(wired));
                CHECK(run.health.missing == 3);
                if (expected.determined) {
                    ++estimated;
                    CHECK(sigmas_apart(result, expected.estimate, nominal) < 0.05);
                    CHECK(run.health.dof == expected.dof);
                    CHECK(run.health.chi2 == doctest::Approx(expected.chi2).epsilon(1e-3));
                } else {
                    ++undetermined;
                    CHECK(run.runner.status() == DIRACFLOW_UNDETERMINED);
                    CHECK(arma::find_finite(result).is_empty());
                }
            }
        }
    }
    CHECK(estimated > 50);
    CHECK(undetermined > 5);
}

TEST_CASE("dropouts are exact for every linear filter of the Dirac operator") {
    const Network network = random_complex(9);
    const arma::uword size = network.channel_count();
    const arma::uvec missing{2, network.nodes().size() + 5, network.nodes().size() + 14};
    for (const FilterKind filter :
         {FilterKind::dirac, FilterKind::polynomial, FilterKind::bandpass, FilterKind::harmonic}) {
        for (const Variant variant : every_variant) {
            const bool smooth = filter == FilterKind::dirac || filter == FilterKind::polynomial;
            if (variant.engine == Engine::sparse && !smooth) {
                continue;
            }
            DesignOptions options = options_for(filter, variant);
            options.a = options.b = {0, 1, 0.3, 2};
            options.center = 0.4;
            Designed run(network, options);
            arma::vec frame = gaussian(size, 5);
            frame(missing).fill(INFINITY);
            const arma::vec result = run(frame);
            // The estimate is the fixed point: put back in as readings, it does not move.
            frame(missing) = result(missing);
            CHECK(relative_error(run(frame), result) < 5e-6);
        }
    }
}

TEST_CASE("too many dropouts or an undetermined state cost only that frame") {
    const Network network = square_mesh(4);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const arma::vec frame = driven_state(network, {1, 2, 3, 4}) + sigmas % gaussian(40, 1);
    const auto without = [&](const arma::uvec& channels) {
        arma::vec gapped = frame;
        gapped(channels).fill(NAN);
        return gapped;
    };
    for (const Variant variant : every_variant) {
        Designed run(network, options_for(FilterKind::ohm, variant));
        const arma::vec whole = run(frame);
        const arma::vec four = run(without({0, 5, 20, 30}));
        CHECK(run.runner.status() == DIRACFLOW_OK);
        run(without({0, 5, 20, 30, 31}));
        CHECK(run.runner.status() == DIRACFLOW_TOO_MANY_MISSING);
        run(without(arma::regspace<arma::uvec>(0, 39)));
        CHECK(run.health.missing == 40);
        CHECK(sigmas_apart(run(without({0, 5, 20, 30})), four, sigmas) == 0);
        run(without({0, 16, 17})); // a corner and both its resistors
        CHECK(run.runner.status() == DIRACFLOW_UNDETERMINED);
        CHECK(run.health.dof == -1);
        CHECK(sigmas_apart(run(without({0, 5, 20, 30})), four, sigmas) == 0);
        CHECK(sigmas_apart(run(frame), whole, sigmas) == 0);
    }
}

TEST_CASE("a reading that little else checks is still estimated when it drops out") {
    for (const double ohms : {10.0, 3.0, 3e5}) {
        Network network;
        network.name_ground("0");
        network.add_resistor("a", "0", "R1", ohms);
        network.add_resistor("b", "0", "R2", 1000);
        const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        const arma::vec truth{0.2, 1, 0.2 / ohms, 1e-3};
        for (const Variant variant : every_variant) {
            Designed run(network, options_for(FilterKind::ohm, variant));
            arma::vec frame = truth;
            frame(ohms < 1000 ? 2 : 0) = frame(1) = NAN;
            CHECK(sigmas_apart(run(frame), truth, sigmas) < 0.05);
            frame(0) = frame(2) = NAN;
            run(frame);
            CHECK(run.runner.status() == DIRACFLOW_UNDETERMINED);
        }
    }
}

TEST_CASE("a mask and an overload code leave a reading out as NaN does") {
    const Network network = square_mesh(4);
    const Buffer plan = design(network, options_for(FilterKind::ohm));
    LiveFilter<float> live(plan);
    const auto frame = as_floats(driven_state(network, {1, 2, 3, 4}));
    std::vector<float> gapped = frame;
    gapped[3] = gapped[22] = NAN;
    const std::vector<float> expected = live.run(gapped);
    gapped[3] = 9.9e37F;
    gapped[22] = -9.91e37F;
    CHECK(same_bits(live.run(gapped), expected));
    std::vector<std::uint8_t> mask(40);
    mask[3] = mask[22] = 1;
    gapped[3] = 1000;
    Health health{};
    CHECK(live.filter.process(gapped.data(), gapped.data(), health, mask.data()) == DIRACFLOW_OK);
    CHECK(health.missing == 2);
    CHECK(same_bits(gapped, expected));
}

} // namespace diracflow::test
