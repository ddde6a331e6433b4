// Reads a network in any of its formats. docs/networks.md describes them.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io {

struct NetworkFile {
    Network network;
    std::string format;                // one of network_format_names()
    std::vector<std::string> includes; // the other files that were read
};

// `ground_node` names a ground for a network that has none. With no `format`, the file's extension
// and content choose one.
NetworkFile read_network_file(const std::string& path, const Warn& warn,
                              const std::string& ground_node, const std::string& format);

inline Network read_network(const std::string& path, const Warn& warn,
                            const std::string& ground_node = "") {
    return read_network_file(path, warn, ground_node, "").network;
}

// With bars between them: "spice|matpower|edges".
std::string network_format_names();

// Empty if the extension belongs to no format.
std::string format_by_extension(const std::string& path);

} // namespace diracflow::io
