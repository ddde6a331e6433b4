// X lines: which subcircuit each calls, and how large the netlist is once they are flattened.
#pragma once

#include "io/spice/circuit.hpp"

#include <set>

namespace diracflow::io::spice {

struct Call {
    const Block* callee;
    std::vector<std::string> pins; // one a port
};

// Throws Error if the subcircuit is unknown or has another number of ports.
Call resolve_call(const Element& instance, const Block& caller);

// The top level. If that has no elements, the one subcircuit of the file `path` that no other
// calls.
const Block& root_block(const Block& top, const std::string& path);

// `root` and all that it calls. Refuses a block with a fault, recursion, and a flattened size past
// the limits, without flattening anything.
std::set<const Block*> used_blocks(const Block& root, const Limits& limits);

} // namespace diracflow::io::spice
