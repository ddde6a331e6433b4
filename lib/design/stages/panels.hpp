// A substitution for wide vectors. Consecutive rows are solved against each other offline (a
// partitioned inverse), so that a block of them is one sum of columns.
#pragma once

#include "design/stages/operation.hpp"

namespace diracflow {

struct Panels {
    View places; // the scratch position of each row, in a target that pads every block to full
                 // height
    std::vector<std::uint32_t> starts{0};
    View columns; // the scratch position that each multiplies
    Numbers values;

    std::size_t rows() const { return (starts.size() - 1) * format::block; }
};

// x[k] = own[k] source[k] + sum over j < k of earlier(k, j) x[j], for an x that starts at `target`.
// With no source, x takes the place of its right-hand side.
Panels cut_panels(const SparseRows& earlier, const Numbers& own, const View& source,
                  format::Slot target);

} // namespace diracflow
