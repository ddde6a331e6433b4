// Network geometry with flavor (Bianconi and Rahmede, 2016), in two dimensions.
#pragma once

#include <diracflow/design/network.hpp>

#include <cstdint>

namespace diracflow {

struct NgfOptions {
    std::uint64_t nodes = 20;
    int flavor = -1; // s: -1, 0 or 1
    double beta = 0;
    std::uint64_t seed = 1;
};

// Starts from a triangle and glues one on for each further node. An edge that has been glued to n
// times is chosen with weight (1 + s n) exp(-beta energy). Its energy is the sum of its nodes',
// which are uniform on 0..9. Nodes are named from 1, and every cell runs by rising node number.
Network grow_ngf(const NgfOptions& options);

} // namespace diracflow
