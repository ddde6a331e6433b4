// Runs a plan over a recording, and measures what it does to the readings.
#pragma once

#include "network/wiring.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

struct ReplayInput {
    std::vector<std::vector<double>> readings; // one value an input, as logged
    std::vector<std::size_t> breaks;           // the frames where a plan that tracks starts anew
    // Empty if it is not known. Else a row a frame, with one value for each of `truth_channels`.
    std::vector<std::vector<double>> truth;
    std::vector<std::size_t> truth_channels;
};

// Every vector of values below has one entry for each of the wiring's channels, NaN where there is
// nothing to say.
struct Replay {
    // With gain and offset applied. Of several sensors on a channel, the first that has a reading.
    std::vector<std::vector<double>> read;
    std::vector<std::vector<double>> filtered; // all NaN for a frame that got a status
    std::vector<std::vector<double>> truth;    // empty if it is not known
    std::vector<diracflow_health> health;
    std::vector<std::size_t> answered; // the frames that have a result

    // Root mean squares over those frames.
    std::vector<double> removed;      // of read - filtered
    std::vector<double> error_before; // of read - truth
    std::vector<double> error_after;  // of filtered - truth
    // The same over all readings of outputs at once, each in units of its sigma if it has one. If
    // no output has a sensor, there is no `before`, and `after` is in the outputs' own units.
    double total_before = 0;
    double total_after = 0;
};

// One frame's truth by channel. A derived channel that has none of its own gets it from the cells'.
std::vector<double> true_channels_of(const Wiring& wiring, const ReplayInput& input,
                                     std::size_t frame);

// Throws Error if no frame has a result.
Replay replay_recording(const Buffer& plan, const Wiring& wiring, const ReplayInput& input);

// The runtime's time for one diracflow_process call on these frames: the median of short passes.
double seconds_a_frame(const Buffer& plan, const std::vector<std::vector<double>>& readings);

} // namespace diracflow
