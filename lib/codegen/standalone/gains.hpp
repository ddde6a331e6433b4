// Every value of a graph with no routines is linear in the readings, and in any disturbance of the
// values before it. So the most that it can move is the 1-norm of its gains, each times the size
// of its source.
#pragma once

#include "codegen/standalone/graph.hpp"

namespace diracflow::codegen {

using Reals = std::vector<double>; // one for each value, unless it says otherwise

// The needed sums, in order.
std::vector<Id> sum_order(const Graph& graph);

// The outputs, and then the residuals.
std::vector<Id> results_of(const Graph& graph);

// How much each value moves when `source` moves by 1. `order` is the graph's sum_order.
Reals gains_from(const Graph& graph, const std::vector<Id>& order, Id source);

// The most that each value moves when every value k is disturbed by up to sizes[k].
Reals spread(const Graph& graph, const Reals& sizes);

// 1 for `one`, 2^bits for the readings, and 0 for the rest.
Reals input_ranges(const Graph& graph, int bits);

// The sum's size if none of its terms cancel.
double gross_size(const Sum& sum, const Reals& ranges);

} // namespace diracflow::codegen
