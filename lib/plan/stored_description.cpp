#include "plan/stored_description.hpp"

namespace diracflow {

void require_readable(bool holds) {
    if (!holds) {
        throw Error("the plan is damaged: its description cannot be read. Design it again");
    }
}

Network rebuilt_network(const StoredNetwork& stored) {
    Network network;
    if (!stored.ground_name.empty()) {
        network.name_ground(stored.ground_name);
    }
    for (const Node& node : stored.nodes) {
        network.add_node(node.name);
        if (node.terminal) {
            network.mark_terminal(node.name);
        }
    }
    require_readable(network.nodes().size() == stored.nodes.size());
    const auto name = [&](std::size_t node) {
        require_readable(node == ground || node < stored.nodes.size());
        return network.node_name(node);
    };
    for (const Edge& edge : stored.edges) {
        const std::size_t index =
            stored.resistive
                ? network.add_branch(name(edge.from), name(edge.to), edge.name, edge.weight,
                                     edge.offset)
                : network.add_edge(name(edge.from), name(edge.to), edge.name, edge.weight);
        if (edge.tolerance) {
            network.set_tolerance(index, *edge.tolerance);
        }
    }
    for (const Face& face : stored.faces) {
        std::vector<std::string> corners;
        for (const std::size_t node : face.nodes) {
            corners.push_back(name(node));
        }
        network.add_face(corners, face.weight);
    }
    for (const Part& part : stored.parts) {
        network.add_part(part.name, part.pins);
    }
    if (stored.power_grid) {
        network.mark_power_grid();
    }
    return network;
}

} // namespace diracflow
