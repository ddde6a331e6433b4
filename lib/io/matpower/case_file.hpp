// Reads a MATPOWER case, in the DC model. See docs/netlists.md.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

// Nodes hold angles in degrees, and edges MW at the from end.
Network read_matpower(const std::string& path, const Warn& warn);

} // namespace diracflow::io
