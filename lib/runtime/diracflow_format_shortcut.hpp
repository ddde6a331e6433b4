// The plan format's shortcut. diracflow_format.hpp has the header that points to it.
#pragma once

#include "diracflow_format.hpp"

namespace diracflow::format {

// With x = readings * gains + offsets, the outputs are:
enum Method : uint32_t {
    product,    // M x
    correction, // x + M r, where the table is a Misfits for each block of r
    projection  // M A' x, where the table is A as in a transposed stage, with one group of columns
};

// A small float32 plan's main program again, as one step that needs no scratch. It makes the same
// sums in the same order, so a runtime may use either. Its method's table follows it.
struct Shortcut {
    uint32_t method;
    uint32_t columns; // of M
    Offset matrix;    // M as in a dense stage, with a row for each output
    Offset gains;     // optional: a sample for each input
    Offset offsets;   // the same, and present if `gains` is
    // A bit for each input and for each output, if both fit one block. M then follows the table, so
    // that one address finds all that a frame needs.
    uint16_t input_lanes;
    uint16_t output_lanes;
    uint32_t padding[10];
};

// r[k] = (x[minuends[k]] - x[subtrahends[k]]) * scales[k] + x[currents[k]]: how far each current is
// from Ohm's law. Potentials are among the first 31 inputs, and `ground` stands for 0 V. The
// currents are the last inputs, in order, after every potential.
struct Misfits {
    uint32_t minuends[block];
    uint32_t subtrahends[block];
    uint32_t currents[block];
    float scales[block];
};

template <class Element>
const Element* table_of(const Shortcut& shortcut) {
    return reinterpret_cast<const Element*>(&shortcut + 1);
}

// In samples.
constexpr uint32_t table_size(uint32_t method, uint32_t inputs, uint32_t columns) {
    return method == correction
               ? padded(columns) / block * uint32_t{sizeof(Misfits) / sizeof(float)}
           : method == projection ? padded(inputs) * group
                                  : 0;
}

inline constexpr uint32_t ground = 2 * block - 1;
inline constexpr uint32_t most_shortcut_channels = 6 * block; // inputs, and outputs

static_assert(sizeof(Shortcut) == DIRACFLOW_ALIGNMENT);

} // namespace diracflow::format
