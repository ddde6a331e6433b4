// One frame's arithmetic as weighted sums of scalars: the form in which a plan's stages are
// simplified, rounded to integers and written as C.
#pragma once

#include "runtime/diracflow_format.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace diracflow::codegen {

// A value's place in Graph::values. A value depends only on values before it.
using Id = std::uint32_t;
inline constexpr Id one = 0; // the constant 1; the readings follow it

struct Term {
    Id source;
    double weight;
};
using Sum = std::vector<Term>; // each source at most once

struct Value {
    Sum terms;
    std::uint32_t layer = 0; // shared by the rows of one stage, which can then share a loop
    bool given = false;      // not a sum: `one`, a reading, or a routine's result
};

// A stage that is not taken apart into sums, but written as a C function of two vectors.
struct Routine {
    const format::Stage* stage = nullptr;
    std::array<std::vector<Id>, 2> sources;
    std::vector<Id> results; // the first vector, then the second
    double gain = 1;         // no result exceeds the largest source by more than this factor
};

struct Graph {
    std::uint32_t inputs = 0;
    std::vector<Value> values;
    std::vector<Routine> routines;
    // Each of these is a sum, and none is listed twice.
    std::vector<Id> outputs;
    std::vector<Id> residuals; // in sigmas; empty unless health or dropouts need them

    std::vector<Id> signal; // as lowered: the vector that a tracker corrects
};

inline Id input_id(std::size_t input) {
    return static_cast<Id>(input + 1);
}

// Whether a term takes an addition and no multiplication.
inline bool is_unit(const Term& term) {
    return term.source != one && std::abs(term.weight) == 1;
}

double constant_of(const Sum& sum);
std::size_t variable_terms(const Sum& sum);

// Adds up the terms that share a source, in the order of their first mention. It drops those that
// cancel to within the given share, which by default is the rounding of double precision.
Sum merged(const Sum& sum, double cancelled = 1e-14);

// For each value, whether it is an output or a residual.
std::vector<bool> result_flags(const Graph& graph);

// For each value, how many results and needed values read it. 0 means that it is not needed.
std::vector<std::uint32_t> use_counts(const Graph& graph);

// The needed sums, layer by layer, in an order in which they can be computed.
using Layer = std::vector<Id>;
std::vector<Layer> layers_of(const Graph& graph);

// The sources of a layer, rising, if it is best computed as a dense matrix with at least
// `least_entries`. Otherwise empty.
std::vector<Id> dense_sources(const Graph& graph, const Layer& layer, std::size_t least_entries);

// The rows' weights on those sources, row by row.
std::vector<double> dense_matrix(const Graph& graph, const Layer& rows,
                                 const std::vector<Id>& sources);

// The terms and the sums. In a loop over a table, starting a sum costs about as much as a term.
std::size_t graph_cost(const Graph& graph);

// No value exceeds this if no reading exceeds 1. It ignores cancellation, so it can be far too
// high.
double crude_gain(const Graph& graph);

} // namespace diracflow::codegen
