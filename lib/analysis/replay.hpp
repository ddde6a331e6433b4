// Runs a plan over a recording, and measures what it does to the readings.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow {

// Every vector of values below has one entry a channel, NaN where there is nothing to say.
struct Replay {
    std::vector<std::vector<double>> read;     // with gain and offset applied
    std::vector<std::vector<double>> filtered; // all NaN for a frame that got a status
    std::vector<std::vector<double>> truth;    // empty if it is not known
    std::vector<diracflow_health> health;
    std::vector<std::size_t> answered; // the frames that have a result

    // Root mean squares over those frames.
    std::vector<double> removed;      // of read - filtered
    std::vector<double> error_before; // of read - truth
    std::vector<double> error_after;  // of filtered - truth
    // The same over all readings at once, each in units of its sigma if it has one.
    double total_before = 0;
    double total_after = 0;
};

// `readings` has a value an input, as logged; `truth` is empty or has a value a channel. Throws
// Error if no frame has a result.
Replay replay_recording(const Buffer& plan, const Description& description,
                        const std::vector<std::vector<double>>& readings,
                        std::vector<std::vector<double>> truth);

// The runtime's time for one diracflow_process call on these frames: the median of short passes.
double seconds_a_frame(const Buffer& plan, const std::vector<std::vector<double>>& readings);

} // namespace diracflow
