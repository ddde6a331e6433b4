#include "analysis/calibration/noise_fit.hpp"

namespace diracflow {
namespace {

// A step is linear in the variances, and could take one below 0.
constexpr double least_variance_factor = 0.05;
// Keeps the equations regular where the recording says nothing about a whole kind of sensor.
constexpr double sigma_damping = 1e-2;
// In standard errors.
constexpr double settled_sigma_step = 0.2;
// Correlation is told only if it moves the residuals' covariance by this mean square a degree of
// freedom, as a correlation of 0.2 in every pair of neighbours would.
constexpr double least_covariance_misfit = 0.04;
constexpr std::size_t correlations_told = 3;

// Of the log variances: each kind's deviations from its own mean have this precision.
arma::mat sigma_prior(const Observations& seen, const arma::uvec& rows) {
    arma::uvec degrees(rows.n_elem);
    std::transform(rows.begin(), rows.end(), degrees.begin(),
                   [&](arma::uword row) { return seen.degree(row); });
    arma::mat prior(rows.n_elem, rows.n_elem, arma::fill::eye);
    for (const arma::uword degree : arma::unique(degrees).eval()) {
        const arma::uvec kind = arma::find(degrees == degree);
        prior(kind, kind) -= 1 / static_cast<double>(kind.n_elem);
    }
    return prior / std::pow(2 * sigma_prior_spread, 2);
}

} // namespace

NoiseSample noise_sample(const ResidualModel& model, const Observations& seen, const Residuals& fit,
                         const arma::uvec& frames, const arma::mat& modes) {
    NoiseSample noise{fit.residuals.cols(frames), arma::vec(seen.values.n_rows)};
    const auto count = static_cast<double>(frames.n_elem);
    double share = 1;
    if (!modes.empty()) {
        const arma::mat basis = orthonormal_basis(modes);
        noise.residuals -= part_along(basis, noise.residuals.t()).t();
        share -= static_cast<double>(basis.n_cols) / count;
    }
    for (const arma::uword frame : frames) {
        noise.counts(arma::find_finite(seen.values.col(frame))) += 1;
    }
    // A missing reading also takes some residual from its neighbours.
    noise.counts *=
        share * arma::accu(fit.dof(frames)) / arma::dot(noise.counts, model.projector().diag());
    return noise;
}

SigmaStep sigma_step(const ResidualModel& fitted, const Observations& seen,
                     const CalibrationModel& model, const Constants& constants,
                     const NoiseSample& noise) {
    const arma::uvec& rows = model.free_sigmas;
    const arma::mat squares = arma::square(fitted.projector(rows).eval().rows(rows));
    const arma::vec counts = noise.counts(rows);
    const arma::vec found = arma::sum(arma::square(noise.residuals.rows(rows)), 1);
    const arma::vec expected = counts % arma::sum(squares, 1);
    const arma::vec least = model.least_sigmas(rows) / constants.sigmas(rows);

    const arma::mat prior = sigma_prior(seen, rows);
    const arma::vec pull =
        prior * (2 * arma::log(constants.sigmas(rows) / model.nominal_sigmas(rows)));
    arma::mat information = squares % (arma::sqrt(counts) * arma::sqrt(counts).t()) / 2 + prior;
    // Where the prior holds a variance off 0, the likelihood's curvature is the pull itself.
    information.diag() += arma::abs(pull) + sigma_damping;
    arma::mat covariance;
    if (!information.is_finite() || !arma::inv_sympd(covariance, arma::symmatu(information))) {
        throw Error("the sigmas are beyond double precision: check the readings' units");
    }
    const double common = arma::accu(found) / arma::accu(expected);
    SigmaStep step{
        {}, arma::sqrt(covariance.diag()) / 2, common > 2 || (common < 0.5 && least.max() < 0.5)};
    const arma::vec change =
        step.far ? arma::vec(rows.n_elem, arma::fill::value(common))
                 : arma::vec(arma::clamp(1 + covariance * ((found - expected) / 2 - pull),
                                         least_variance_factor, arma::datum::inf));
    step.factors = arma::max(arma::sqrt(change), least);
    step.settled = !step.far &&
                   arma::all(arma::abs(arma::log(step.factors)) < settled_sigma_step * step.errors);
    return step;
}

// For N frames of independent noise, the sample covariance C differs from P by
// |C - P|^2 = dof (dof + 1) / N, give or take 2 dof / N (John's test of sphericity).
std::vector<Correlation> noise_correlations(const ResidualModel& fitted, const Observations& seen,
                                            const NoiseSample& noise) {
    const arma::mat projector = fitted.projector();
    const arma::vec scale = 1 / arma::sqrt(noise.counts + arma::datum::eps);
    arma::mat excess = (noise.residuals * noise.residuals.t()) % (scale * scale.t());
    excess = excess * (arma::trace(projector) / arma::trace(excess)) - projector;
    const double dof = fitted.dof();
    const double count = arma::mean(noise.counts);
    const double misfit = arma::accu(arma::square(excess)) - dof * (dof + 1) / count;
    if (!(misfit > least_covariance_misfit * dof + 8 * (dof + 1) / count)) {
        return {};
    }
    // A sensor that hardly anything checks has next to no residual to correlate.
    const arma::vec deviations = arma::sqrt(arma::clamp(projector.diag(), 0.01, 1));
    excess = arma::trimatu(excess / (deviations * deviations.t()), 1);
    std::vector<Correlation> pairs;
    for (std::size_t k = 0; k < correlations_told && arma::abs(excess).max() > 0; ++k) {
        const arma::uword at = arma::abs(excess).index_max();
        pairs.push_back({seen.wiring.sensors[at % excess.n_rows].channel,
                         seen.wiring.sensors[at / excess.n_rows].channel,
                         std::exchange(excess[at], 0.0)});
    }
    return pairs;
}

// The log determinant of the residuals' covariance, within their own space.
double log_variance_change(const ResidualModel& fitted, const arma::vec& ratios) {
    const arma::mat projector = fitted.projector();
    const arma::mat scaled = projector * arma::diagmat(ratios);
    return arma::log_det(scaled * scaled.t() + arma::eye(arma::size(projector)) -
                         projector * projector)
        .real();
}

} // namespace diracflow
