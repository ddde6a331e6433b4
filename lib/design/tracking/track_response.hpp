// Responses in time: how their gains are found, and what they do. Frequencies are in cycles a
// frame, from 0 to 0.5.
#pragma once

#include "design/tracking/track_model.hpp"

#include <complex>

namespace diracflow {

// The Kalman filter for a signal whose `order`th difference is white noise of the standard
// deviation speed^order, measured in noise of 1. `speed` is about its bandwidth, in radians a
// frame. Its tests are those for one entry.
TimeResponse kalman_response(std::size_t order, double speed);
// The measurement as it is.
TimeResponse passing_response();
// Of order 2, so that it follows a ramp without lag.
TimeResponse response_with_bandwidth(double frequency);

// Sets the tests for `count` entries, whose sum of |noise| has this mean and standard deviation.
void set_restart_tests(TimeResponse& response, std::size_t count, double mean, double deviation);

// These describe the steady state, between restarts.
std::complex<double> frequency_response(const TimeResponse& response, double frequency);
double bandwidth(const TimeResponse& response); // where the gain falls to -3 dB; 0.5 if it does not
double phase_delay(const TimeResponse& response, double frequency); // in frames
double noise_gain(const TimeResponse& response);                    // as a share of the variance

// The result of a noiseless step of so many standard deviations in every entry, as a share of the
// step. It goes through the runtime's own code, restarts included.
std::vector<double> step_response(const TimeResponse& response, double sigmas, std::size_t frames);

} // namespace diracflow
