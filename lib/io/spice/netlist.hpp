// Reads a SPICE netlist, as ngspice, LTspice and KiCad write it. See docs/netlists.md.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

Network read_netlist(const std::string& path, const Warn& warn);

} // namespace diracflow::io
