// The first half of scheduling: which values are computed together, how, and in what order.
#pragma once

#include "codegen/standalone/graph.hpp"

namespace diracflow::codegen {

// `local` is a variable of the one step that needs it.
enum class Array { local, in, out, residual, work };

struct Place {
    Array array = Array::local;
    std::uint32_t index = 0;
};

struct Step {
    enum class Kind {
        straight, // a statement for each value
        dense,    // a loop over a matrix, for one vector or two
        table,    // a loop over compressed rows, within `work`
        routine,
        copy
    };
    Kind kind = Kind::straight;
    std::vector<Id> values;  // in order; for two vectors, the first's and then the second's
    std::vector<Id> columns; // dense: the first vector's sources
    const Routine* routine = nullptr;
    // copy: each value's two places. dense: where each vector starts. routine: where its two
    // sources start, then its results and its spare room.
    std::vector<Place> from;
    std::vector<Place> to;
};

struct ScheduleLimits {
    std::size_t dense_entries;  // a matrix with fewer gets no loop of its own
    std::size_t straight_terms; // with more than these outside such matrices, tables are used
};

// Steps with no places yet, and no copies.
std::vector<Step> cut_into_steps(const Graph& graph, ScheduleLimits limits,
                                 const std::vector<int>& layer_kinds);

// The vectors that a dense step or a routine reads, each of which must lie in consecutive places.
std::vector<std::vector<Id>> source_vectors(const Graph& graph, const Step& step);

} // namespace diracflow::codegen
