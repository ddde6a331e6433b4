#include "io/network_file.hpp"

#include "base/text.hpp"
#include "io/matpower/case_file.hpp"
#include "io/spice/netlist.hpp"
#include "io/tables/network_tables.hpp"

#include <filesystem>

namespace diracflow::io {

NetworkFormat format_of(const std::string& path) {
    const std::string extension = lower_case(std::filesystem::path(path).extension().string());
    if (extension == ".cir" || extension == ".sp" || extension == ".spice" || extension == ".net" ||
        extension == ".ckt") {
        return NetworkFormat::netlist;
    }
    return extension == ".m" ? NetworkFormat::matpower : NetworkFormat::edge_list;
}

Network read_network(const std::string& path, const Warn& warn, const std::string& ground_node) {
    const bool is_netlist = format_of(path) == NetworkFormat::netlist;
    if (format_of(path) == NetworkFormat::edge_list) {
        return read_edge_list(path, warn, ground_node);
    }
    if (!ground_node.empty()) {
        throw OptionError("only an edge list takes a ground node: " + path +
                          (is_netlist ? " has its own, 0 or gnd" : " has none"));
    }
    return is_netlist ? read_netlist(path, warn) : read_matpower(path, warn);
}

} // namespace diracflow::io
