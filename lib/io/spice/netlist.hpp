// Reads a SPICE netlist, as ngspice, LTspice and KiCad write it. See docs/netlists.md.
#pragma once

#include "io/messages.hpp"
#include "io/spice/limits.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

Network read_netlist(const std::string& path, const Warn& warn);

// Returns a file's decoded text, or throws Error.
using TextSource = std::function<std::string(const std::string& path)>;

// The same, with the netlist and all that it includes taken from `source` alone.
Network read_netlist(const std::string& path, const Warn& warn, const TextSource& source,
                     const spice::Limits& limits);

} // namespace diracflow::io
