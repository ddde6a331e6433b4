// The plan format's stages. diracflow_format.hpp has the header that lists them.
#pragma once

// The host's design library shares this file, and finds the header where users do.
#if __has_include("diracflow.h")
#include "diracflow.h"
#else
#include <diracflow/diracflow.h>
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "plans are little-endian and are read in place"
#endif

// Nothing here throws, but unless it is told so, GCC gives each function on bare-metal Arm an
// unwind entry, and that links in the unwinder, abort and malloc.
#if defined(__arm__) && defined(__EXCEPTIONS) && !defined(__clang__) && !defined(__linux__)
#pragma GCC optimize("no-exceptions")
#endif

namespace diracflow::format {

using Offset = uint32_t; // a multiple of DIRACFLOW_ALIGNMENT
using Slot = uint32_t;   // a multiple of `block`

// Vectors and sample arrays are padded to whole blocks, so no kernel has a ragged tail. A stage may
// write its padding, and reads of padding are multiplied by 0.
inline constexpr uint32_t block = 16;
inline constexpr uint32_t group = 4; // dense and panel columns come in groups of this many

constexpr uint32_t padded(uint32_t count, uint32_t unit = block) {
    return (count + unit - 1) / unit * unit;
}

// Slot 0 holds 1 while a frame is filtered, and 0 while the linear part alone is probed. Slot 1
// always holds 0. No stage writes their block.
inline constexpr Slot one = 0;
inline constexpr Slot zero = 1;

enum Kind : uint32_t {
    // target = source * scale + add + values * one, entry by entry. The target may be the source.
    scale = 1,
    // target = (M source) * scale + add, for M in compressed rows. Rows run in order, so a source
    // that overlaps the target makes a triangular solve.
    sparse,
    // target = M source, a block of rows at a time and in order. Block k has the columns from
    // group * starts[k] up to group * starts[k + 1]: an index and `block` values each. A block
    // reads before it writes, so the target may be the source.
    panels,
    // target = M source + add. M is column-major, with padded columns and whole groups of them.
    // With two sources there is no addend.
    dense,
    // target = M' source, for the same layout.
    transposed,
    // The two targets are [[a, b], [c, d]] times the two sources, entry by entry. `values` is a, b,
    // c and d, each padded.
    mix,
    // The two targets are the sum over k of Tk(M / 2) [[a, b], [b, d]]k times the two sources, for
    // M in compressed rows.
    chebyshev,
    // The sources are the coefficients at the eigenvalues -values and +values. The targets are
    // what the adaptive filter adds to them.
    adapt,

    // The rest came with format 2.

    // target[k] = (source[indices[2 k]] - source[indices[2 k + 1]]) * scale + add. With `zero` for
    // one of the two, it gathers.
    difference,
    // The transpose of `panels` in place, on the same arrays, so that one copy of a factor serves
    // both sweeps of a solve. From the last block to the first: take the block out of the target,
    // leaving zeros, and add its dot product with each column to the target at that column's index.
    scatter
};

// Where `block` rows of a sparse matrix each have at most one entry in two blocks of the source, a
// permute fetches them all at once. A lane's number counts through both blocks, in its low five
// bits. A `difference` has no tile values: there the next two bits say whether to add or subtract.
struct Tile {
    uint32_t windows[2];
    uint8_t lanes[block];
};

inline constexpr uint8_t lane_adds = 1 << 5;
inline constexpr uint8_t lane_subtracts = 2 << 5;

// A stage's `diagonals` has an int32_t c for each tile: lane k of that tile has column c + k, so
// one load fetches them all. In a block of rows that is not cut so, every tile has no_diagonal.
// Such a load reaches up to a block before and after the targets and `spare`. What lies there must
// be another of those vectors, or zeros.
inline constexpr int32_t no_diagonal = -int32_t{block};

// Fields that a kind does not name are 0. In a union, each member belongs to the kinds beside it.
struct Stage {
    uint32_t kind;
    uint32_t rows;    // the length of a target
    uint32_t columns; // and of a source
    Slot source[2];
    Slot target[2]; // dense and transposed take a second vector if target[1] is set
    union {
        Slot add;           // scale, sparse, dense, difference: optional, `rows` long
        Slot retuned_gains; // mix: optional room, as large as `values`, for diracflow_retune
        Slot spare;         // chebyshev: room for two padded vectors
        Slot center;        // adapt: where the learned m goes
    };
    Offset scale; // optional: `rows` samples
    union {
        uint32_t uniform; // with `scale`: if set, that is one block, of one number
        Offset diagonals; // chebyshev with tiles: optional. See no_diagonal
    };
    Offset values;
    Offset starts; // uint32_t, one more than there are rows or blocks
    Offset indices;
    uint32_t index_bytes; // 2 or 4 in compressed rows, else 4
    union {
        Offset singular_values; // mix with `retuned_gains`: one for each row
        Offset terms;           // chebyshev: a, b and d for each step
        Offset gamma;           // adapt: one sample
    };
    uint32_t steps; // chebyshev: the length of the series
    // Optional: the matrix of sparse, chebyshev or difference again, for processors that permute
    // well. Each row meets its entries in the same order, so both forms give the same bits.
    Offset tile_starts; // uint32_t, one more than there are blocks
    Offset tiles;
    Offset tile_values; // `block` for each tile
};

static_assert(sizeof(Tile) == 24 && sizeof(Stage) == 76);

} // namespace diracflow::format
