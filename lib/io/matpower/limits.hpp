// What a case file may ask of its reader. docs/networks.md states these.
#pragma once

#include <cstddef>

namespace diracflow::io::matpower {

struct Limits {
    std::size_t expression_depth = 100;
    std::size_t cells = 100'000'000; // read or computed, in all
    // And no more than these, with so many for each byte of the file.
    std::size_t free_cells = 10'000'000;
    std::size_t cells_a_byte = 4;
};

} // namespace diracflow::io::matpower
