// The vector inside a plan that a tracker corrects, read through the runtime.
#pragma once

#include "plan/runner.hpp"
#include "runtime/diracflow_format.hpp"

namespace diracflow {

class SignalTap {
public:
    // The plan must outlive the tap. `tail` is as in format::Tracker.
    SignalTap(const Buffer& plan, const format::Layout& signal, std::size_t tail);

    std::size_t length() const { return slots_.size(); }
    // The signal of one frame alone. Empty if the frame fails.
    std::vector<double> read(const std::vector<double>& readings);
    // What the tail makes of a signal, less any constant.
    std::vector<double> outputs_of(const std::vector<double>& signal);

private:
    const format::Header& header_;
    Runner runner_;
    std::vector<std::uint32_t> slots_;
    std::uint32_t tail_;
};

struct SignalPlace {
    format::Layout layout;
    std::size_t tail;
};

// The coefficients of a thin basis, if all the outputs follow from them. Else the outputs.
SignalPlace find_signal(const Buffer& plan, const std::vector<Sensor>& sensors);

} // namespace diracflow
