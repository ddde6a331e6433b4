// The first half of scheduling: which values are computed together, how, and in what order.
#pragma once

#include "codegen/schedule.hpp"

namespace diracflow::codegen {

// Steps with no places yet, and no copies.
std::vector<Step> cut_into_steps(const Graph& graph, ScheduleLimits limits,
                                 const std::vector<int>& layer_kinds);

// The vectors that a dense step or a routine reads, each of which must lie in consecutive places.
std::vector<std::vector<Id>> source_vectors(const Graph& graph, const Step& step);

} // namespace diracflow::codegen
