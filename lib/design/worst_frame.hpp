// How long a plan's slowest frame can take, for firmware with a deadline.
#pragma once

#include <diracflow/design/plan.hpp>

#include <cstdint>

namespace diracflow {

struct FrameCall {
    bool health = false;     // whether diracflow_health is asked for
    std::uint32_t flags = 0; // of diracflow_process_checked
};

struct WorstFrame {
    std::size_t runs = 0; // of the main program: exact, on every target
    // The whole call, in passes. A pass is diracflow_process on a complete frame. This counts
    // instructions, on a core without vectors, in optimized code.
    std::size_t passes = 0;
};

// Over every frame, with any readings missing and whatever came before it.
WorstFrame worst_frame(const Buffer& plan, FrameCall call = {});

} // namespace diracflow
