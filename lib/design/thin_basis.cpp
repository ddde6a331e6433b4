#include "design/circuit_forms.hpp"

#include "base/random.hpp"
#include "base/text.hpp"

#include <armadillo>

namespace diracflow {
namespace {

struct ThinBasis {
    arma::mat analysis;  // inputs by modes
    arma::mat synthesis; // outputs by modes
};

// The estimates of a few frames of noise span the lawful states, and are well conditioned.
ThinBasis thin_basis(const Problem& problem, const Estimator& estimator) {
    const Wiring& wiring = problem.wiring;
    const std::size_t modes = estimator.freedom();
    arma::mat states(problem.network.channel_count(), modes + 6);
    Random random(4);
    for (arma::uword j = 0; j < states.n_cols; ++j) {
        Numbers noise(wiring.size());
        for (std::size_t k = 0; k < noise.size(); ++k) {
            noise[k] = wiring.unit(k) * random.normal();
        }
        states.col(j) = arma::vec(estimator.estimate(noise, false));
    }
    const arma::vec weights(inverse_units(wiring, 0, wiring.size()));
    arma::mat seen = states.rows(arma::conv_to<arma::uvec>::from(wiring.channels));
    seen.each_col() %= weights;
    arma::mat u;
    arma::vec s;
    arma::mat v;
    if (!arma::svd_econ(u, s, v, seen)) {
        throw Error("the singular value decomposition for the thin basis failed");
    }
    ThinBasis basis{u.head_cols(modes), states * v.head_cols(modes)};
    basis.analysis.each_col() %= weights;
    basis.synthesis.each_row() /= s.head(modes).t();
    return basis;
}

} // namespace

void build_thin_basis(const Problem& problem, const Estimator& estimator, int passes,
                      StageBuilder& builder, bool sketch) {
    const std::size_t channels = problem.network.channel_count();
    const std::size_t modes = estimator.freedom();
    if (channels * modes > 50'000'000) {
        throw Error("a thin basis of " + std::to_string(modes) + " vectors would take " +
                    size_text(8 * static_cast<double>(channels * modes)));
    }
    const ThinBasis basis = sketch ? ThinBasis{} : thin_basis(problem, estimator);
    const View values = take_values(builder, problem, false)[0];
    View linear;
    for (int pass = 0; pass < passes; ++pass) {
        const View misfit = pass == 0 ? values
                                      : builder.scaled(picked(linear, problem.wiring.channels),
                                                       Numbers(values.size(), -1), values);
        const ViewPair coefficients =
            builder.dense({values.size(), modes, basis.analysis.memptr()}, {misfit}, true);
        linear = builder.scaled(
            builder.dense({channels, modes, basis.synthesis.memptr()}, coefficients)[0], {},
            linear);
    }
    const Numbers offsets = estimator.estimate(Numbers(values.size(), 0));
    give_outputs(builder, problem, {values}, {builder.scaled(linear, {}, {}, offsets)});
}

} // namespace diracflow
