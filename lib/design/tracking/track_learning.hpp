// Learns a tracker's modes and responses from a noisy recording of its signal.
#pragma once

#include "design/tracking/track_model.hpp"

#include <armadillo>

namespace diracflow {

// What comes before a frame of a recording.
struct Lapse {
    bool restart = false;   // a break
    std::size_t failed = 0; // frames that failed
};

// Each column is a frame. Entries are in units that make their noise comparable: about 1 at most.
struct SignalSamples {
    arma::mat noise; // the signal of the sensors' noise alone
    arma::mat recording;
    std::vector<Lapse> lapses; // one for each frame of the recording
};

// Both fill in `modes`, `rest` and `rest_weights`, in the units of the samples.
TrackerModel learn_tracker(const SignalSamples& samples);
TrackerModel shared_tracker(const arma::mat& noise, const TimeResponse& response);

} // namespace diracflow
