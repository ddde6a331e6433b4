// What follows from how cells meet, whatever their weights.
#pragma once

#include <diracflow/design/network.hpp>

#include <array>

namespace diracflow {

// +1 where the face runs along its edge number `side`, and -1 where against.
inline int orientation(const Network& network, const Face& face, std::size_t side) {
    return network.edges()[face.edges[side]].from == face.nodes[side] ? 1 : -1;
}

} // namespace diracflow
