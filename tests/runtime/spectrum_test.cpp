#include "live_filter.hpp"

#include <diracflow/design/operators.hpp>

namespace diracflow::test {

TEST_CASE("a retuned filter matches a dense solve with the new gamma and z") {
    Network tiny = square_mesh(3); // small enough to be folded
    for (const Network& network : {tiny, random_complex(4), random_complex(5)}) {
        const DenseDirac dense(network);
        const arma::vec frame = gaussian(network.channel_count(), 1);
        const auto frames = as_floats(arma::repmat(frame, 16, 1));
        const Buffer plan = design(network, options_for(FilterKind::dirac, {Engine::spectral}));
        CHECK(describe(plan).retunable);
        LiveFilter<float> live(plan);
        std::vector<float> gapped = as_floats(frame);
        gapped[1] = NAN;
        for (const auto& [gamma, z] : {std::pair(0.3F, -0.9F), {200.0F, 0.5F}, {7.0F, 0.0F}}) {
            live.run(gapped); // leaves the old response's dropout matrix behind
            REQUIRE(live.filter.retune(gamma, z) == DIRACFLOW_OK);
            arma::mat system = dense.system(gamma, z);
            const std::vector<float> out = live.run(frames);
            CHECK(relative_error(as_vector(out).head(frame.n_elem), arma::solve(system, frame)) <
                  5e-5);
            CHECK(same_bits(live.run(frames, true), out));
            arma::vec right = frame;
            right(1) = 0;
            system(1, 1) -= 1;
            CHECK(relative_error(as_vector(live.run(gapped)), arma::solve(system, right)) < 5e-5);
        }
        const std::vector<float> before = live.run(frames);
        for (const auto& [gamma, z] :
             {std::pair(-1.0F, 0.0F), {1.0F, 1.0F}, {1.0F, -1.0F}, {NAN, 0.0F}, {1.0F, NAN}}) {
            CHECK(live.filter.retune(gamma, z) == DIRACFLOW_BAD_ARGUMENT);
        }
        CHECK(same_bits(live.run(frames), before));
    }
}

TEST_CASE("retuning refuses a z that makes Q negative on an unweighted spectrum") {
    DesignOptions options = options_for(FilterKind::dirac, {Engine::spectral});
    options.weighting.kind = Weighting::Kind::unweighted;
    options.z = 0;
    const Buffer plan = design(square_mesh(4), options);
    LiveFilter<float> live(plan);
    CHECK(live.filter.retune(1, 0.9F) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(live.filter.retune(1, 0.3F) == DIRACFLOW_OK);
}

TEST_CASE("spectral coefficients are the projections on the eigenvectors") {
    Network tree; // fewer edges than nodes, so the stored side is the upper one
    tree.add_edge("a", "b");
    tree.add_edge("c", "b", "", 3);
    tree.add_edge("c", "d", "", 2);
    for (const Network& network : {tree, random_complex(7)}) {
        DesignOptions options = options_for(FilterKind::dirac, {Engine::spectral});
        options.precision = Precision::f64;
        const Buffer plan = design(network, options);
        LiveFilter<double> live(plan);
        const Eigenbasis basis{Operators(network)};
        arma::vec frame = gaussian(network.channel_count(), 3);
        const arma::uword count = live.info.coefficients;
        const auto betti = betti_numbers(network);
        REQUIRE(count == frame.n_elem - betti[0] - betti[1] - betti[2]);
        arma::vec values(count);
        arma::vec eigenvalues(count);
        const auto read = [&](std::size_t room) {
            return live.filter.coefficients(frame.memptr(), values.memptr(), eigenvalues.memptr(),
                                            room);
        };
        REQUIRE(read(count) == DIRACFLOW_OK);
        CHECK(relative_error(values, basis.forward(frame).head_rows(count)) < 1e-12);
        const DenseDirac dense(network);
        CHECK(arma::dot(eigenvalues, arma::square(values)) ==
              doctest::Approx(arma::dot(frame, (dense.d1 + dense.d2) * frame)));
        CHECK(read(count - 1) == DIRACFLOW_BAD_ARGUMENT);
        frame(0) = NAN;
        CHECK(read(count) == DIRACFLOW_TOO_MANY_MISSING);
        CHECK(std::isnan(values(0)));
    }
}

} // namespace diracflow::test
