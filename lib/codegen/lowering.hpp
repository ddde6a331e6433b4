// Takes a plan's stages apart into scalar sums.
#pragma once

#include "codegen/graph.hpp"

namespace diracflow::codegen {

struct LoweringOptions {
    bool residuals = false; // run the misfit program too
    bool sums_only = false; // unroll a Chebyshev recurrence, so that it needs no Routine
};

// The plan must have passed the runtime's check, and must outlive the graph.
Graph lower(const format::Header& plan, LoweringOptions options);

} // namespace diracflow::codegen
