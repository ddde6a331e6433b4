#include "design/tracking/track_signal.hpp"

#include "base/random.hpp"
#include "plan/plan_image.hpp"
#include "runtime/diracflow_state.hpp"

namespace diracflow {
namespace {

template <class Action>
std::vector<double> in_precision(Runner& runner, const Action& action) {
    return runner.info().sample_bytes == sizeof(float)
               ? action(runtime::State<float>(runner.filter()))
               : action(runtime::State<double>(runner.filter()));
}

// Tried rather than read off the stages, so that it holds for any form: the outputs for one frame's
// signal must be the same after any other frame.
bool determines_outputs(const Buffer& plan, const SignalPlace& place,
                        const std::vector<Sensor>& sensors) {
    SignalTap tap(plan, place.layout, place.tail);
    Random random(6);
    const auto read_noise = [&] {
        std::vector<double> frame;
        frame.reserve(sensors.size());
        for (const Sensor& sensor : sensors) {
            const double unit = sensor.sigma > 0 ? sensor.sigma : 1;
            frame.push_back((unit * random.normal() - sensor.offset) / sensor.gain);
        }
        return tap.read(frame);
    };
    const std::vector<double> signal = read_noise();
    if (signal.empty()) {
        return false;
    }
    const std::vector<double> outputs = tap.outputs_of(signal);
    return !read_noise().empty() && tap.outputs_of(signal) == outputs;
}

} // namespace

SignalTap::SignalTap(const Buffer& plan, const format::Layout& signal, std::size_t tail)
    : header_(header_of(plan)), runner_(plan, DIRACFLOW_KERNEL_PLAIN),
      tail_(static_cast<std::uint32_t>(tail)) {
    for (const format::Run& run : signal.runs) {
        for (std::uint32_t k = 0; k < run.count; ++k) {
            slots_.push_back(run.slot + k);
        }
    }
}

std::vector<double> SignalTap::read(const std::vector<double>& readings) {
    runner_.process(readings);
    if (runner_.status() != DIRACFLOW_OK) {
        return {};
    }
    return in_precision(runner_, [&](auto state) {
        std::vector<double> signal;
        signal.reserve(slots_.size());
        for (const std::uint32_t slot : slots_) {
            signal.push_back(state.scratch()[slot]);
        }
        return signal;
    });
}

std::vector<double> SignalTap::outputs_of(const std::vector<double>& signal) {
    if (tail_ == 0) {
        return signal;
    }
    return in_precision(runner_, [&](auto state) {
        using Sample = std::remove_pointer_t<decltype(state.scratch())>;
        for (std::size_t k = 0; k < slots_.size(); ++k) {
            state.scratch()[slots_[k]] = static_cast<Sample>(signal[k]);
        }
        state.scratch()[format::one] = 0;
        state.run({header_.main.first + header_.main.count - tail_, tail_});
        std::vector<Sample> outputs(header_.outputs);
        state.store(outputs.data());
        return std::vector<double>(outputs.begin(), outputs.end());
    });
}

SignalPlace find_signal(const Buffer& plan, const std::vector<Sensor>& sensors) {
    const format::Header& header = header_of(plan);
    const auto* main = format::array_at<format::Stage>(header, header.stages) + header.main.first;
    for (std::uint32_t k = 0; k + 1 < header.main.count && header.retunable == 0; ++k) {
        const format::Stage& stage = main[k];
        if (stage.kind == format::transposed && stage.rows < header.outputs) {
            const SignalPlace place{{{{stage.rows, stage.target[0]}}}, header.main.count - k - 1};
            if (determines_outputs(plan, place, sensors)) {
                return place;
            }
        }
    }
    return {header.output, 0};
}

} // namespace diracflow
