// Reads a SPICE netlist, as ngspice, LTspice and KiCad write it. See docs/networks.md.
#pragma once

#include "io/messages.hpp"
#include "io/spice/limits.hpp"
#include "io/spice/text_source.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

// The netlist and all that it includes come from `source`. `ground_node` names a ground for a
// netlist that has none.
Network read_netlist(const std::string& path, const Warn& warn, const TextSource& source,
                     const spice::Limits& limits, const std::string& ground_node = "");

} // namespace diracflow::io
