// Reads a MATPOWER case, in the DC model. See docs/networks.md.
#pragma once

#include "io/matpower/limits.hpp"
#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

#include <string_view>

namespace diracflow::io {

// Nodes hold angles in degrees, and edges MW at the from end. `text` is decoded, and `file` is its
// name in messages. `ground_bus`, if given, is the bus whose angle is 0.
Network parse_matpower(std::string_view text, const std::string& file, const Warn& warn,
                       const matpower::Limits& limits = {}, const std::string& ground_bus = "");

bool looks_like_matpower(std::string_view text);

} // namespace diracflow::io
