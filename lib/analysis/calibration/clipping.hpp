// Readings at the end of a converter's range. They say only that the value lay beyond it, and a fit
// would take them for offset or noise.
#pragma once

#include "analysis/random_frames.hpp"

namespace diracflow {

// The inputs concerned.
struct Clipping {
    std::vector<std::size_t> driven;
    std::vector<std::size_t> at_rest;
};

// Makes the clipped readings of `frames` missing. In `zero` that goes for all of a clipped sensor's
// readings, since the others are one tail of its noise.
Clipping leave_out_clipped(std::vector<NumberedFrame>& frames, std::vector<NumberedFrame>& zero);

} // namespace diracflow
