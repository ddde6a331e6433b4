#include "analysis/calibration/calibration.hpp"

#include "analysis/calibration/calibration_errors.hpp"
#include "analysis/calibration/clipping.hpp"
#include "analysis/diagnosis/diagnosis.hpp"
#include "analysis/diagnosis/fault_search.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "network/terminals.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

constexpr std::size_t fewest_frames_to_split = 10;
constexpr std::size_t fewest_frames_for_sigmas = 10;
// More frames than this share that stand out are no glitches: something changed.
constexpr double most_outlier_share = 0.05;
// A recording at rest varies by no more than this many sigmas.
constexpr double most_motion_at_rest = 3;
// Gains are needless if without them the residuals grow by less than a tenth.
constexpr double needless_gain_misfit = 1.21;

Wiring calibration_wiring(const Network& network, DesignOptions options,
                          const CalibrationOptions& what) {
    options.filter = calibration_filter(network, options);
    for (std::optional<double>* sigma :
         {&options.sigma_node, &options.sigma_edge, &options.sigma_face}) {
        *sigma = what.sigmas ? sigma->value_or(unknown_sigma) : *sigma;
    }
    return wire(network, options);
}

Residuals residuals_of(const Observations& seen) {
    return ResidualModel(seen.network, seen.wiring, seen.filter).fit(seen.values);
}

// Leaves out the frames whose readings are too few to check each other.
Observations usable_frames(const Observations& seen, const CalibrationModel& model) {
    const Observations start = model.corrected(seen.only_frames({}), model.start());
    const std::size_t spare =
        Estimator(start.network, start.wiring, start.filter).residual_freedom();
    std::vector<arma::uword> usable;
    for (arma::uword k = 0; k < seen.values.n_cols; ++k) {
        if (arma::find_nonfinite(seen.values.col(k)).eval().n_elem < spare) {
            usable.push_back(k);
        }
    }
    if (usable.empty()) {
        throw Error(
            fmt::format("the recording says nothing about the constants: the state takes {} "
                        "readings, and no frame has more. Wire more sensors",
                        seen.values.n_rows - spare));
    }
    if (!model.free_sigmas.empty() && usable.size() < fewest_frames_for_sigmas) {
        throw Error(fmt::format("sigmas take at least {} frames to fit, and the recording has {}: "
                                "record more, or give them",
                                fewest_frames_for_sigmas, usable.size()));
    }
    if (!model.free_sigmas.empty() &&
        arma::all(arma::max(seen.values, 1) == arma::min(seen.values, 1))) {
        throw Error("no reading ever changes, so the recording shows no noise to fit sigmas to");
    }
    return seen.only_frames(usable);
}

bool is_bent(const Calibration& result) {
    const auto outside = [](const FittedValue& each) { return each.outside_tolerance; };
    return std::any_of(result.resistors.begin(), result.resistors.end(), outside) ||
           std::any_of(result.gains.begin(), result.gains.end(), outside);
}

class Calibrator {
public:
    Calibrator(const Network& network, const DesignOptions& options, const CalibrationOptions& what,
               const std::vector<NumberedFrame>& frames, const std::vector<NumberedFrame>& zero)
        : options_(options), frames_(frames), wiring_(calibration_wiring(network, options, what)),
          seen_(observe(network, calibration_filter(network, options), wiring_, frames)),
          model_(calibration_model(seen_, what, zero)) {
        seen_ = usable_frames(seen_, model_);
        result_.filter = seen_.filter;
    }

    Calibration run() {
        // A grid's sigmas have to cover the DC approximation, which no constants can explain.
        model_.firm = seen_.network.power_grid() && !model_.free_sigmas.empty();
        fit_from_the_start(model_.firm ? SigmaTarget::whole_residual : SigmaTarget::noise);
        result_.correlations = fit_.correlations;
        if (!model_.firm && !fit_.correlations.empty() && is_bent(result_)) {
            try_firm_tolerances();
        }
        require_zero_at_rest();
        judge_the_fit();
        if (!model_.free_sigmas.empty() && !result_.kept_given_sigmas) {
            widen_the_sigmas();
        }
        if (result_.kept_nominal_values || result_.kept_given_sigmas) {
            fit_.constants.values =
                result_.kept_nominal_values ? model_.start().values : fit_.constants.values;
            fit_.constants.sigmas =
                result_.kept_given_sigmas ? model_.nominal_sigmas : fit_.constants.sigmas;
            take_the_fit();
        }
        return std::move(result_);
    }

private:
    Constants nominal() const { return {arma::vec(model_.unknowns.size()), fit_.constants.sigmas}; }
    Residuals residuals(const Observations& seen, const Constants& constants) const {
        return residuals_of(model_.corrected(seen, constants));
    }

    void fit_from_the_start(SigmaTarget target) {
        fit_.constants = model_.start();
        if (seen_.values.n_cols >= fewest_frames_to_split) {
            try_on_held_out_frames(target);
        }
        refit(target);
        take_the_fit();
    }

    // Correlated noise passes for a weak signal, and would take values anywhere to fit it. If they
    // leave even firm tolerances, the cause is a fault, which the wider sigmas would hide.
    void try_firm_tolerances() {
        auto loose = std::tuple(fit_, last_, result_);
        model_.firm = true;
        fit_from_the_start(SigmaTarget::whole_residual);
        if (is_bent(result_)) {
            model_.firm = false;
            std::tie(fit_, last_, result_) = std::move(loose);
        }
    }

    void try_on_held_out_frames(SigmaTarget target) {
        arma::uvec order = arma::regspace<arma::uvec>(0, seen_.values.n_cols - 1);
        const arma::uword count = order.n_elem / 5;
        Random random(1);
        for (arma::uword k = 0; k < count; ++k) {
            std::swap(order[k], order[k + random.below(order.n_elem - k)]);
        }
        fit_ = fit_constants(model_, seen_.only_frames(order.tail(order.n_elem - count)),
                             model_.start(), target, options_);
        const Observations held = seen_.only_frames(order.head(count));
        const Residuals after = residuals(held, fit_.constants);
        result_.held_out = {count, median_misfit(residuals(held, nominal())), median_misfit(after)};

        const arma::rowvec limits = outlier_limits(after);
        const auto loss = [&](const Residuals& fit) {
            return arma::accu(arma::min(fit.chi2, limits));
        };
        result_.kept_nominal_values =
            !model_.unknowns.empty() &&
            loss(after) > loss(residuals(held, {model_.start().values, fit_.constants.sigmas}));
        if (!model_.free_sigmas.empty() &&
            std::none_of(wiring_.sensors.begin(), wiring_.sensors.end(),
                         [](const Sensor& sensor) { return sensor.sigma == unknown_sigma; })) {
            const Observations fitted = model_.corrected(held, fit_.constants);
            const arma::uvec usual = arma::find(after.chi2 <= limits);
            const Residuals given = residuals(held, {fit_.constants.values, model_.nominal_sigmas});
            const double change =
                log_variance_change(ResidualModel(fitted.network, fitted.wiring, fitted.filter),
                                    model_.nominal_sigmas / fit_.constants.sigmas);
            result_.kept_given_sigmas =
                arma::accu(given.chi2(usual) + change) < arma::accu(after.chi2(usual));
        }
    }

    void refit(SigmaTarget target) {
        fit_ = fit_constants(model_, seen_, fit_.constants, target, options_);
    }

    // A driven recording would leave offsets that obey the laws, which nothing else could show.
    void require_zero_at_rest() const {
        const arma::uvec heard = arma::find(model_.zero.counts > 2);
        if (!heard.empty() && arma::median(model_.zero.deviations(heard) /
                                           fit_.constants.sigmas(heard)) > most_motion_at_rest) {
            throw Error("the readings of the zero log vary far more than their noise: record it "
                        "with nothing driving the network");
        }
    }

    // A sensor that was never heard keeps what it was given, or takes its kind's middle sigma.
    std::vector<Sensor> sensors_under(const Constants& constants) const {
        const Observations now = model_.corrected(seen_.only_frames({}), constants);
        std::vector<Sensor> sensors = all_sensors(wiring_);
        for (std::size_t row = 0; row < now.inputs.size(); ++row) {
            if (now.is_sensor(row)) {
                sensors[now.inputs[row]] = now.wiring.sensors[row];
            }
        }
        for (std::size_t input = 0; input < wiring_.size(); ++input) {
            if (sensors[input].sigma == unknown_sigma) {
                const arma::uvec kind =
                    now.sensors_of_degree(wiring_.degree(wiring_.channels[input]));
                sensors[input].sigma = kind.empty() ? 1 : arma::median(constants.sigmas(kind));
            }
        }
        return sensors;
    }

    // `ask` takes a network, its options and the evidence, as diagnose() does.
    template <class Ask>
    auto examined_under(const Constants& constants, Ask ask) const {
        DesignOptions options = options_;
        options.filter = seen_.filter;
        options.sensors = sensors_under(constants);
        Evidence evidence(wiring_.size());
        for (const NumberedFrame& frame : frames_) {
            evidence.add(frame.number, frame.readings.data(), {});
        }
        return ask(model_.corrected(seen_.only_frames({}), constants).network, options, evidence);
    }

    std::string causes_under(const Constants& constants) const {
        return examined_under(constants, likely_causes);
    }

    // A fault that comes or goes leaves no misfit, for a sigma grows to cover it.
    std::string passing_faults() const {
        std::vector<Finding> passing;
        try {
            for (Finding& finding : examined_under(fit_.constants, diagnose).findings) {
                if (finding.cause != Cause::glitches && !finding.channel.empty() &&
                    (finding.first_frame > 1 || finding.last_frame < frames_.back().number)) {
                    passing.push_back(std::move(finding));
                }
            }
        } catch (const Error&) {
            return ""; // its frames lack more readings than a diagnosis allows
        }
        return passing.empty() ? "" : findings_text(passing, frames_.back().number);
    }

    void take_the_fit() {
        const Observations now = model_.corrected(seen_, fit_.constants);
        last_ = residuals_of(now);
        result_.network = now.network;
        result_.sensors = sensors_under(fit_.constants);
        result_.all = {seen_.values.n_cols, median_misfit(residuals(seen_, nominal())),
                       median_misfit(last_)};
        result_.outliers = fit_.outliers;
        result_.signal_equations = fit_.signal_equations;
        assess_constants(result_, model_, seen_, fit_);
    }

    void judge_the_fit() {
        for (std::size_t input = 0; input < wiring_.size(); ++input) {
            if (std::find(seen_.inputs.begin(), seen_.inputs.end(), input) == seen_.inputs.end()) {
                result_.silent_sensors.push_back(wiring_.sensors[input].channel);
            }
        }

        const bool contradicted = result_.all.after > 1.3 + 10 / std::sqrt(arma::accu(last_.dof));
        const bool muted =
            std::any_of(result_.gains.begin(), result_.gains.end(),
                        [](const FittedValue& gain) { return 1 + gain.value < muted_gain; });
        // Values that are bent far enough can hold a stuck sensor's channel still.
        const arma::uvec still =
            arma::find(arma::max(seen_.values, 1) == arma::min(seen_.values, 1));
        const bool stuck = !model_.free_sigmas.empty() &&
                           std::any_of(still.begin(), still.end(),
                                       [&](arma::uword row) { return seen_.is_sensor(row); });
        if (!fit_.settled || muted || ((contradicted || stuck) && is_bent(result_))) {
            throw Error(fmt::format(
                "no {} within the tolerance explain the recording. {}",
                result_.resistors.size() == model_.unknowns.size() ? "resistances" : "values",
                causes_under(nominal())));
        }
        if (contradicted || static_cast<double>(fit_.outliers) >
                                most_outlier_share * static_cast<double>(seen_.values.n_cols)) {
            result_.contradiction = causes_under(fit_.constants);
        } else if (!model_.free_sigmas.empty()) {
            result_.passing_faults = passing_faults();
        }
    }

    // A plan whose sigmas held only the noise would find every frame inconsistent.
    void widen_the_sigmas() {
        const arma::uvec usual = arma::find(last_.chi2 <= outlier_limits(last_));
        const double chi2 = arma::accu(last_.chi2(usual));
        const double dof = arma::accu(last_.dof(usual));
        if (!is_noise_alone(chi2, dof)) {
            result_.sigma_inflation = std::sqrt(chi2 / dof);
            refit(SigmaTarget::whole_residual);
            take_the_fit();
        }
    }

    const DesignOptions& options_;
    const std::vector<NumberedFrame>& frames_;
    Wiring wiring_;
    Observations seen_;
    CalibrationModel model_;
    ConstantsFit fit_;
    Residuals last_; // under the fit
    Calibration result_;
};

// How many times the other's the mean squared residual is.
double misfit_ratio(const Calibration& result, const Calibration& other) {
    double ratio = result.all.after / other.all.after;
    for (std::size_t k = 0; k < result.sigmas.size(); ++k) {
        ratio *= std::pow(result.sigmas[k].value / other.sigmas[k].value,
                          2 / static_cast<double>(result.sigmas.size()));
    }
    return ratio;
}

Calibration simplest_calibration(const Network& network, const DesignOptions& options,
                                 const CalibrationOptions& what,
                                 const std::vector<NumberedFrame>& frames,
                                 const std::vector<NumberedFrame>& zero) {
    Calibration result = Calibrator(network, options, what, frames, zero).run();
    // Gains that are as many as their equations fit any error that follows the signal, such as a
    // converter's nonlinearity, and would multiply it under a larger drive. Where resistances are
    // fitted too, those would only take the gains' place.
    const bool unconfirmed =
        !result.gains.empty() && result.signal_equations <= result.gains.size();
    if (!unconfirmed || !result.resistors.empty() || result.kept_nominal_values ||
        is_bent(result) || !(what.offsets || what.sigmas)) {
        return result;
    }
    CalibrationOptions without = what;
    without.gains = false;
    Calibration simpler = Calibrator(network, options, without, frames, zero).run();
    simpler.kept_nominal_gains = true;
    return misfit_ratio(simpler, result) < needless_gain_misfit ? simpler : result;
}

void check_resistors(const Network& network, FilterKind filter) {
    if (!network.resistive() ||
        std::all_of(network.edges().begin(), network.edges().end(),
                    [](const Edge& edge) { return edge.weight == short_circuit; })) {
        throw Error("the network has no resistances to fit");
    }
    if (std::any_of(network.edges().begin(), network.edges().end(),
                    [](const Edge& edge) { return edge.weight < 0 || edge.offset != 0; })) {
        throw Error("only plain resistors can be fitted, not negative branches or phase shifters");
    }
    if (filter == FilterKind::balance) {
        throw OptionError("resistances are fitted under ohm or kirchhoff");
    }
}

} // namespace

FilterKind calibration_filter(const Network& network, const DesignOptions& options) {
    return options.filter == FilterKind::automatic && !network.resistive()
               ? FilterKind::balance
               : chosen_filter(network, options);
}

std::vector<Sensor> calibration_inputs(const Network& network, const DesignOptions& options,
                                       const CalibrationOptions& what) {
    return calibration_wiring(network, options, what).sensors;
}

void check_calibration(const Network& network, const DesignOptions& options,
                       const CalibrationOptions& what) {
    if (!(what.tolerance >= 1e-6 && what.tolerance <= 10)) {
        throw OptionError("the tolerance must be from 0.0001% to 1000%");
    }
    const FilterKind filter = calibration_filter(network, options);
    if (what.resistors) {
        check_resistors(network, filter);
    }
    if (!is_circuit_filter(filter) || (filter != FilterKind::balance && !network.resistive())) {
        throw OptionError(
            "a fit takes ohm or kirchhoff where there are resistances, or else balance");
    }
    const Wiring wiring = calibration_wiring(network, options, what);
    const std::vector<std::string> undeclared = likely_terminals(network, wiring, filter);
    if (what.sensors() && filter != FilterKind::ohm && !undeclared.empty()) {
        throw OptionError("no current is taken to enter or leave at " + list_text(undeclared) +
                          ", so any that does would be fitted as the sensors' error. Name them "
                          "with --terminals; if one carries none, give it a known value of 0");
    }
    const std::size_t resistors = resistor_unknowns(network, what).size();
    const std::size_t of_sensors = wiring.size() * ((what.offsets ? 1 : 0) + (what.gains ? 1 : 0));
    if (resistors + of_sensors > most_calibrated_values ||
        (what.sigmas && wiring.size() > most_calibrated_values)) {
        throw Error(fmt::format("the network has {} resistors{} to fit, and the limit is {} "
                                "values. Fit it in parts, with the nodes at each cut as terminals",
                                resistors,
                                what.sensors() ? fmt::format(" and {} sensors", wiring.size()) : "",
                                most_calibrated_values));
    }
    if (!wiring.has_sigmas) {
        throw OptionError("a fit needs each sensor's sigma, the standard deviation of its noise: "
                          "give --sigma-node and --sigma-edge (as in 10m and 5u), or --sensors, "
                          "or let --fit all find them");
    }
}

RandomFrames calibration_sample(std::size_t inputs) {
    return {inputs,
            std::clamp<std::size_t>((1U << 21U) / std::max<std::size_t>(inputs, 1), 1500, 50'000)};
}

Calibration calibrate(const Network& network, const DesignOptions& options,
                      const CalibrationOptions& what, std::vector<NumberedFrame> frames,
                      std::vector<NumberedFrame> zero) {
    check_calibration(network, options, what);
    Clipping clipping = what.sensors() ? leave_out_clipped(frames, zero) : Clipping{};
    Calibration result = simplest_calibration(network, options, what, frames, zero);
    result.clipped = std::move(clipping.driven);
    result.clipped_at_rest = std::move(clipping.at_rest);
    return result;
}

} // namespace diracflow
