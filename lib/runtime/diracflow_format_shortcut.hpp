// The plan format's shortcut. diracflow_format.hpp has the header that points to it.
#pragma once

#include "diracflow_format.hpp"

namespace diracflow::format {

// A small float32 plan's main program again, as one step that needs no scratch. It makes the same
// sums in the same order, so a runtime may use either. With x = readings * gains + offsets:
//
//     outputs = M x,  or if it `corrects`:  outputs = x + M r
struct Shortcut {
    uint32_t columns;  // of M: the inputs, or the length of r
    Offset matrix;     // as in a dense stage, with a row for each output
    Offset gains;      // optional: a sample for each input
    Offset offsets;    // the same, and present if `gains` is
    uint32_t corrects; // if set, a Misfits follows this for each block of r
    // A bit for each input and for each output, if both fit one block. The matrix then comes
    // straight after the Misfits, or after this, so that one address finds all that a frame needs.
    uint16_t input_lanes;
    uint16_t output_lanes;
    uint32_t padding[10];
};

// r[k] = (x[minuends[k]] - x[subtrahends[k]]) * scales[k] + x[currents[k]]: how far each current is
// from Ohm's law. Potentials are among the first 31 inputs, and `ground` stands for 0 V. The
// currents are the last inputs, in order.
struct Misfits {
    uint32_t minuends[block];
    uint32_t subtrahends[block];
    uint32_t currents[block];
    float scales[block];
};

inline const Misfits* misfits_of(const Shortcut& shortcut) {
    return reinterpret_cast<const Misfits*>(&shortcut + 1);
}

// Where the matrix lies if the frame fits one block.
inline const float* near_matrix(const Shortcut& shortcut, bool corrects) {
    return reinterpret_cast<const float*>(misfits_of(shortcut) + (corrects ? 1 : 0));
}

inline constexpr uint32_t ground = 2 * block - 1;
inline constexpr uint32_t most_shortcut_channels = 6 * block; // inputs, and outputs

static_assert(sizeof(Shortcut) == DIRACFLOW_ALIGNMENT);

} // namespace diracflow::format
