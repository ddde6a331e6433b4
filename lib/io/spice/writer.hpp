// Writes a network that came from a netlist as a flat netlist, which ngspice reads too.
#pragma once

#include <diracflow/design/network.hpp>

namespace diracflow::io {

// It reads back with the same channels in the same order, and the same ground, terminals and
// supplies. Tolerances are left out, since ngspice refuses tol=.
// `remarks` is empty, or has a comment for each edge.
std::string write_netlist(const Network& network, const std::string& title,
                          const std::vector<std::string>& remarks = {});

} // namespace diracflow::io
