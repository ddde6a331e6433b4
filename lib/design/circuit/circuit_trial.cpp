#include "design/circuit/circuit_trial.hpp"

#include "estimation/circuit_model.hpp"
#include "plan/probe.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace diracflow {
namespace {

// Source values are not known, so signals are tried at the full scale of a good converter, and
// incomplete frames also at the most that float32 is promised for. Both are in sigmas.
constexpr double full_scale = 16384;
constexpr double largest_signal = 200'000;
// The error that an incomplete frame may have at each size, in its own standard errors. The second
// is the runtime's limit for calling a frame undetermined.
constexpr double tolerated_at_full_scale = 0.04;
constexpr double tolerated_at_largest = 0.25;
// A reading with less redundancy than this is not left out: its estimate would be 100 sigmas wide.
constexpr double least_tried_pivot = 1e-4;
constexpr std::size_t most_tried_missing = 4;

// The standard error, or a sensor's sigma if that is more. An output with no sensor takes the sigma
// of its kind. If no sensor is of that kind, it takes the usual standard error of the kind, or
// where known values make that 0, a sigma that puts those values at full scale.
Numbers output_units(const Wiring& wiring, const Numbers& variances, const Numbers& at_rest) {
    std::array<Numbers, 3> by_degree;
    std::array<double, 3> largest{};
    for (std::size_t channel = 0; channel < variances.size(); ++channel) {
        if (const std::size_t degree = wiring.degree(channel); std::isfinite(variances[channel])) {
            by_degree[degree].push_back(variances[channel]);
            largest[degree] = std::max(largest[degree], std::abs(at_rest[channel]));
        }
    }
    std::array<double, 3> floors{};
    for (std::size_t degree = 0; degree < 3; ++degree) {
        const double typical = median_sigma(wiring, degree);
        floors[degree] = typical > 0 ? typical
                                     : std::max(std::sqrt(median_of(by_degree[degree])),
                                                largest[degree] / full_scale);
    }
    Numbers units(wiring.channel_count(), HUGE_VAL);
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        units[wiring.channels[k]] = std::min(units[wiring.channels[k]], wiring.unit(k));
    }
    Numbers result;
    for (const std::size_t channel : wiring.outputs) {
        const double sigma =
            std::isinf(units[channel]) ? floors[wiring.degree(channel)] : units[channel];
        const double unit = std::max(sigma, std::sqrt(variances[channel]));
        result.push_back(unit > 0 ? unit : 1);
    }
    return result;
}

// A random state, or one with every node near one potential, whose largest reading is `size`.
Numbers lawful_values(const Wiring& wiring, const Estimator& estimator, Random& random,
                      bool common_mode, double size) {
    Numbers values(wiring.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        const bool node = wiring.channels[k] < wiring.cells[0];
        values[k] = common_mode ? (node ? 1 : 0) : wiring.unit(k) * random.normal();
    }
    values = estimator.fit(values, false).inputs;
    double largest = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
        largest = std::max(largest, std::abs(values[k]) / wiring.unit(k));
    }
    constexpr double least_signal = 1e-6; // sigmas; less is the rounding of a state that is 0
    for (double& value : values) {
        value *= largest > least_signal ? size / largest : 0;
    }
    return values;
}

Numbers residuals_in_sigmas(const Wiring& wiring, Numbers values, const Fit& fit) {
    for (std::size_t k = 0; k < values.size(); ++k) {
        values[k] = (values[k] - fit.inputs[k]) / wiring.unit(k);
    }
    return values;
}

// Infinite if a result is NaN.
double largest_error(const Numbers& results, const Numbers& expected, const Numbers& units = {}) {
    double largest = 0;
    for (std::size_t k = 0; k < expected.size(); ++k) {
        const double error = std::abs(results[k] - expected[k]) / (units.empty() ? 1 : units[k]);
        largest = std::isnan(error) ? HUGE_VAL : std::max(largest, error);
    }
    return largest;
}

// How the residuals and the outputs answer one sigma more at a reading that is to be left out.
struct Influence {
    std::size_t input;
    Numbers residuals;
    Numbers outputs;

    double pivot() const { return residuals[input]; }
    // Moves that reading until its residual is 0, which gives the estimate without it.
    void leave_out(Numbers& other_residuals, Numbers& other_outputs) const {
        const double change = -other_residuals[input] / pivot();
        for (std::size_t k = 0; k < residuals.size(); ++k) {
            other_residuals[k] += change * residuals[k];
        }
        for (std::size_t k = 0; k < outputs.size(); ++k) {
            other_outputs[k] += change * outputs[k];
        }
    }
};

// The inputs that can be left out, from the least checked on.
std::vector<std::size_t> least_redundant(const Numbers& redundancies, std::size_t most) {
    std::vector<std::size_t> inputs;
    for (std::size_t k = 0; k < redundancies.size(); ++k) {
        if (redundancies[k] > least_tried_pivot) {
            inputs.push_back(k);
        }
    }
    std::stable_sort(inputs.begin(), inputs.end(), [&](std::size_t a, std::size_t b) {
        return redundancies[a] < redundancies[b];
    });
    inputs.resize(std::min(inputs.size(), most));
    return inputs;
}

} // namespace

CircuitTrial::CircuitTrial(const Problem& problem, const Estimator& estimator)
    : problem_(problem), estimator_(estimator),
      at_rest_(estimator.fit(Numbers(problem.wiring.size(), 0))),
      units_(output_units(problem.wiring, estimator.variances(), at_rest_.channels)) {
    for (int frame = 0; frame < 5; ++frame) {
        complete_.push_back(complete_frame(frame % 2 == 1, frame == 0 ? 0 : full_scale));
    }
    // In a large network one frame shows as much as many do in a small one.
    const bool large = problem.wiring.size() > 2000;
    for (int frame = 0; frame < (large ? 2 : 12); ++frame) {
        noise_.push_back(noise_frame());
    }
    if (problem.options.max_dropouts == 0) {
        return;
    }
    std::vector<Frame> frames{complete_frame(false, largest_signal)};
    if (!large) {
        frames.insert(frames.end(), {complete_frame(true, largest_signal), complete_[2]});
    }
    for (const std::size_t input : least_redundant(estimator.redundancies(), large ? 1 : 3)) {
        add_incomplete_frames(input, frames);
    }
}

CircuitTrial::Frame CircuitTrial::complete_frame(bool common_mode, double size) {
    const Wiring& wiring = problem_.wiring;
    Numbers values = lawful_values(wiring, estimator_, random_, common_mode, size);
    for (std::size_t k = 0; k < values.size(); ++k) {
        values[k] += at_rest_.inputs[k] + wiring.unit(k) * random_.normal();
    }
    const Fit fit = estimator_.fit(values);
    return {size, problem_.readings(values), picked(fit.channels, wiring.outputs), units_,
            residuals_in_sigmas(wiring, values, fit)};
}

CircuitTrial::Frame CircuitTrial::noise_frame() {
    Frame frame;
    Numbers noise;
    for (const Sensor& sensor : problem_.wiring.sensors) {
        noise.push_back(sensor.sigma * random_.normal());
        frame.readings.push_back(noise.back() / sensor.gain);
    }
    frame.residuals = residuals_in_sigmas(problem_.wiring, noise, estimator_.fit(noise, false));
    return frame;
}

// A greedy search for the worst pattern: each next reading to go is the least checked of the rest.
// That is the Cholesky factorization of I - H, with the smallest pivot first.
void CircuitTrial::add_incomplete_frames(std::size_t first_missing,
                                         const std::vector<Frame>& complete) {
    const Wiring& wiring = problem_.wiring;
    const std::size_t most = std::min(problem_.options.max_dropouts, most_tried_missing);
    Numbers redundancies = estimator_.redundancies();
    std::vector<Frame> frames = complete;
    std::vector<Influence> missing;
    for (std::vector<std::size_t> next{first_missing}; !next.empty() && missing.size() < most;
         next = least_redundant(redundancies, 1)) {
        Numbers probe(wiring.size());
        probe[next[0]] = wiring.unit(next[0]);
        const Fit fit = estimator_.fit(probe, false);
        Influence influence{next[0], residuals_in_sigmas(wiring, probe, fit),
                            picked(fit.channels, wiring.outputs)};
        for (const Influence& earlier : missing) {
            earlier.leave_out(influence.residuals, influence.outputs);
        }
        const double pivot = influence.pivot();
        if (pivot < least_tried_pivot / 2) {
            break; // the redundancy that was predicted for it was rounding
        }
        for (std::size_t k = 0; k < redundancies.size(); ++k) {
            redundancies[k] -= influence.residuals[k] * influence.residuals[k] / pivot;
        }
        redundancies[influence.input] = 0;
        for (Frame& frame : frames) {
            influence.leave_out(frame.residuals, frame.outputs);
            frame.readings[influence.input] = NAN;
            frame.least_pivot = std::min(frame.least_pivot, pivot);
            for (std::size_t k = 0; k < frame.units.size(); ++k) {
                frame.units[k] =
                    std::hypot(frame.units[k], influence.outputs[k] / std::sqrt(pivot));
            }
        }
        missing.push_back(std::move(influence));
        // A set can be too near singular for the plan although each of its pivots is not.
        if (complete.size() > 1 || missing.size() == most) {
            incomplete_.insert(incomplete_.end(), frames.begin(), frames.end());
        }
    }
}

// Noise alone shows how exact H is, and so how small a pivot can be believed.
Trial CircuitTrial::run(const Buffer& plan, bool corrects) const {
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    Trial trial;
    for (const Frame& frame : complete_) {
        trial.error = std::max(
            trial.error, largest_error(runner.process(frame.readings), frame.outputs, frame.units));
    }
    double on_noise = 0;
    for (const Frame& frame : noise_) {
        on_noise = std::max(
            on_noise, largest_error(linear_residuals(runner, frame.readings), frame.residuals));
    }
    const bool single = problem_.options.precision == Precision::f32;
    // A correction's error grows when readings are missing, so it gets less room. The error on
    // noise limits which dropouts can be estimated, so it gets least.
    const double accepted = corrects ? tolerated_sigmas / 5 : tolerated_sigmas;
    constexpr double accepted_on_noise = 5e-5;
    trial.excess =
        std::max(trial.error / accepted, on_noise / accepted_on_noise) * (single ? 1 : 1e4);
    trial.pivot_error = std::clamp(10 * on_noise, single ? 1e-5 : 1e-10, 0.05);
    // An error in the residual puts a filled reading error / sqrt(pivot) standard errors out,
    // which must stay under a fifth.
    trial.pivot_floor = std::clamp(std::pow(5 * on_noise, 2), single ? 1e-8 : 1e-11, 0.05);

    for (const Frame& frame : incomplete_) {
        if (frame.least_pivot > trial.pivot_floor + trial.pivot_error) {
            const double error =
                largest_error(runner.process(frame.readings), frame.outputs, frame.units);
            trial.dropout_excess = std::max(
                trial.dropout_excess,
                error / (frame.size > full_scale ? tolerated_at_largest : tolerated_at_full_scale));
        }
    }
    // Any form that holds complete frames ranks above every form that does not.
    constexpr double worst_rank = 4;
    trial.excess = trial.excess > 1
                       ? 2 * worst_rank * trial.excess
                       : std::max(trial.excess, std::min(trial.dropout_excess, worst_rank));
    return trial;
}

} // namespace diracflow
