#include "io/spice/writer.hpp"

#include "io/spice/netlist.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

// Flattening can join names into one that a flat line cannot hold.
void check_reads_back(const std::string& text, const Network& network) {
    const Network read = read_netlist(
        "the written netlist", [](const std::string&) {}, [&](const std::string&) { return text; },
        {});
    if (read.channel_names() != network.channel_names()) {
        throw Error("the network's names cannot be written as a flat netlist");
    }
}

} // namespace

std::string write_netlist(const Network& network, const std::string& title,
                          const std::vector<std::string>& remarks) {
    const std::vector<Node>& nodes = network.nodes();
    std::string text = "* " + title + "\n* The 0 A sources mark the terminals.\n";
    // Nodes are numbered as they first appear, so a terminal is marked as soon as it is next.
    std::size_t appeared = 0;
    std::size_t next = 0;
    const auto mark_terminals = [&] {
        for (; next < nodes.size() && (next < appeared || nodes[next].terminal); ++next) {
            if (nodes[next].terminal) {
                text += fmt::format("Iterminal{} {} 0 0\n", next + 1, nodes[next].name);
            }
        }
    };
    for (std::size_t k = 0; k < network.edges().size(); ++k) {
        mark_terminals();
        const Edge& edge = network.edges()[k];
        const bool remarked = !remarks.empty() && !remarks[k].empty();
        text += fmt::format("{} {} {} {:.12g}{}\n", edge.name, network.node_name(edge.from),
                            network.node_name(edge.to), 1 / edge.weight,
                            remarked ? " ; " + remarks[k] : "");
        for (const std::size_t node : {edge.from, edge.to}) {
            appeared = node == ground ? appeared : std::max(appeared, node + 1);
        }
    }
    mark_terminals();
    text += ".end\n";
    check_reads_back(text, network);
    return text;
}

} // namespace diracflow::io
