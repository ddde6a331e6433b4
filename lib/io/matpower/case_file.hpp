// Reads a MATPOWER case, in the DC model. See docs/netlists.md.
#pragma once

#include "io/matpower/limits.hpp"
#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

#include <string_view>

namespace diracflow::io {

// Nodes hold angles in degrees, and edges MW at the from end.
Network read_matpower(const std::string& path, const Warn& warn);

// The same from decoded text. `file` is for messages.
Network parse_matpower(std::string_view text, const std::string& file, const Warn& warn,
                       const matpower::Limits& limits = {});

} // namespace diracflow::io
