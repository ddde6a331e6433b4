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

// Slot 0 holds 1 while a frame is filtered, and 0 while the linear part alone is probed.
inline constexpr Slot one = 0;

enum Kind : uint32_t {
    // target = source * scale + add + values * one, entry by entry.
    scale = 1,
    // target = (M source) * scale + add, for M in compressed rows. Rows run in order, so a source
    // that overlaps the target makes a triangular solve.
    sparse,
    // target = M source, a block of rows at a time and in order. Block k has the columns from
    // group * starts[k] up to group * starts[k + 1]: an index and `block` values each.
    panels,
    // target = M source. M is column-major, with padded columns and whole groups of them.
    dense,
    // target = M' source, for the same layout.
    transposed,
    // The two targets are [[a, b], [c, d]] times the two sources, entry by entry. `values` is a, b,
    // c and d, each padded. If `add` is set, diracflow_retune puts new ones there, which it
    // computes from the singular values in `parameters`.
    mix,
    // The two targets are the sum over k of Tk(M / 2) [[a, b], [b, d]]k times the two sources.
    // `parameters` has a, b and d for each of `steps` terms. `add` is room for two vectors.
    chebyshev,
    // The sources are the coefficients at the eigenvalues -values and +values. The targets are
    // what the adaptive filter adds to them. `parameters` is gamma; the learned m goes to `add`.
    adapt
};

// Where `block` rows of a sparse matrix each have at most one entry in two blocks of the source, a
// permute fetches them all at once. A lane's number counts through both blocks.
struct Tile {
    uint32_t windows[2];
    uint8_t lanes[block];
};

struct Stage {
    uint32_t kind;
    uint32_t rows;    // the length of a target
    uint32_t columns; // and of a source
    Slot source[2];
    Slot target[2]; // dense and transposed take a second vector if target[1] is set
    Slot add;
    Offset scale;
    uint32_t uniform; // if set, `scale` is one block, of one number
    Offset values;
    Offset starts; // uint32_t, one more than there are rows or blocks
    Offset indices;
    uint32_t index_bytes; // 2 or 4; panels take 4
    Offset parameters;
    uint32_t steps;
    // Optional: the sparse matrix again, for processors that permute well. Each row meets its
    // entries in the same order as in `values`, so both forms give the same bits.
    Offset tile_starts; // uint32_t, one more than there are blocks
    Offset tiles;
    Offset tile_values; // `block` for each tile
};

static_assert(sizeof(Tile) == 24 && sizeof(Stage) == 76);

} // namespace diracflow::format
