#include "analysis/calibration/calibration_errors.hpp"

namespace diracflow {
namespace {

// A mean gain is free if it keeps this share of its prior variance. The two kinds of sensor may
// share one, and then each keeps its share of the sensors.
constexpr double free_gain_variance = 0.15;
// Likewise the ratio of the two kinds' gains, which the resistors' tolerance holds as well.
constexpr double free_ratio_variance = 0.5;

FittedValue fitted_value(const Unknown& unknown, const Observations& seen, double value,
                         double error, double spread) {
    const double width = std::sqrt(3.0) * spread;
    if (unknown.kind == UnknownKind::offset) {
        return {seen.inputs[unknown.index], value, error, false,
                std::abs(value) > width + 4 * error};
    }
    const bool is_gain = unknown.kind == UnknownKind::gain;
    const double change = std::expm1(is_gain ? value : -value);
    return {is_gain ? seen.inputs[unknown.index] : unknown.index, change, error, false,
            std::abs(change) > unknown.tolerance + 4 * error ||
                (is_gain && change < muted_gain - 1)};
}

// The weights that give the mean gain of the sensors on potentials (0) or on flows (1).
arma::vec mean_gain(const CalibrationModel& model, const Observations& seen, std::size_t degree) {
    arma::vec weights(model.unknowns.size());
    for (arma::uword k = 0; k < weights.n_elem; ++k) {
        const Unknown& unknown = model.unknowns[k];
        weights[k] =
            unknown.kind == UnknownKind::gain && seen.degree(unknown.index) == degree ? 1 : 0;
    }
    return arma::normalise(weights, 1);
}

// The unknowns' covariance is root root'.
void assess_common_gains(Calibration& result, const CalibrationModel& model,
                         const Observations& seen, const arma::mat& root, const arma::vec& prior) {
    const auto error_if_free = [&](const arma::vec& weights, double share) {
        const double error = arma::norm(root.t() * weights);
        return error * error > share * arma::dot(weights, weights / prior) ? std::optional(error)
                                                                           : std::nullopt;
    };
    const arma::vec voltages = mean_gain(model, seen, 0);
    const arma::vec currents = mean_gain(model, seen, 1);
    const bool by_voltages = !seen.sensors_of_degree(0).empty();
    result.free_common_gain = error_if_free(by_voltages ? voltages : currents, free_gain_variance);
    result.free_current_scale = by_voltages && arma::any(currents) && !result.resistors.empty()
                                    ? error_if_free(currents - voltages, free_ratio_variance)
                                    : std::nullopt;
}

} // namespace

void assess_constants(Calibration& result, const CalibrationModel& model, const Observations& seen,
                      const ConstantsFit& fit) {
    result.resistors = result.offsets = result.gains = result.sigmas = {};
    result.fixed_resistances = result.free_offsets = 0;
    for (arma::uword k = 0; k < model.free_sigmas.n_elem; ++k) {
        const std::size_t input = seen.inputs[model.free_sigmas[k]];
        const double sigma = result.sensors[input].sigma;
        result.sigmas.push_back({input, sigma, sigma * fit.sigma_errors[k],
                                 fit.sigma_errors[k] < sigma_prior_spread / 2});
    }
    if (model.unknowns.empty()) {
        return;
    }
    const arma::vec prior = prior_precision(model, fit.constants);
    const arma::vec spreads = model.spreads(fit.constants);
    // Where the noise is larger than stated, so are the errors.
    const arma::mat root = arma::inv(arma::trimatu(posterior_factor(
        fit.information / std::max(1.0, result.all.after), prior + fit.zero_information)));
    const arma::vec errors = arma::sqrt(arma::sum(arma::square(root), 1));
    for (arma::uword k = 0; k < errors.n_elem; ++k) {
        const Unknown& unknown = model.unknowns[k];
        FittedValue value =
            fitted_value(unknown, seen, fit.constants.values[k], errors[k], spreads[k]);
        const double variance_left = std::min(1.0, errors[k] * errors[k] * prior[k]);
        value.determined = variance_left < 0.25 || unknown.precise;
        if (unknown.kind == UnknownKind::resistor) {
            result.resistors.push_back(value);
            result.fixed_resistances += 1 - variance_left;
        } else if (unknown.kind == UnknownKind::offset) {
            result.offsets.push_back(value);
            result.free_offsets += variance_left;
        } else {
            result.gains.push_back(value);
        }
    }
    assess_common_gains(result, model, seen, root, prior);
}

} // namespace diracflow
