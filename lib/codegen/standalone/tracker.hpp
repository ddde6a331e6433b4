// A plan's tracker in standalone code. What is linear in it becomes graphs, like the filter itself.
// Between them, each response works on one entry for each mode and then one for each entry of the
// rest, all in sigmas: the tracked values.
#pragma once

#include "codegen/standalone/unit.hpp"

namespace diracflow::codegen {

// Appends the tracked values of this signal to the graph.
std::vector<Id> add_tracked_values(Graph& graph, const std::vector<Id>& signal,
                                   const TrackerModel& model);

// Each adds rig_track, rig_skip_frame and rig_reset.
void add_float_tracker(Unit& unit);
// The filter's last residuals must be the tracked values.
void add_fixed_tracker(Unit& unit, const FixedPoint& filter,
                       const std::vector<double>& output_sigmas);

} // namespace diracflow::codegen
