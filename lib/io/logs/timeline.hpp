// Finds where a log's time column starts a new run or has a gap.
#pragma once

#include "io/logs/frame_block.hpp"

#include <array>
#include <string_view>

namespace diracflow::io {

// time, t, Time (s), millis, X_Value and the like.
bool is_time_title(std::string_view title);

// A number as it stands, or the seconds of a clock time with or without a date. Else NaN.
double time_in(std::string_view cell);

class Timeline {
public:
    // Sets each frame's `before` from its time. Blocks must come in order.
    void mark(FrameBlock& block);

private:
    Break step_to(double time);

    double last_ = std::numeric_limits<double>::quiet_NaN();
    std::array<double, 32> steps_{}; // the latest that are neither 0 nor a gap
    std::size_t count_ = 0;
    std::size_t since_back_ = 0; // frames since the time last went back
    std::size_t short_runs_ = 0; // in a row
    bool after_gap_ = false;
    bool begun_ = false;
};

} // namespace diracflow::io
