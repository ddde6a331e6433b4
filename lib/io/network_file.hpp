// Reads a network in whichever format its extension names.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

enum class NetworkFormat { edge_list, netlist, matpower };

NetworkFormat format_of(const std::string& path);

// `ground_node` names an edge list's ground, if it has one.
Network read_network(const std::string& path, const Warn& warn,
                     const std::string& ground_node = "");

} // namespace diracflow::io
