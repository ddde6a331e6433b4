#include "network/terminals.hpp"

#include <algorithm>

namespace diracflow {

std::vector<std::string> likely_terminals(const Network& network, const Wiring& wiring,
                                          FilterKind filter) {
    const std::size_t nodes = network.nodes().size();
    std::vector<std::size_t> edges_at(nodes + 1);
    for (const Edge& edge : network.edges()) {
        ++edges_at[std::min(edge.from, nodes)];
        ++edges_at[std::min(edge.to, nodes)];
    }
    std::unordered_set<std::string> derived;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        if (wiring.channels[k] >= wiring.cell_count()) {
            derived.insert(wiring.sensors[k].channel);
        }
    }
    std::vector<std::string> names;
    for (std::size_t k = 0; k < nodes; ++k) {
        const Node& node = network.nodes()[k];
        // A resistor that ends nowhere is a common way to sense a potential.
        const bool dead_end = edges_at[k] == 1 && filter == FilterKind::balance;
        if (!node.terminal && (dead_end || derived.count("j(" + node.name + ")") != 0)) {
            names.push_back(node.name);
        }
    }
    return names;
}

} // namespace diracflow
