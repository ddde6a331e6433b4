// The readers, fed from memory: no target opens a file.
#include "targets.hpp"

#include "io/matpower/case_file.hpp"
#include "io/spice/netlist.hpp"
#include "io/spice/writer.hpp"
#include "io/tables/network_tables.hpp"
#include "io/text.hpp"

#include <cmath>

namespace diracflow::fuzz {
namespace {

void ignore(const std::string& /*warning*/) {}

void check_network(const Network& network) {
    for (const Edge& edge : network.edges()) {
        require(edge.from != edge.to, "no edge is a self-loop");
        require(edge.weight != 0 && !std::isnan(edge.weight) && std::isfinite(edge.offset),
                "weights and offsets are numbers");
    }
    require(network.channel_names().size() == network.channel_count(), "every channel has a name");
}

Network square() {
    Network network;
    network.add_resistor("a", "b", "R1", 1);
    network.add_resistor("b", "c", "R2", 1);
    network.add_resistor("c", "a", "", 1);
    network.add_resistor("c", "1", "", 1);
    network.add_resistor("1", "a", "V1", 0);
    return network;
}

} // namespace

// The input is several files with a line of %% between them. They are called 0, 1, 2 and so on, and
// are all that an .include can reach.
void netlist(std::string_view bytes) {
    std::map<std::string, std::string_view> files;
    for (std::size_t start = 0; start <= bytes.size();) {
        const std::size_t end = std::min(bytes.find("\n%%\n", start), bytes.size());
        files.emplace(std::to_string(files.size()), bytes.substr(start, end - start));
        start = end + 4;
    }
    const auto source = [&](const std::string& path) {
        if (files.count(path) == 0) {
            throw Error("no such file");
        }
        return io::decode_text(files.at(path), path);
    };
    // Sizes are scaled down with the inputs, so that only a missing limit times out.
    io::spice::Limits limits;
    limits.cards = 2000;
    limits.includes = 100;
    limits.bytes = limits.expression_work = 100'000;
    const Network network = io::read_netlist("0", ignore, source, limits);
    check_network(network);
    io::write_netlist(network, "title");
}

void matpower(std::string_view bytes) {
    io::matpower::Limits limits;
    limits.cells = 100'000;
    check_network(io::parse_matpower(io::decode_text(bytes, "case.m"), "case.m", ignore, limits));
}

void edge_list(std::string_view bytes) {
    Network network = io::parse_edge_list(bytes, "edges.csv", ignore);
    check_network(network);
    io::parse_edge_list(io::write_edge_list(network), "written.csv", ignore);
    network.fill_triangles();
}

void faces(std::string_view bytes) {
    Network network = square();
    io::parse_faces(bytes, "faces.csv", network, ignore);
    check_network(network);
}

void sensors(std::string_view bytes) {
    for (const Sensor& sensor : io::parse_sensors(bytes, "sensors.csv", square(), ignore)) {
        require(sensor.sigma >= 0 &&
                    std::isfinite(sensor.sigma + sensor.gain * 0 + sensor.offset * 0),
                "a sensor's figures are numbers");
    }
}

} // namespace diracflow::fuzz
