// The plan format's tracker, which filters in time. docs/tracking.md gives the method.
#pragma once

#include "diracflow_format.hpp"

namespace diracflow::format {

inline constexpr uint32_t highest_order = 3; // level, slope and curvature

// The Kalman gains of a response whose memory holds `age` frames or more, up to the next row's.
struct GainRow {
    float age;
    float gains[highest_order];
    float weight; // 1 / the innovation's standard deviation; 0 where gains[0] is 1
};

// One response in time. It restarts from the measurement when either test on the innovations
// fails. They are taken in standard deviations.
struct TimeResponse {
    uint32_t order;     // 1 to highest_order
    uint32_t first_row; // in Tracker::rows, by rising age from 1. The last is the steady state
    uint32_t row_count;
    float gate;       // on each innovation
    float allowance;  // Page's CUSUM: excess = max(0, excess + sum of |innovation| - allowance)
    float limit;      // on that excess
    float error_left; // for the host: the error's variance, as a share of the static estimate's
};

// The tracker corrects one vector of the main program in place, the signal: the outputs, or a
// shorter vector that they all follow from. Each mode has a response of its own. What the modes
// leave of the signal is the rest, whose entries share one.
struct Tracker {
    Layout signal;
    uint32_t length; // of the signal
    uint32_t tail;   // the main program's last stages, which turn the signal into the outputs
    uint32_t modes;
    Offset responses; // a TimeResponse for each mode, and then the rest's
    Offset rows;      // GainRow
    uint32_t row_count;
    Offset rest_weights; // 1 / the rest's noise, for each entry. None if there is no rest

    // These two lie in the list of stages. Both are empty if there are no modes.
    Program analysis;  // mode_change = A change, in units of each mode's noise
    Program synthesis; // modal_correction = B mode_state; with a rest, modal_change = B mode_change

    // Written in each frame.
    Slot change;           // `length` samples: the signal minus `previous`, and later its estimate
    Slot mode_change;      // `modes`
    Slot modal_change;     // `length`, with a rest
    Slot modal_correction; // `length`; stays 0 if there are no modes

    // Kept between frames. A state is the correction (estimate minus measurement), then the slope
    // and the curvature as forward differences, each as a vector of its own.
    Slot previous;   // `length`: the signal of the last frame that did not fail
    Slot mode_state; // highest_order x padded(modes)
    Slot rest_state; // the rest's order x `length`
    Slot memory;     // the age and the excess of each response

    float rate; // for the host: frames a second, or 0 if that was not given
};

static_assert(sizeof(GainRow) == 20 && sizeof(TimeResponse) == 28 && sizeof(Tracker) == 104);

} // namespace diracflow::format
