#include "design/tracking/track_description.hpp"

#include "design/tracking/track_signal.hpp"

#include <cmath>

namespace diracflow {
namespace {

// Each output's noise variance before and after tracking. The modes' noises count as independent,
// which is exact for a least-squares estimate with a sensor on each output.
struct VarianceSums {
    std::vector<double> before;
    std::vector<double> after;

    void add(const std::vector<double>& deviations, double error_left) {
        for (std::size_t k = 0; k < before.size(); ++k) {
            before[k] += deviations[k] * deviations[k];
            after[k] += deviations[k] * deviations[k] * error_left;
        }
    }
};

void add_rest(const TrackerModel& model, SignalTap& tap, VarianceSums& sums) {
    std::vector<double> noise;
    noise.reserve(model.rest_weights.size());
    for (const double weight : model.rest_weights) {
        noise.push_back(weight > 0 ? 1 / weight : 0);
    }
    if (model.tail == 0) {
        sums.add(noise, model.rest->error_left);
        return;
    }
    for (std::size_t k = 0; k < noise.size(); ++k) {
        std::vector<double> entry(noise.size());
        entry[k] = noise[k];
        sums.add(tap.outputs_of(entry), model.rest->error_left);
    }
}

// Over the outputs that have sensors, in their sigmas. If none has, over all, each in its own.
double share_of_static_noise(const Description& description, const std::vector<double>& tracked) {
    std::unordered_map<std::string, double> sigmas;
    for (std::size_t k = 0; k < description.inputs.size(); ++k) {
        const double sigma = description.options.sensors[k].sigma;
        sigmas[description.inputs[k]] = sigma > 0 ? sigma : 1;
    }
    for (const bool sensed_only : {true, false}) {
        double before = 0;
        double after = 0;
        for (std::size_t k = 0; k < tracked.size(); ++k) {
            const double error = description.standard_errors[k];
            const double unit = sensed_only ? sigmas[description.outputs[k]] : error;
            before += unit > 0 ? std::pow(error / unit, 2) : 0;
            after += unit > 0 ? std::pow(tracked[k] / unit, 2) : 0;
        }
        if (before > 0) {
            return std::sqrt(after / before);
        }
    }
    return 1;
}

} // namespace

std::optional<Tracking> describe_tracking(const Buffer& plan, const Description& description) {
    const std::optional<TrackerModel> model = tracker_of(plan);
    if (!model) {
        return std::nullopt;
    }
    SignalTap tap(plan, model->signal, model->tail);
    const std::size_t outputs = description.outputs.size();
    if ((model->tail == 0 && tap.length() != outputs) ||
        description.standard_errors.size() != outputs) {
        throw Error("the plan is damaged: its tracker does not fit its outputs");
    }
    Tracking tracking;
    tracking.rate = model->rate;
    VarianceSums sums{std::vector<double>(outputs), std::vector<double>(outputs)};
    for (const TrackerMode& mode : model->modes) {
        tracking.modes.push_back({"mode " + std::to_string(tracking.modes.size() + 1),
                                  mode.response, tap.outputs_of(mode.synthesis)});
        sums.add(tracking.modes.back().shape, mode.response.error_left);
    }
    if (model->rest) {
        tracking.modes.push_back({model->modes.empty() ? "all" : "the rest", *model->rest, {}});
        add_rest(*model, tap, sums);
    }
    for (std::size_t k = 0; k < outputs; ++k) {
        const double share = sums.before[k] > 0 ? sums.after[k] / sums.before[k] : 1;
        tracking.standard_errors.push_back(description.standard_errors[k] * std::sqrt(share));
    }
    tracking.noise_left =
        description.noise_left * share_of_static_noise(description, tracking.standard_errors);
    return tracking;
}

} // namespace diracflow
