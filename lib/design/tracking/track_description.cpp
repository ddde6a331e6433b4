#include "design/tracking/track_description.hpp"

#include "base/random.hpp"
#include "design/tracking/track_signal.hpp"

#include <algorithm>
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

// The share of each output's variance that changes from frame to frame, and so can be tracked away.
// The rest is what known values are out by. Each probe moves one reading by a sigma, or in a large
// network several, with random signs.
std::vector<double> passing_shares(const Buffer& plan, const Description& description) {
    constexpr std::size_t most_probes = 1000;
    const std::vector<Sensor>& sensors = description.options.sensors;
    std::vector<double> shares(description.outputs.size(), 1);
    if (std::none_of(sensors.begin(), sensors.end(),
                     [](const Sensor& sensor) { return sensor.value && sensor.sigma > 0; })) {
        return shares;
    }
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    Random random(9);
    const std::size_t inputs = description.inputs.size();
    const std::vector<double> at_rest = runner.process(std::vector<double>(inputs));
    std::vector<double> squares(shares.size());
    for (std::size_t probe = 0; probe < std::min(inputs, most_probes); ++probe) {
        std::vector<double> frame(inputs);
        for (std::size_t k = probe; k < inputs; k += most_probes) {
            frame[k] = (random.below(2) == 0 ? 1 : -1) * sensors[k].sigma / sensors[k].gain;
        }
        const std::vector<double> moved = runner.process(frame);
        for (std::size_t k = 0; k < squares.size(); ++k) {
            squares[k] += std::pow(moved[k] - at_rest[k], 2);
        }
    }
    for (std::size_t k = 0; k < squares.size(); ++k) {
        const double variance = std::pow(description.standard_errors[k], 2);
        shares[k] = squares[k] < variance ? squares[k] / variance : 1;
    }
    return shares;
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
    const std::vector<double> passing = passing_shares(plan, description);
    for (std::size_t k = 0; k < outputs; ++k) {
        const double share = sums.before[k] > 0 ? sums.after[k] / sums.before[k] : 1;
        tracking.standard_errors.push_back(description.standard_errors[k] *
                                           std::sqrt(1 - passing[k] + passing[k] * share));
    }
    tracking.noise_left =
        description.noise_left * share_of_static_noise(description, tracking.standard_errors);
    return tracking;
}

} // namespace diracflow
