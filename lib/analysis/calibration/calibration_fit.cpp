#include "analysis/calibration/calibration_fit.hpp"

#include "analysis/diagnosis/sites.hpp"
#include "base/chi_square.hpp"

#include <fmt/core.h>

#include <map>

namespace diracflow {
namespace {

constexpr int most_calibration_steps = 60;
// After this many the sigmas stay, for frames at the edge of the outliers can keep them moving.
constexpr int most_sigma_steps = 40;
// In a logarithm: the problem is linear only over a modest range.
constexpr double longest_step = 0.5;
// The tail of a normal beyond five standard deviations.
constexpr double chance_of_outlier = 2.9e-7;
// With more modes than this share of the frames, too little is left to hold only noise.
constexpr double most_modes_for_noise = 0.6;
// In a mode of this length, in sigmas, a gain error of 1% is three standard errors.
constexpr double strong_mode = 300;

arma::rowvec chi_square_limits(double probability, arma::rowvec dof) {
    std::map<double, double> limits;
    return dof.transform([&](double each) {
        const auto [at, added] = limits.try_emplace(each);
        return added ? at->second = chi_square_limit(probability, std::max(each, 1.0)) : at->second;
    });
}

// The information in a sensor that is heard in a share p of the frames is that of sigma / sqrt(p).
Wiring thinned_wiring(const Observations& seen) {
    Wiring wiring = seen.wiring;
    for (std::size_t row = 0; row < wiring.size(); ++row) {
        const arma::uvec heard = arma::find_finite(seen.values.row(row));
        wiring.sensors[row].sigma *= std::sqrt(static_cast<double>(seen.values.n_cols) /
                                               std::max(0.01, static_cast<double>(heard.n_elem)));
    }
    return wiring;
}

// The recording under one set of constants.
class Linearization {
public:
    Linearization(const CalibrationModel& model, const Observations& logged,
                  const Constants& constants)
        : model_(model), constants_(constants), seen_(model.corrected(logged, constants)),
          sites_(seen_.network, seen_.wiring, seen_.filter), fit_(sites_.model().fit(seen_.values)),
          misfit_(median_misfit(fit_)) {
        // A frame that stands out is scaled down until it no longer does.
        const arma::rowvec limits = outlier_limits(fit_);
        weights_ = arma::sqrt(limits / arma::max(limits, fit_.chi2)).t();
        find_modes();
    }

    double misfit() const { return misfit_; }
    std::size_t signal_equations() const {
        arma::mat moving = fit_.fitted.each_col() - arma::median(fit_.fitted, 1);
        moving.each_row() %= weights_.t();
        moving.each_col() -= arma::mean(moving, 1);
        const arma::uword strong = modes_.empty()
                                       ? 0
                                       : arma::accu(arma::sum(arma::square(moving * modes_), 0) >
                                                    strong_mode * strong_mode);
        return strong * sites_.model().estimator().residual_freedom();
    }
    std::size_t outliers() const { return arma::accu(weights_ < 1); }

    // Returns the gradient.
    arma::vec normal_equations(arma::mat& information) const {
        const arma::mat weighed = modes_.each_col() % weights_;
        const arma::mat quantities = sites_.quantities(fit_) * weighed;
        const arma::mat scores = sites_.correlate(fit_.residuals * weighed);
        arma::uvec places(model_.unknowns.size());
        arma::mat sizes(places.n_elem, modes_.n_cols);
        for (arma::uword k = 0; k < places.n_elem; ++k) {
            const Unknown& unknown = model_.unknowns[k];
            const bool is_edge = unknown.kind == UnknownKind::resistor;
            places[k] = is_edge ? sites_.of_edge(unknown.index) : unknown.index;
            if (unknown.kind == UnknownKind::offset) {
                sizes.row(k) = arma::sum(weighed, 0) / constants_.sigmas[unknown.index];
            } else if (!is_edge || sites_.model().estimator().observable(
                                       seen_.network.nodes().size() + unknown.index)) {
                sizes.row(k) = quantities.row(places[k]);
            }
        }
        information = visibility(places) % (sizes * sizes.t());
        return arma::sum(sizes % scores.rows(places), 1);
    }

    SigmaStep step_of_sigmas(SigmaTarget target) const {
        return sigma_step(sites_.model(), seen_, model_, constants_, noise(target));
    }
    std::vector<Correlation> correlations() const {
        return noise_correlations(sites_.model(), seen_, noise(SigmaTarget::noise));
    }

private:
    // Noise in the estimates would pass for a drive that the recording never had, so only the modes
    // that stand clear of it count. Offsets need the constant one, whatever the drive.
    void find_modes() {
        const bool with_constant =
            !model_.free_sigmas.empty() ||
            std::any_of(model_.unknowns.begin(), model_.unknowns.end(),
                        [](const Unknown& each) { return each.kind == UnknownKind::offset; });
        const arma::mat constant =
            with_constant ? arma::mat(arma::normalise(weights_)) : arma::mat(weights_.n_elem, 0);
        arma::mat states = fit_.fitted.each_row() % weights_.t();
        states -= part_along(constant, states.t()).t();
        const double variance = model_.free_sigmas.empty() ? std::max(1.0, misfit_) : 1;
        modes_ = arma::join_rows(
            constant, signal_modes(states, sites_.model().estimator().freedom(), variance));
    }

    NoiseSample noise(SigmaTarget target) const {
        const arma::uvec frames = arma::find(weights_ == 1);
        const bool apart = target == SigmaTarget::noise &&
                           static_cast<double>(modes_.n_cols) <
                               most_modes_for_noise * static_cast<double>(frames.n_elem);
        return noise_sample(sites_.model(), seen_, fit_, frames,
                            apart ? arma::mat(modes_.rows(frames)) : arma::mat());
    }

    // S' P S, with each sensor weighed by how often it is heard.
    arma::mat visibility(const arma::uvec& places) const {
        std::optional<Sites> thinned;
        if (seen_.values.has_nan()) {
            thinned.emplace(seen_.network, thinned_wiring(seen_), seen_.filter);
        }
        const Sites& sites = thinned ? *thinned : sites_;
        arma::vec scale(sites.count(), arma::fill::ones);
        scale.head(seen_.values.n_rows) = sites_.model().sigmas() / sites.model().sigmas();
        arma::mat products(places.n_elem, places.n_elem);
        for (arma::uword k = 0; k < places.n_elem; ++k) {
            const bool repeated = k > 0 && places[k] == places[k - 1];
            products.col(k) =
                repeated ? arma::vec(products.col(k - 1))
                         : arma::vec((sites.signature(places[k]).scores % scale).eval()(places) *
                                     scale[places[k]]);
        }
        return products;
    }

    const CalibrationModel& model_;
    const Constants& constants_;
    Observations seen_;
    Sites sites_;
    Residuals fit_;
    double misfit_;
    arma::vec weights_;
    arma::mat modes_;
};

// Takes damped Gauss-Newton steps.
class Descent {
public:
    explicit Descent(const CalibrationModel& model)
        : model_(model), previous_(model.unknowns.size()) {}

    // Returns whether the constants had all but arrived.
    bool step(const Linearization& here, ConstantsFit& fit) {
        if (model_.unknowns.empty()) {
            return true;
        }
        arma::vec& values = fit.constants.values;
        const arma::vec prior = prior_precision(model_, fit.constants);
        arma::vec pull = here.normal_equations(fit.information) - prior % values;
        arma::vec is_log(values.n_elem, arma::fill::ones);
        fit.zero_information.zeros(values.n_elem);
        for (arma::uword k = 0; k < values.n_elem; ++k) {
            if (const arma::uword row = model_.unknowns[k].index;
                model_.unknowns[k].kind == UnknownKind::offset) {
                fit.zero_information[k] =
                    model_.zero.counts[row] / std::pow(fit.constants.sigmas[row], 2);
                pull[k] += fit.zero_information[k] * (model_.zero.means[row] - values[k]);
                is_log[k] = 0;
            }
        }
        const arma::mat factor = posterior_factor(fit.information, prior + fit.zero_information);
        const arma::vec half = arma::solve(arma::trimatl(factor.t()), pull, arma::solve_opts::fast);
        const arma::vec whole = arma::solve(arma::trimatu(factor), half, arma::solve_opts::fast);
        // A step that turns back has overshot.
        damping_ = arma::dot(pull, previous_) < 0 ? damping_ / 2 : std::min(1.0, damping_ * 1.5);
        previous_ = whole * std::min(damping_, longest_step /
                                                   std::max(arma::abs(whole % is_log).max(), 1e-9));
        values += previous_;
        // |half| is the step's length in standard errors.
        return damping_ * arma::norm(half) < 0.1 * std::sqrt(std::max(1.0, here.misfit())) ||
               arma::abs(previous_ / model_.spreads(fit.constants)).max() < 3e-6;
    }

private:
    const CalibrationModel& model_;
    double damping_ = 1;
    arma::vec previous_;
};

} // namespace

double median_misfit(const Residuals& fit) {
    return arma::median(fit.chi2 / chi_square_limits(0.5, fit.dof));
}

arma::rowvec outlier_limits(const Residuals& fit) {
    return std::max(1.0, median_misfit(fit)) * chi_square_limits(chance_of_outlier, fit.dof);
}

// Well outside the tolerance the hold lets go: that is a wrong part, and pulling it back would bend
// its neighbours.
arma::vec prior_precision(const CalibrationModel& model, const Constants& constants) {
    const arma::vec spreads = model.spreads(constants);
    return 1 / arma::square(model.firm
                                ? spreads
                                : arma::vec(arma::max(arma::abs(constants.values) / 3, spreads)));
}

arma::mat posterior_factor(arma::mat information, const arma::vec& diagonal) {
    information = arma::symmatu(information);
    // Rounding can take a direction that the recording does not see just below zero.
    information.diag() += diagonal + 1e-12 * information.diag();
    arma::mat factor;
    if (!information.is_finite() || !arma::chol(factor, information)) {
        throw Error("the fit is beyond double precision: check the sigmas and the readings' units");
    }
    return factor;
}

ConstantsFit fit_constants(const CalibrationModel& model, const Observations& seen, Constants start,
                           SigmaTarget target, const DesignOptions& options) {
    ConstantsFit fit{std::move(start)};
    Descent descent(model);
    for (int count = 1; count <= most_calibration_steps && !fit.settled; ++count) {
        if (options.progress) {
            options.progress(fmt::format("fitting {} frames, step {}", seen.values.n_cols, count));
        }
        const Linearization here(model, seen, fit.constants);
        fit.outliers = here.outliers();
        SigmaStep sigmas{{}, fit.sigma_errors, false, true};
        if (!model.free_sigmas.empty() && count <= most_sigma_steps) {
            sigmas = here.step_of_sigmas(target);
        }
        fit.sigma_errors = sigmas.errors;
        fit.settled = !sigmas.far && descent.step(here, fit) && sigmas.settled;
        if (!sigmas.settled) {
            fit.constants.sigmas(model.free_sigmas) %= sigmas.factors;
        }
        if (fit.settled) {
            fit.signal_equations = here.signal_equations();
            // At their floor the sigmas match no noise.
            const bool matched = !model.free_sigmas.empty() && here.misfit() > 0.5;
            fit.correlations = matched ? here.correlations() : std::vector<Correlation>();
        }
    }
    return fit;
}

} // namespace diracflow
