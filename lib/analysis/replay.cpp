#include "analysis/replay.hpp"

#include "network/wiring.hpp"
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

// Before and after are summed over the same readings, so a dropout counts in neither.
void total_errors(Replay& replay, const Wiring& wiring) {
    MeanSquare before;
    MeanSquare after;
    for (const std::size_t frame : replay.answered) {
        for (std::size_t input = 0; input < wiring.size() && !replay.truth.empty(); ++input) {
            const std::size_t k = wiring.channels[input];
            if (std::isfinite(replay.read[frame][k])) {
                before.add((replay.read[frame][k] - replay.truth[frame][k]) / wiring.unit(input));
                after.add((replay.filtered[frame][k] - replay.truth[frame][k]) /
                          wiring.unit(input));
            }
        }
    }
    replay.total_before = before.root();
    replay.total_after = after.root();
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

Replay replay_recording(const Buffer& plan, const Description& description,
                        const std::vector<std::vector<double>>& readings,
                        std::vector<std::vector<double>> truth) {
    const Wiring wiring = wire(description.network, description.options);
    Runner runner(plan);
    Replay replay;
    replay.truth = std::move(truth);
    for (const std::vector<double>& frame : readings) {
        replay.filtered.push_back(runner.process(frame, &replay.health.emplace_back()));
        if (runner.status() == DIRACFLOW_OK) {
            replay.answered.push_back(replay.read.size());
        }
        std::vector<double>& values = replay.read.emplace_back(description.outputs.size(), NAN);
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const Sensor& sensor = wiring.sensors[input];
            values[wiring.channels[input]] = sensor.gain * frame[input] + sensor.offset;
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
    total_errors(replay, wiring);
    return replay;
}

double seconds_a_frame(const Buffer& plan, const std::vector<std::vector<double>>& readings) {
    const diracflow_plan_info info = checked_info(plan);
    return info.sample_bytes == sizeof(float) ? median_seconds<float>(plan, info, readings)
                                              : median_seconds<double>(plan, info, readings);
}

} // namespace diracflow
