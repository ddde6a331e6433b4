#include "analysis/replay.hpp"

#include "plan/runner.hpp"
#include "plan/status_text.hpp"

#include <diracflow/diracflow.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

namespace diracflow {
namespace {

class MeanSquare {
public:
    void add(double value) {
        if (std::isfinite(value)) {
            sum_ += value * value;
            ++count_;
        }
    }
    double root() const { return count_ == 0 ? NAN : std::sqrt(sum_ / count_); }

private:
    double sum_ = 0;
    double count_ = 0;
};

std::vector<double> rms_difference(const std::vector<std::vector<double>>& a,
                                   const std::vector<std::vector<double>>& b,
                                   const std::vector<std::size_t>& frames) {
    std::vector<MeanSquare> squares(a.front().size());
    for (const std::size_t frame : frames) {
        for (std::size_t k = 0; k < squares.size() && !b.empty(); ++k) {
            squares[k].add(a[frame][k] - b.at(frame).at(k));
        }
    }
    std::vector<double> roots(squares.size());
    std::transform(squares.begin(), squares.end(), roots.begin(),
                   [](const MeanSquare& square) { return square.root(); });
    return roots;
}

double value_of(const Sensor& sensor, double reading) {
    return sensor.gain * reading + sensor.offset;
}

std::vector<double> by_channel(const Wiring& wiring, const std::vector<std::size_t>& channels,
                               const std::vector<double>& values) {
    std::vector<double> result(wiring.channel_count(), NAN);
    for (std::size_t k = 0; k < channels.size(); ++k) {
        result[channels[k]] = values[k];
    }
    return result;
}

// Before and after are summed over the same readings, so a dropout counts in neither.
void total_errors(Replay& replay, const Wiring& wiring,
                  const std::vector<std::vector<double>>& readings) {
    MeanSquare before;
    MeanSquare after;
    MeanSquare in_own_units;
    for (const std::size_t frame : replay.answered) {
        const std::vector<double>& truth = replay.truth[frame];
        const std::vector<double>& filtered = replay.filtered[frame];
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const std::size_t k = wiring.channels[input];
            const double read = value_of(wiring.sensors[input], readings[frame][input]);
            if (std::isfinite(read) && std::isfinite(filtered[k])) {
                before.add((read - truth[k]) / wiring.unit(input));
                after.add((filtered[k] - truth[k]) / wiring.unit(input));
            }
        }
        for (const std::size_t k : wiring.outputs) {
            in_own_units.add(filtered[k] - truth[k]);
        }
    }
    replay.total_before = before.root();
    replay.total_after = std::isnan(before.root()) ? in_own_units.root() : after.root();
}

template <class Sample>
double median_seconds(const Buffer& plan, const diracflow_plan_info& info,
                      const std::vector<std::vector<double>>& readings) {
    Buffer workspace(info.workspace_bytes);
    Filter<Sample> filter;
    const Status status = filter.init(plan.data(), plan.size(), workspace.data(), workspace.size());
    if (status != DIRACFLOW_OK) {
        throw Error(explain(status));
    }
    // Few enough to stay in the cache, as a frame that has just been sampled would be.
    std::vector<std::vector<Sample>> frames;
    for (std::size_t k = 0; k < std::min<std::size_t>(readings.size(), 32); ++k) {
        frames.emplace_back(readings[k].begin(), readings[k].end());
    }
    std::vector<Sample> out(info.outputs);
    std::array<double, 15> passes{};
    for (double& pass : passes) {
        const auto start = std::chrono::steady_clock::now();
        std::chrono::duration<double> elapsed{};
        double calls = 0;
        while (elapsed < std::chrono::microseconds(500)) {
            for (const std::vector<Sample>& frame : frames) {
                static_cast<void>(filter.process(frame.data(), out.data()));
            }
            calls += static_cast<double>(frames.size());
            elapsed = std::chrono::steady_clock::now() - start;
        }
        pass = elapsed.count() / calls;
    }
    std::sort(passes.begin(), passes.end());
    return passes[passes.size() / 2];
}

} // namespace

std::vector<double> true_channels_of(const Wiring& wiring, const ReplayInput& input,
                                     std::size_t frame) {
    std::vector<double> given = by_channel(wiring, input.truth_channels, input.truth.at(frame));
    const std::vector<double> derived =
        channel_values(wiring, {given.data(), given.data() + wiring.cell_count()});
    for (std::size_t k = wiring.cell_count(); k < given.size(); ++k) {
        given[k] = std::isnan(given[k]) ? derived[k] : given[k];
    }
    return given;
}

Replay replay_recording(const Buffer& plan, const Wiring& wiring, const ReplayInput& input) {
    const std::vector<std::vector<double>>& readings = input.readings;
    Runner runner(plan);
    Replay replay;
    for (std::size_t frame = 0; frame < readings.size(); ++frame) {
        if (std::binary_search(input.breaks.begin(), input.breaks.end(), frame)) {
            runner.reset();
        }
        replay.filtered.push_back(
            by_channel(wiring, wiring.outputs,
                       runner.process_next(readings[frame], &replay.health.emplace_back())));
        if (runner.status() == DIRACFLOW_OK) {
            replay.answered.push_back(frame);
        }
        std::vector<double>& values = replay.read.emplace_back(wiring.channel_count(), NAN);
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            double& value = values[wiring.channels[k]];
            value = std::isnan(value) ? value_of(wiring.sensors[k], readings[frame][k]) : value;
        }
        if (!input.truth.empty()) {
            replay.truth.push_back(true_channels_of(wiring, input, frame));
        }
    }
    if (replay.answered.empty()) {
        throw Error(readings.empty()
                        ? std::string("there are no frames")
                        : std::string("no frame has a result: ") + explain(runner.status()));
    }
    replay.removed = rms_difference(replay.read, replay.filtered, replay.answered);
    replay.error_before = rms_difference(replay.read, replay.truth, replay.answered);
    replay.error_after = rms_difference(replay.filtered, replay.truth, replay.answered);
    if (!replay.truth.empty()) {
        total_errors(replay, wiring, readings);
    }
    return replay;
}

double seconds_a_frame(const Buffer& plan, const std::vector<std::vector<double>>& readings) {
    const diracflow_plan_info info = checked_info(plan);
    return info.sample_bytes == sizeof(float) ? median_seconds<float>(plan, info, readings)
                                              : median_seconds<double>(plan, info, readings);
}

} // namespace diracflow
