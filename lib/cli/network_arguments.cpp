#include "cli/network_arguments.hpp"

#include "cli/separate_files.hpp"
#include "io/tables/network_tables.hpp"

namespace diracflow::cli {

std::vector<Option> NetworkArguments::options() {
    return {
        {"NETWORK", "FILE", "A SPICE netlist, a MATPOWER case or a CSV edge list", &path, true},
        {"--format", io::network_format_names(), "What NETWORK is [by its extension and content]",
         &format},
        {"--faces", "FILE", "One face a row, as its nodes in order around it", &faces},
        {"--fill-triangles", "", "Make every triangle of edges a face", &fill_triangles},
        {"--ground", "NODE", "The node whose potential is 0, or the bus whose angle is",
         &ground_node},
        {"--terminals", "A,B,...", "More nodes where current enters the network", &terminals},
        {"--weights", "normalized|unweighted", "The Dirac operator's weights [normalized]",
         &weights},
        {"--sigma-node", "S", "The noise of a node's sensor, such as 10m", &sigma_node},
        {"--sigma-edge", "S", "The noise of an edge's sensor, such as 5u", &sigma_edge},
        {"--sigma-face", "S", "The noise of a face's sensor", &sigma_face},
        {"--sensors", "FILE", "The wired channels: channel,sigma[,column,gain,offset]", &sensors},
    };
}

io::NetworkFile NetworkArguments::read(const std::vector<std::string>& outputs) const {
    if (fill_triangles && !faces.empty()) {
        throw OptionError("give --faces or --fill-triangles, not both");
    }
    io::NetworkFile file = io::read_network_file(path, warn, ground_node, format);
    require_separate_files(outputs, {path, faces, sensors});
    require_separate_files(outputs, file.includes);
    Network& network = file.network;
    if (!faces.empty()) {
        io::read_faces(faces, network, warn);
    }
    if (fill_triangles) {
        io::Place{path}.blame([&] { network.fill_triangles(); });
    }
    for (const std::string& terminal : terminals) {
        io::Place{path + ": --terminals"}.blame([&] { network.mark_terminal(terminal); });
    }
    return file;
}

DesignOptions NetworkArguments::read_options(const Network& network) const {
    DesignOptions result;
    if (weights == "unweighted") {
        result.weighting.kind = Weighting::Kind::unweighted;
    }
    result.sigma_node = sigma_node;
    result.sigma_edge = sigma_edge;
    result.sigma_face = sigma_face;
    if (!sensors.empty()) {
        result.sensors = io::read_sensors(sensors, network, warn);
    }
    return result;
}

} // namespace diracflow::cli
