// What a netlist may ask of its reader. docs/networks.md states these.
#pragma once

#include <cstddef>

namespace diracflow::io::spice {

struct Limits {
    std::size_t include_depth = 32;
    std::size_t includes = 10'000;
    std::size_t subcircuit_depth = 64;
    // Brackets, calls and references to parameters, all counted together.
    std::size_t expression_depth = 400;
    // The characters of expressions read in all: functions that call each other multiply them.
    std::size_t expression_work = 50'000'000;
    // Each holds for the text with its includes, and again with its subcircuits flattened.
    std::size_t cards = 5'000'000;
    std::size_t bytes = 500'000'000;
    std::size_t name_length = 1000;
};

} // namespace diracflow::io::spice
