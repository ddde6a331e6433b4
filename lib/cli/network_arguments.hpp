// The options that describe a network and its sensors, shared by the commands that read one.
#pragma once

#include "cli/command.hpp"
#include "io/network_file.hpp"

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow::cli {

struct NetworkArguments {
    std::string path;
    std::string format;
    std::string faces;
    bool fill_triangles = false;
    std::string ground_node;
    std::vector<std::string> terminals;
    std::string weights = "normalized";
    std::string sensors;
    std::optional<double> sigma_node;
    std::optional<double> sigma_edge;
    std::optional<double> sigma_face;

    // NETWORK comes first.
    std::vector<Option> options();
    // With its faces and terminals. Throws OptionError if one of the command's `outputs` would
    // replace a file that describes the network, such as one that a netlist includes.
    io::NetworkFile read(const std::vector<std::string>& outputs) const;
    // Default options, but for the weighting, the sigmas and the sensors.
    DesignOptions read_options(const Network& network) const;
};

} // namespace diracflow::cli
