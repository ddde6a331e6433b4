// What a plan's tracker does, for people to read.
#pragma once

#include "design/tracking/track_response.hpp"

namespace diracflow {

struct TrackedMode {
    std::string name; // "mode 1", "mode 2", ..., "the rest"; or "all"
    TimeResponse response;
    std::vector<double> shape; // each output's part of one sigma of the mode; empty for the rest
};

struct Tracking {
    double rate = 0;                // frames a second; 0 if it is not known
    std::vector<TrackedMode> modes; // the rest comes last, if there is one
    // As in Description. They include the lag on the recording that the tracker was learned from. A
    // stated response has no recording, and they hold for a signal that it can follow.
    double noise_left = 0;
    std::vector<double> standard_errors;
};

// None if the plan does not track.
std::optional<Tracking> describe_tracking(const Buffer& plan, const Description& description);

} // namespace diracflow
