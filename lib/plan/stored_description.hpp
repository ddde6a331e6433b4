// What the readers of each format's description share.
#pragma once

#include <diracflow/design/plan.hpp>

#include <string_view>

namespace diracflow {

// Throws Error, which says that the plan is damaged, unless the condition holds.
void require_readable(bool holds);

// A network's lists as they were read, before anything has been checked.
struct StoredNetwork {
    std::string ground_name;
    bool resistive = false;
    bool power_grid = false;
    std::vector<Node> nodes;
    std::vector<Edge> edges;
    std::vector<Face> faces;
    std::vector<Part> parts;
};

Network rebuilt_network(const StoredNetwork& stored);

// Leaves out the fields that come from the plan's header.
Description read_description_v1(std::string_view bytes);

} // namespace diracflow
