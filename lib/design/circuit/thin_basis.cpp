#include "design/circuit/circuit_forms.hpp"

#include "base/random.hpp"
#include "base/text.hpp"

#include <armadillo>

#include <algorithm>
#include <numeric>

namespace diracflow {
namespace {

// In sigmas, the estimate depends on a frame only through its coefficients in an orthonormal basis
// U of the readings that obey the laws.
struct ThinBasis {
    arma::mat analysis; // inputs by modes: U over the sigmas
    arma::mat outputs;  // the estimate that each mode gives
    arma::mat checked;  // and what it makes of the inputs, then of the known values with a sigma
};

// What chi-square compares with its estimate: the inputs, then the known values with a sigma.
Numbers checked_part(const Wiring& wiring, Numbers inputs,
                     const std::function<double(std::size_t known)>& value) {
    for (std::size_t k = 0; k < wiring.known.size(); ++k) {
        if (wiring.known[k].sigma != 0) {
            inputs.push_back(value(k));
        }
    }
    return inputs;
}

Numbers checked_part(const Wiring& wiring, const Fit& fit) {
    return checked_part(wiring, fit.inputs, [&](std::size_t k) { return fit.known[k]; });
}

// The fits to a few more frames of noise than there are modes span the range of H, and are well
// conditioned: a randomized range finder.
ThinBasis thin_basis(const Wiring& wiring, const Estimator& estimator, std::size_t modes,
                     std::size_t checked) {
    constexpr std::size_t spare_frames = 6;
    const arma::vec weights(inverse_units(wiring, 0, wiring.size()));
    arma::mat fits(wiring.size(), modes + spare_frames);
    Random random(4);
    for (arma::uword j = 0; j < fits.n_cols; ++j) {
        Numbers noise(wiring.size());
        for (std::size_t k = 0; k < noise.size(); ++k) {
            noise[k] = wiring.unit(k) * random.normal();
        }
        fits.col(j) = weights % arma::vec(estimator.fit(noise, false).inputs);
    }
    arma::mat u;
    arma::vec singular_values;
    arma::mat v;
    if (!arma::svd_econ(u, singular_values, v, fits, "left")) {
        throw Error("the singular value decomposition for the thin basis failed");
    }
    ThinBasis basis{u.head_cols(modes), arma::mat(wiring.outputs.size(), modes),
                    arma::mat(checked, modes)};
    for (arma::uword j = 0; j < modes; ++j) {
        const arma::vec mode = u.col(j) / weights;
        const Fit fit = estimator.fit({mode.begin(), mode.end()}, false);
        basis.outputs.col(j) = arma::vec(picked(fit.channels, wiring.outputs));
        basis.checked.col(j) = arma::vec(checked_part(wiring, fit));
    }
    basis.analysis.each_col() %= weights;
    return basis;
}

class ThinStages {
public:
    ThinStages(const CircuitJob& job, StageBuilder& builder, std::size_t modes)
        : job_(job), wiring_(job.problem.wiring), builder_(builder), modes_(modes),
          weights_(checked_part(wiring_, inverse_units(wiring_, 0, wiring_.size()),
                                [&](std::size_t k) { return 1 / wiring_.known[k].sigma; })),
          projects_(weights_.size() == wiring_.size() && !wiring_.has_delays()),
          basis_(job.sketch ? ThinBasis{}
                            : thin_basis(wiring_, job.estimator, modes, weights_.size())),
          rest_(job.estimator.fit(Numbers(wiring_.size(), 0))),
          values_(take_values(builder, job.problem, false)[0]) {}

    void build() {
        if (job_.direct) {
            give_direct_outputs(job_, builder_, values_);
        }
        View coefficients = analysed(values_);
        View outputs = job_.direct ? View() : synthesized_outputs(coefficients);
        for (int pass = 1; pass < job_.passes; ++pass) {
            const View misfit = builder_.scaled(fitted(coefficients, outputs),
                                                Numbers(values_.size(), -1), values_);
            const View step = analysed(misfit);
            coefficients = builder_.scaled(step, {}, coefficients);
            outputs =
                job_.direct ? View() : builder_.scaled(synthesized_outputs(step), {}, outputs);
        }
        if (!job_.direct) {
            builder_.header.output = builder_.layout(
                {builder_.scaled(outputs, {}, {}, picked(rest_.channels, wiring_.outputs))});
            builder_.header.main = builder_.end_program();
        }
        give_residual(fitted(coefficients, outputs));
    }

private:
    View analysed(const View& values) {
        return builder_.dense({values.size(), modes_, basis_.analysis.memptr()}, {values}, true)[0];
    }
    View synthesized(const arma::mat& matrix, std::size_t rows, const View& coefficients) {
        return builder_.dense({rows, modes_, matrix.memptr()}, {coefficients})[0];
    }
    View synthesized_outputs(const View& coefficients) {
        return synthesized(basis_.outputs, wiring_.outputs.size(), coefficients);
    }

    // The linear part of each checked row's estimate, from as few new tables as possible.
    View fitted(const View& coefficients, const View& outputs = {}) {
        if (!projects_) {
            return synthesized(basis_.checked, weights_.size(), coefficients);
        }
        std::vector<std::size_t> place(wiring_.channel_count(), SIZE_MAX);
        for (std::size_t k = 0; k < outputs.size(); ++k) {
            place[wiring_.outputs[k]] = k;
        }
        const std::vector<std::size_t> places = picked(place, wiring_.channels);
        if (std::count(places.begin(), places.end(), SIZE_MAX) == 0) {
            return picked(outputs, places);
        }
        return builder_.scaled(synthesized(basis_.analysis, wiring_.size(), coefficients),
                               powers_of_sigma(2));
    }

    Numbers powers_of_sigma(double power) const {
        Numbers result;
        for (const double weight : weights_) {
            result.push_back(std::pow(weight, -power));
        }
        return result;
    }

    // The eigenvalues of I - H on any K inputs are at least 1 less the K largest leverages Hkk.
    bool dropouts_amplify_rounding() const {
        constexpr double least_safe_eigenvalue = 0.25; // doubles the error at most
        Numbers redundancies = job_.estimator.redundancies();
        std::sort(redundancies.begin(), redundancies.end());
        redundancies.resize(std::min(redundancies.size(), job_.problem.options.max_dropouts + 1));
        double bound = 1;
        for (const double redundancy : redundancies) {
            bound -= 1 - redundancy;
        }
        return bound < least_safe_eigenvalue;
    }

    // value - estimate is rounded at the size of the signal, and dropouts divide it by 1 - Hkk.
    // Projecting it once more leaves only rounding that the readings themselves could have had.
    void give_residual(const View& linear) {
        const std::size_t inputs = values_.size();
        Numbers constants = checked_part(wiring_, Numbers(inputs, 0), [&](std::size_t k) {
            return wiring_.known[k].value.value_or(0);
        });
        const Numbers at_rest = checked_part(wiring_, rest_);
        for (std::size_t k = 0; k < constants.size(); ++k) {
            constants[k] -= at_rest[k];
        }
        View misfit = builder_.scaled(sliced(linear, 0, inputs), Numbers(inputs, -1), values_,
                                      sliced(constants, 0, inputs));
        if (projects_ && dropouts_amplify_rounding()) {
            misfit = builder_.scaled(fitted(analysed(misfit)), Numbers(inputs, -1), misfit);
        }
        const std::size_t known = weights_.size() - inputs;
        const View known_misfit = builder_.scaled(sliced(linear, inputs, known), Numbers(known, -1),
                                                  {}, sliced(constants, inputs, known));
        builder_.header.residual =
            builder_.layout({builder_.scaled(misfit, sliced(weights_, 0, inputs)),
                             builder_.scaled(known_misfit, sliced(weights_, inputs, known))});
        builder_.header.misfit = builder_.end_program();
    }

    const CircuitJob& job_;
    const Wiring& wiring_;
    StageBuilder& builder_;
    std::size_t modes_;
    Numbers weights_; // 1 / sigma for each checked row
    bool projects_;   // whether H is a projection, which priors prevent
    ThinBasis basis_;
    Fit rest_; // the estimate when every value is 0
    View values_;
};

} // namespace

void build_thin_basis(const CircuitJob& job, StageBuilder& builder) {
    constexpr std::size_t most_entries = 50'000'000;
    const Wiring& wiring = job.problem.wiring;
    const std::size_t modes = std::min(job.estimator.freedom(), wiring.size());
    const std::size_t entries = std::max(wiring.size(), wiring.outputs.size()) * modes;
    if (entries > most_entries) {
        throw Error("a thin basis of " + std::to_string(modes) + " vectors would take " +
                    size_text(8 * static_cast<double>(entries)));
    }
    ThinStages(job, builder, modes).build();
}

} // namespace diracflow
