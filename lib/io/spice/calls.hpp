// X lines: which subcircuit each calls, and how large the netlist is once they are flattened.
#pragma once

#include "io/spice/circuit.hpp"

namespace diracflow::io::spice {

struct Call {
    const Block* callee;
    std::vector<std::string> pins; // one a port
};

// Throws Error if the subcircuit is unknown or has another number of ports.
Call resolve_call(const Element& instance, const Block& caller);

// Refuses recursion and a flattened size past the limits, without flattening anything.
void check_flattened_size(const Block& top, const Limits& limits);

} // namespace diracflow::io::spice
