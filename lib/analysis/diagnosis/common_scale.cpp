#include "analysis/diagnosis/common_scale.hpp"

#include "analysis/diagnosis/fault_search.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// The factor must leave at most this share of the chi-square that noise does not explain.
constexpr double most_excess_left = 0.2;

// How many times too large these sensors read. The residual is linear in a factor on them, so
// chi-square is a parabola in it.
double excess_of(const ResidualModel& model, arma::mat values, const Residuals& fit,
                 const arma::uvec& rows) {
    values.rows(rows) *= 2;
    const arma::mat change = model.fit(std::move(values)).residuals - fit.residuals;
    return 1 / (1 - arma::dot(change, fit.residuals) / arma::dot(change, change));
}

CommonScale scaled_sensors(const Observations& seen, std::size_t degree, double excess) {
    const bool grid = seen.network.power_grid();
    const double unit = unit_ratio_near(excess, grid && degree == 0);
    CommonScale scale{{Cause::gain, "", excess}, seen};
    scale.corrected.values.rows(seen.sensors_of_degree(degree)) /= excess;
    Finding& finding = scale.finding;
    finding.text = fmt::format("every {} sensor ", degree == 0 ? (grid ? "angle" : "voltage")
                                                               : (grid ? "flow" : "current"));
    if (unit == -1) {
        finding.text += "is reversed";
        finding.advice = "negate their gains in the sensors file";
    } else if (unit != 0 && unit != 1) {
        finding.text += "is in the wrong unit: it reads " + round_text(unit) + " times its value";
        finding.advice = "multiply their gains in the sensors file by " + round_text(1 / unit);
    } else {
        finding.text +=
            "has the wrong gain: it reads about " + round_text(excess, 1) + " times its value";
    }
    return scale;
}

CommonScale scaled_resistors(const Observations& seen, double excess) {
    CommonScale scale{{Cause::resistor, "", 1 / excess}, seen};
    for (std::size_t k = 0; k < seen.network.edges().size(); ++k) {
        scale.corrected.network.set_weight(k, seen.network.edges()[k].weight * excess);
    }
    scale.finding.text = fmt::format("every {} is about {} times its value",
                                     seen.network.power_grid() ? "reactance" : "resistor",
                                     round_text(1 / excess, 1));
    return scale;
}

// All currents too large look like all voltages too small, or all resistances. Only the size of
// the noise tells them apart: the right one leaves it as large as the sigmas say.
std::optional<CommonScale> closest_to_noise(std::vector<CommonScale> scales, double most_misfit) {
    constexpr double tie_in_log_misfit = 0.15;
    arma::vec misfits(scales.size());
    for (std::size_t k = 0; k < scales.size(); ++k) {
        const Observations& seen = scales[k].corrected;
        misfits[k] =
            ResidualModel(seen.network, seen.wiring, seen.filter).fit(seen.values).misfit();
    }
    const arma::vec distances = arma::abs(arma::log(misfits + arma::datum::eps));
    const arma::uvec near =
        arma::find(distances < distances.min() + tie_in_log_misfit && misfits < most_misfit);
    if (near.empty()) {
        return std::nullopt;
    }
    for (arma::uword k = 1; k < near.n_elem; ++k) {
        scales[near[0]].finding.alternatives.push_back(scales[near[k]].finding);
    }
    return std::move(scales[near[0]]);
}

} // namespace

std::optional<CommonScale> find_common_scale(const Sites& sites, const Observations& seen,
                                             double rival_misfit) {
    const arma::uvec voltages = seen.sensors_of_degree(0);
    const arma::uvec currents = seen.sensors_of_degree(1);
    if (voltages.empty() || currents.empty() || sites.model().dof() < 2) {
        return std::nullopt;
    }
    const Residuals fit = sites.model().fit(seen.values);
    const double excess = excess_of(sites.model(), seen.values, fit, currents);
    const double voltage_excess = excess_of(sites.model(), seen.values, fit, voltages);
    // Shrinking readings shrinks any residual. Only a true factor looks the same from both sides.
    if (!(std::abs(std::log(excess * voltage_excess)) <
          std::min(0.35, std::abs(std::log(std::abs(excess))) + (excess < 0 ? 1 : 0)))) {
        return std::nullopt;
    }
    std::vector<CommonScale> scales;
    if (currents.n_elem > 1) {
        scales.push_back(scaled_sensors(seen, 1, excess));
    }
    if (voltages.n_elem > 1) {
        scales.push_back(scaled_sensors(seen, 0, voltage_excess));
    }
    if (excess > 0) {
        scales.push_back(scaled_resistors(seen, excess));
    }
    const double most_misfit = std::min(rival_misfit, 1 + most_excess_left * (fit.misfit() - 1));
    std::optional<CommonScale> best =
        scales.empty() ? std::nullopt : closest_to_noise(std::move(scales), most_misfit);
    if (best) {
        best->finding.weight = arma::accu(fit.chi2 - fit.dof);
    }
    return best;
}

} // namespace diracflow
