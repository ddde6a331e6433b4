// A vector unit is fastest with the inverse of a network's matrix multiplied out. Straight-line
// code is fastest with its sparse factors, which can be found again from that inverse.
#pragma once

#include "codegen/standalone/graph.hpp"

#include <optional>

namespace diracflow::codegen {

// Forward and back substitution. Sources 0 to n - 1 are the right-hand side, and source n + k is
// sums[k].
struct Substitution {
    std::vector<Sum> sums;
    std::vector<Id> solution; // n of those sources
};

// None unless it multiplies by the n by n `matrix`, given row by row, in far fewer operations.
// `epsilon` is the precision of its entries.
std::optional<Substitution> as_substitution(const std::vector<double>& matrix, std::size_t n,
                                            double epsilon);

} // namespace diracflow::codegen
