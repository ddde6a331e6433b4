// Cuts a sparse matrix into tiles, each of which one permute and one multiply-add can apply.
#pragma once

#include "design/stages/sparse_rows.hpp"
#include "runtime/diracflow_format.hpp"

namespace diracflow {

struct Tiling {
    std::vector<std::uint32_t> starts{0};
    std::vector<format::Tile> tiles;
    std::vector<double> values;
    SparseRows rows; // the matrix, with each row's entries in the order of its tiles
    std::vector<std::int32_t> diagonals; // as in format::Stage; empty if no tile lies along one
};

// With `diagonals`, a block of rows is cut along them wherever that takes no more tiles. AVX2 runs
// such tiles in a third of the time, and AVX-512 runs all tiles alike.
Tiling tile(const SparseRows& matrix, bool diagonals);

// The tiles of a matrix of +1 and -1, with those values written into their lanes.
std::vector<format::Tile> signed_tiles(const Tiling& tiling);

// An order of a symmetric matrix's rows that keeps neighbours close (reverse Cuthill-McKee).
std::vector<std::uint32_t> banded_order(const SparseRows& matrix);

// Row order[k] becomes row k, and likewise the columns.
SparseRows reordered(const SparseRows& matrix, const std::vector<std::uint32_t>& order);

std::vector<std::uint32_t> inverse_order(const std::vector<std::uint32_t>& order);

} // namespace diracflow
