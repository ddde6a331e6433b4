// What a recording says about a circuit and its sensors.
#pragma once

#include <diracflow/design/network.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace diracflow {

enum class Cause { offset, gain, noise, glitches, resistor, terminal, skew, model };

const char* name_of(Cause cause);

struct Finding {
    Cause cause = Cause::model;
    // A sensor's channel, a resistor's current or a node's potential. Empty if it has no one place.
    std::string channel;
    // offset: in the channel's unit. gain, resistor: a ratio to the nominal value. noise, model: a
    // ratio to the sigma. glitches: the share of the frames. terminal: the root-mean-square
    // current. skew: the delay in frames, or with no channel as for `model`.
    double size = 0;
    std::uint64_t first_frame = 0; // counted from 1
    std::uint64_t last_frame = 0;
    std::string text;   // a clause: "the sensor on i(R2) is reversed"
    std::string advice; // another, or empty: "swap its leads"
    double weight = 0;  // the chi-square that it accounts for, in the frames examined
    std::vector<Finding> alternatives; // they fit as well
};

// Against what the other sensors say. NaN where they cannot tell.
struct SensorFigures {
    std::string channel;
    double bias = 0; // the mean of reading less truth, in the channel's unit
    double bias_error = 0;
    double gain = 1; // the slope of reading against truth
    double gain_error = 0;
    double noise = 1;           // over its sigma
    std::uint64_t dropouts = 0; // frames without its reading
    std::uint64_t outliers = 0; // inconsistent frames in which it is the suspect
};

// A stretch of frames. The figures are chi-square a degree of freedom: NaN if no frame has one.
struct Stretch {
    std::uint64_t first_frame = 0;
    std::uint64_t last_frame = 0;
    double mean = 0;
    double peak = 0;
    std::uint64_t inconsistent = 0;
};

struct CheckResult {
    std::uint64_t frames = 0;
    std::uint64_t judged_frames = 0; // those with readings to spare
    std::uint64_t inconsistent_frames = 0;
    std::uint64_t examined_frames = 0;  // the sample that the findings and figures come from
    double misfit = 0;                  // chi-square a degree of freedom; noise alone gives 1
    std::vector<SensorFigures> sensors; // one an input
    std::vector<Finding> findings;      // worst first; empty if the recording agrees with the plan
    std::vector<Stretch> timeline;      // at most 512, of equal length but for the last
};

// "R1", or "a>b" for an edge with no name.
std::string edge_name(const Network& network, std::size_t edge);

// To three digits, as in 4700 or 0.00123, or to as many as show two of its difference from `other`.
std::string round_text(double value, double other = 0);

// "the sensor on i(R2) is reversed (frames 56 to 100); swap its leads. The readings fit as well
// if ...", without a full stop. The frames are left out if they are all of the `frames`.
std::string finding_text(const Finding& finding, std::uint64_t frames);

// "Likely cause: ... Also, ...", as sentences for a warning.
std::string findings_text(const std::vector<Finding>& findings, std::uint64_t frames);

} // namespace diracflow
