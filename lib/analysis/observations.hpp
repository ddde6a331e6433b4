// A sample of a recording as one matrix, beside the model that it is to be set against.
#pragma once

#include "analysis/random_frames.hpp"
#include "network/wiring.hpp"

#include <armadillo>

namespace diracflow {

// Stands in Observations::inputs for a row that is a known value.
inline constexpr std::size_t no_input = SIZE_MAX;

struct Observations {
    Network network;
    FilterKind filter = FilterKind::ohm;
    // One sensor a row: each input that has a reading in these frames, and each known value as a
    // sensor that always reads it. It asks for no output, so the state need not be observable.
    Wiring wiring;
    std::vector<std::size_t> inputs; // for each row, its place among the plan's inputs
    arma::mat values;                // one column a frame, gain and offset applied; NaN if missing
    std::vector<std::uint64_t> numbers; // of the frames
    std::vector<std::size_t> exact;     // the rows that are exact values

    bool is_sensor(std::size_t row) const { return inputs[row] != no_input; }
    std::size_t degree(std::size_t row) const { return wiring.degree(wiring.channels[row]); }
    // The sensors on potentials (0) or on flows (1).
    arma::uvec sensors_of_degree(std::size_t wanted) const;
    Observations only_frames(const arma::uvec& frames) const;
};

// `wiring` has sigmas. Throws Error if the frames hold no reading.
Observations observe(const Network& network, FilterKind filter, const Wiring& wiring,
                     std::vector<NumberedFrame> frames);

// Gives each exact value a sigma that is small beside the sensors'.
void hold_exact_values(Observations& seen);

// One input's values, with its gain and offset applied.
arma::rowvec logged_values(const Sensor& sensor, std::size_t input,
                           const std::vector<NumberedFrame>& frames);

} // namespace diracflow
