// Rewrites a graph so that it computes the same results in fewer operations.
#pragma once

#include "codegen/standalone/graph.hpp"

namespace diracflow::codegen {

// For floating point. A plan takes exact differences before it scales them, so that readings on a
// large offset lose nothing, and those differences are kept. Layers that are dense, with at least
// `dense_entries`, stay so. With `fold_offsets`, a sensor's offset may be added after a long sum
// and not before it, which rounds that sum at the offset's size.
void simplify_for_floats(Graph& graph, std::size_t dense_entries, bool fold_offsets);

// For fixed point, whose rounding is bounded afterwards, so that any regrouping is allowed.
void simplify_for_integers(Graph& graph, std::size_t dense_entries);

// After that: computes estimates directly, and not as corrections to the readings, if that is
// cheaper. It moves the results by about the rounding of weights whose precision is `epsilon`.
void rewrite_corrections(Graph& graph, double epsilon);

} // namespace diracflow::codegen
