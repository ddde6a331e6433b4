// Rounds a graph to integers, and proves that nothing overflows and how far the results can be out.
#pragma once

#include "codegen/standalone/graph.hpp"

#include <optional>

namespace diracflow::codegen {

// How a value is computed from integer weights w, a constant b, its layer's `guard` and its own
// `shift`. From the cheapest to the most exact.
enum class Scheme {
    plain,   // (b + sum of w x) >> shift, in 32 bits
    shifted, // (b + sum of (w x >> guard)) >> shift: each product has all 32 bits
    split,   // the same, for a longer w = high 2^guard + low: high x + (low x >> guard)
    wide     // as plain, in 64 bits
};

struct LayerForm {
    Scheme scheme = Scheme::plain;
    int guard = 0;
};

struct FixedPoint {
    Graph graph;                   // with whole numbers for weights
    std::vector<LayerForm> layers; // for each layer number
    // For each value:
    std::vector<int> shifts;
    std::vector<double> scales; // what one step is worth; a power of 2 for a result
    std::vector<double> limits; // on the size of its integer

    double rounding = 0; // the most that any result can be out for any frame, in its sigmas

    bool is_wide() const { return layers.front().scheme == Scheme::wide; }
};

struct FixedPointGoal {
    int bits = 0;               // readings lie from -2^bits to 2^bits - 1
    std::vector<double> sigmas; // of each output; a residual's is 1
    double weight_error = 0;    // how far the reference's own weights may be out, as a share
    double tolerance = 0;       // in sigmas
    std::vector<double> scales; // of each output, if they are prescribed
};

// The cheapest schemes that hold the tolerance. Failing that the most exact, if any can hold the
// values at all. Errors are measured from `reference`, of which `graph` is a simplification.
// Neither may have routines. All residuals get the same scale.
std::optional<FixedPoint> to_fixed_point(const Graph& graph, const Graph& reference,
                                         const FixedPointGoal& goal);

// The high and the low part of a weight under Scheme::split. Each fits 16 bits.
std::array<double, 2> split_weight(double weight, int guard);

// Every value, exactly as the generated code computes it.
std::vector<std::int64_t> evaluate(const FixedPoint& fixed,
                                   const std::vector<std::int64_t>& readings);

} // namespace diracflow::codegen
