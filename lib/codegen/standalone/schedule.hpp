// Cuts a graph into steps, each of which becomes one C function, and gives each value a place.
#pragma once

#include "codegen/standalone/steps.hpp"

namespace diracflow::codegen {

struct Schedule {
    std::vector<Step> steps;
    std::vector<Place> places; // for each value
    std::uint32_t work = 0;    // the length of that array
};

// No reading is needed after the output of the same index is written, so `in` may equal `out`.
// Layers share a table only if they have the same entry in `layer_kinds`, or that is empty.
Schedule schedule(const Graph& graph, ScheduleLimits limits, const std::vector<int>& layer_kinds);

} // namespace diracflow::codegen
