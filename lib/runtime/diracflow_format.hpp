// The plan format, for its writer and its reader alike. docs/plan-format.md is the overview.
//
// A plan is a short list of linear stages over one array of samples, the scratch. An Offset counts
// bytes from the start of the plan and a Slot counts samples from the start of the scratch. For
// both, 0 means "none" where a field is optional.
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

inline constexpr uint32_t magic = 0x574c4644; // "DFLW"
inline constexpr uint32_t most_dropouts = 256;
inline constexpr uint32_t most_samples = 1U << 25; // so that a batch's bytes fit 32 bits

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

struct Program {
    uint32_t first;
    uint32_t count;
};

// Where a frame lies in the scratch: in up to three runs.
struct Run {
    uint32_t count;
    Slot slot;
};
struct Layout {
    Run runs[3];
};

// After the basis program, `near` holds U'x and `far` holds sigma V'y for each singular triple.
struct Sector {
    uint32_t modes;
    Offset sigma; // rising
    Slot near;
    Slot far;
    uint32_t near_is_upper;
    Slot center; // adaptive: the learned m
};

struct Header {
    uint32_t magic;
    uint32_t version;
    uint32_t checksum; // CRC-32 of all that follows it
    uint32_t plan_bytes;

    uint32_t sample_bytes;
    uint32_t inputs;
    uint32_t outputs;
    uint32_t scratch;
    Layout input;
    Layout output;
    Layout residual;

    Offset stages;
    uint32_t stage_count;
    Program main;
    Program misfit; // after main: (value - estimate) / sigma for each input, into `residual`
    Program basis;  // main, or its equal that goes through the eigenbasis
    Sector sectors[2];
    uint32_t retunable;

    uint32_t max_dropouts;
    Offset units;      // the change in each reading that is one sigma; none means 1
    float pivot_floor; // a smaller 1 - Hkk counts as 0
    float pivot_error; // with health: how far rounding may move an entry of H

    // Health, if `redundancy` is set.
    Offset redundancy;   // 1 - Hkk for each input
    uint32_t dof;        // of a complete frame
    Offset chi2_limits;  // float, for 0 to max_dropouts missing readings
    float outlier_limit; // on a squared, normalized residual

    // Optional, and last in the plan, so that they can be cut off.
    Offset names; // uint32_t: where each text starts, from here; see name_count
    uint32_t name_bytes;
    Offset description; // for the host alone
    uint32_t description_bytes;
};

static_assert(sizeof(Tile) == 24 && sizeof(Stage) == 76 && sizeof(Header) == 236);

inline constexpr uint32_t checksum_start = offsetof(Header, plan_bytes);

// The outputs' names, then the inputs' unless they are the same.
constexpr uint32_t name_count(const Header& header) {
    return header.outputs + (header.inputs == header.outputs ? 0 : header.inputs);
}

uint32_t checksum(const unsigned char* bytes, size_t count);

// The workspace: the scratch, then what dropouts need. In bytes from its start.
struct WorkspaceMap {
    uint32_t capacity;   // missing readings: max_dropouts, and one for a dropped suspect
    uint32_t inverse;    // capacity x capacity samples
    uint32_t redundancy; // a sample for each input, if the plan has health and dropouts
    uint32_t missing;    // uint32_t
    uint32_t end;
};

constexpr WorkspaceMap workspace_map(const Header& header) {
    const bool health = header.redundancy != 0;
    WorkspaceMap map{};
    map.capacity = header.max_dropouts + (health ? 1 : 0);
    map.inverse = header.scratch * header.sample_bytes;
    map.redundancy = map.inverse + map.capacity * map.capacity * header.sample_bytes;
    map.missing = map.redundancy +
                  (health && header.max_dropouts != 0 ? header.inputs * header.sample_bytes : 0);
    map.end = map.missing + map.capacity * 4;
    return map;
}

template <class Element>
const Element* array_at(const Header& header, Offset offset) {
    return reinterpret_cast<const Element*>(reinterpret_cast<const unsigned char*>(&header) +
                                            offset);
}

// Everything that diracflow_init demands of a plan. No stage of a plan that passes can reach
// outside the plan or the scratch.
diracflow_status check(const void* plan, size_t plan_bytes);

} // namespace diracflow::format
