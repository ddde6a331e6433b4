// Takes a plan's stages apart into scalar sums.
#pragma once

#include "codegen/standalone/graph.hpp"
#include "design/tracking/track_model.hpp"

namespace diracflow::codegen {

struct LoweringOptions {
    bool residuals = false; // run the misfit program too
    bool sums_only = false; // unroll a Chebyshev recurrence, so that it needs no Routine
    bool refactor = false;  // look for the sparse factors of a dense inverse
    const TrackerModel* tracker = nullptr; // fills in Graph::signal
    bool ends_at_signal = false;           // and makes that the outputs
};

// The plan must have passed the runtime's check, and must outlive the graph.
Graph lower(const format::Header& plan, LoweringOptions options);

// Continues from `graph.signal` to the outputs. Without `constants`, only the linear part.
Graph lower_tail(const format::Header& plan, const TrackerModel& tracker, Graph graph,
                 bool constants);

} // namespace diracflow::codegen
