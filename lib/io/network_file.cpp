#include "io/network_file.hpp"

#include "design/names.hpp"
#include "io/matpower/case_file.hpp"
#include "io/network_tables.hpp"
#include "io/spice/netlist.hpp"

#include <filesystem>

namespace diracflow::io {

Network read_network(const std::string& path, const Warn& warn, const std::string& ground_node) {
    const std::string extension = lower_case(std::filesystem::path(path).extension().string());
    const bool is_netlist = extension == ".cir" || extension == ".sp" || extension == ".spice" ||
                            extension == ".net" || extension == ".ckt";
    if (!is_netlist && extension != ".m") {
        return read_edge_list(path, warn, ground_node);
    }
    if (!ground_node.empty()) {
        throw OptionError("only an edge list takes a ground node: " + path +
                          (is_netlist ? " has its own, 0 or gnd" : " has none"));
    }
    return is_netlist ? read_netlist(path, warn) : read_matpower(path, warn);
}

} // namespace diracflow::io
