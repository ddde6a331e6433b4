#include "live_filter.hpp"

namespace diracflow::test {

TEST_CASE("a 15 sigma fault is named and clean frames name no one") {
    for (const auto& [side, variant] : {std::pair(8, every_variant[0]),
                                        {8, every_variant[2]},
                                        {8, every_variant[3]},
                                        {20, every_variant[0]}}) {
        const Network network = square_mesh(side);
        const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        const arma::vec truth = driven_state(network, {3.3, 0, 1, 5});
        Designed run(network, options_for(FilterKind::kirchhoff, variant));
        Random random(3);
        constexpr int frames = 600;
        int false_alarms = 0;
        int named = 0;
        double chi2 = 0;
        for (int k = 0; k < frames; ++k) {
            arma::vec frame = truth + sigmas % gaussian(sigmas.n_elem, k);
            run(frame);
            false_alarms += run.health.suspect >= 0 ? 1 : 0;
            chi2 += run.health.chi2 / frames;
            const std::size_t faulty = random.below(sigmas.n_elem);
            frame(faulty) += (k % 2 == 0 ? 15 : -15) * sigmas(faulty);
            run(frame);
            named += run.health.suspect == static_cast<int>(faulty) ? 1 : 0;
        }
        MESSAGE("named ", named, " and false alarms ", false_alarms, " in ", frames);
        CHECK(named > 0.95 * frames);
        CHECK(false_alarms < 0.01 * frames);
        CHECK(run.health.dof == sigmas.n_elem - 4);
        CHECK(chi2 == doctest::Approx(run.health.dof).epsilon(0.02));
    }
}

TEST_CASE("with dropouts the suspect is the sensor whose removal explains most") {
    const Network network = square_mesh(4);
    const arma::vec truth = driven_state(network, {3.3, 0, 1, 5});
    Random random(5);
    for (const Variant variant : every_variant) {
        Designed run(network, options_for(FilterKind::ohm, variant));
        for (std::uint64_t trial = 0; trial < 4; ++trial) {
            arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
            // Noise of 4 sigmas makes a close contest, which wrong redundancies would lose.
            arma::vec frame = truth + 4 * sigmas % gaussian(40, random.below(1000));
            for (const arma::uword gone : {5 + trial, 24 + trial, 27 + trial}) {
                sigmas(gone) = 0;
                frame(gone) = NAN;
            }
            arma::vec chi2_without(40);
            for (arma::uword k = 0; k < 40; ++k) {
                arma::vec fewer = sigmas;
                fewer(k) = 0;
                chi2_without(k) = dense_least_squares(network, false, fewer, frame).chi2;
            }
            run(frame);
            REQUIRE(run.health.suspect >= 0);
            CHECK(chi2_without(run.health.suspect) ==
                  doctest::Approx(chi2_without.min()).epsilon(1e-4));
        }
    }
}

TEST_CASE("dropping the suspect gives the estimate without it however wild it is") {
    const Network network = square_mesh(5);
    const arma::vec nominal = channel_sigmas(network, 0.01, 5e-6);
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Variant variant : every_variant) {
            DesignOptions options = options_for(filter, variant);
            options.max_dropouts = 1;
            Designed run(network, options);
            for (const double fault : {30.0, -1e5, 1e25}) {
                arma::vec frame = driven_state(network, {1, 2, 0, 3}) + nominal % gaussian(65, 8);
                frame(3) = NAN;
                frame(45) += fault * nominal(45);
                arma::vec sigmas = nominal;
                sigmas(3) = sigmas(45) = 0;
                const arma::vec expected =
                    dense_least_squares(network, filter == FilterKind::kirchhoff, sigmas, frame)
                        .estimate;
                CHECK(sigmas_apart(run(frame, DIRACFLOW_DROP_SUSPECT), expected, nominal) < 0.02);
                CHECK(run.health.suspect == 45);
                CHECK(run.health.dropped == 1);
                CHECK(run.health.missing == 1);
            }
        }
    }
}

TEST_CASE("several suspects are dropped in turn up to the plan's dropouts") {
    const Network network = square_mesh(5);
    const arma::vec nominal = channel_sigmas(network, 0.01, 5e-6);
    const std::vector<std::pair<int, double>> faults{{45, 1e6}, {12, -300}, {30, 60}, {60, 20}};
    for (const Variant variant : every_variant) {
        for (const std::size_t max_dropouts : {1, 3, 8}) {
            DesignOptions options = options_for(FilterKind::kirchhoff, variant);
            options.max_dropouts = max_dropouts;
            Designed run(network, options);
            arma::vec frame = driven_state(network, {1, 2, 0, 3}) + nominal % gaussian(65, 8);
            arma::vec sigmas = nominal;
            frame(3) = NAN;
            sigmas(3) = 0;
            for (const auto& [input, size] : faults) {
                frame(input) += size * nominal(input);
            }
            const arma::vec result = run(frame, DIRACFLOW_DROP_ALL_SUSPECTS);
            const std::uint32_t dropped = max_dropouts == 8 ? 4 : max_dropouts == 3 ? 2 : 1;
            REQUIRE(run.health.dropped == dropped);
            for (std::uint32_t k = 0; k < dropped; ++k) {
                CHECK(run.runner.dropped_input(k) == faults[k].first);
                sigmas(faults[k].first) = 0;
            }
            CHECK(run.runner.dropped_input(dropped) == -1);
            CHECK(run.health.suspect == 45);
            CHECK(run.health.missing == 1);
            CHECK(sigmas_apart(result, dense_least_squares(network, true, sigmas, frame).estimate,
                               nominal) < 0.02);
            run(frame, DIRACFLOW_DROP_SUSPECT);
            CHECK(run.health.dropped == 1);
        }
    }
}

TEST_CASE("noise alone makes at most one frame in a thousand inconsistent") {
    for (const auto& [side, filter] : {std::pair(2, FilterKind::ohm), {4, FilterKind::kirchhoff}}) {
        const Network network = square_mesh(side);
        const Buffer plan = design(network, options_for(filter));
        LiveFilter<float> live(plan);
        const std::vector<float> sigmas = as_floats(channel_sigmas(network, 0.01, 5e-6));
        std::vector<float> frame(sigmas.size());
        Random random(9);
        int alarms = 0;
        for (int k = 0; k < 100'000; ++k) {
            for (std::size_t j = 0; j < frame.size(); ++j) {
                frame[j] = sigmas[j] * static_cast<float>(random.normal());
            }
            Health health{};
            (void)live.filter.process(frame.data(), frame.data(), health);
            alarms += health.suspect >= 0 ? 1 : 0;
        }
        // Each of the two tests alone gives 50. The limits are two standard deviations past that.
        CHECK(alarms >= 36);
        CHECK(alarms <= 120);
    }
}

TEST_CASE("a suspect that cannot be told from another sensor is not dropped") {
    Network network;
    network.name_ground("0");
    network.add_resistor("a", "0", "R1", 1000);
    Designed run(network, options_for(FilterKind::ohm));
    const arma::vec kept = run({1.0, 2e-3});
    CHECK(arma::approx_equal(run({1.0, 2e-3}, DIRACFLOW_DROP_SUSPECT), kept, "absdiff", 0));
    CHECK(run.health.suspect >= 0);
    CHECK(run.health.dropped == 0);
}

TEST_CASE("filters without a circuit model report no chi-square") {
    Designed run(square_mesh(3), options_for(FilterKind::dirac));
    run(gaussian(21, 1));
    CHECK(run.health.dof == -1);
    CHECK(std::isnan(run.health.chi2));
    CHECK(run.health.suspect == -1);
    run(gaussian(21, 1), DIRACFLOW_DROP_SUSPECT);
    CHECK(run.runner.status() == DIRACFLOW_UNSUPPORTED);
}

} // namespace diracflow::test
