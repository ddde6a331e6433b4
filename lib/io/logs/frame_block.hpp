// Consecutive frames of a log.
#pragma once

#include <limits>
#include <string>
#include <vector>

namespace diracflow::io {

// How a frame follows the one before it. The log's first frame has `none`.
enum class Break {
    none,
    run, // the header came again, or the time went back
    gap  // the time jumped ahead
};

struct FrameBlock {
    struct Frame {
        std::size_t line = 0;
        std::size_t passed_end = 0; // in `passed`
        bool garbled = false;       // on a live source; its readings are NaN
        Break before = Break::none;
        // In the unit of the log's time column, or in seconds for a clock. NaN if there is none.
        double time = std::numeric_limits<double>::quiet_NaN();
    };
    struct Warning {
        std::string text;
        bool may_recur = false; // on any number of rows, so that not all are shown
    };
    std::vector<Frame> frames;
    std::vector<double> readings; // frame after frame; NaN where missing
    std::string passed;           // the cells that pass through, as CSV, each with a comma after it
    std::vector<Warning> warnings;
    std::string error; // what ends the log after these frames, if anything does
};

} // namespace diracflow::io
