// Seeded networks for tests and benchmarks.
#pragma once

#include "base/random.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::test {

// side x side nodes, resistors spread evenly on a log scale, and terminals at the corners.
inline Network square_mesh(std::size_t side, double least_ohms = 470, double most_ohms = 4700) {
    Network network;
    Random random(side);
    const auto name = [](std::size_t node) { return "n" + std::to_string(node); };
    for (std::size_t node = 0; node < side * side; ++node) {
        network.add_node(name(node));
    }
    for (std::size_t node = 0; node < side * side; ++node) {
        for (const std::size_t step : {std::size_t{1}, side}) {
            if (step == 1 ? node % side + 1 < side : node + side < side * side) {
                network.add_resistor(
                    name(node), name(node + step), "R" + std::to_string(network.edges().size() + 1),
                    least_ohms * std::pow(most_ohms / least_ohms, random.uniform()));
            }
        }
    }
    for (const std::size_t corner :
         {std::size_t{0}, side - 1, side * (side - 1), side * side - 1}) {
        network.mark_terminal(name(corner));
    }
    return network;
}

// One grid of triangles, squares and holes, with edges and faces turned at random.
inline void add_random_patch(Network& network, Random& random, const std::string& prefix,
                             std::size_t width, std::size_t height, bool weighted) {
    const auto name = [&](std::size_t x, std::size_t y) {
        return prefix + std::to_string(x) + "_" + std::to_string(y);
    };
    const auto weight = [&] { return weighted ? random.uniform(0.3, 4) : 1; };
    const auto edge = [&](std::string a, std::string b) {
        if (random.below(2) == 0) {
            std::swap(a, b);
        }
        network.add_edge(a, b, "", weight());
    };
    const auto face = [&](std::vector<std::string> corners) {
        if (random.below(2) == 0) {
            std::swap(corners.front(), corners[2]);
        }
        if (random.below(5) != 0) {
            network.add_face(corners, weight());
        }
    };
    for (std::size_t y = 0; y < height; ++y) {
        for (std::size_t x = 0; x < width; ++x) {
            if (x > 0) {
                edge(name(x - 1, y), name(x, y));
            }
            if (y > 0) {
                edge(name(x, y - 1), name(x, y));
            }
            if (x > 0 && y > 0 && random.below(3) == 0) {
                face({name(x - 1, y - 1), name(x, y - 1), name(x, y), name(x - 1, y)});
            } else if (x > 0 && y > 0) {
                edge(name(x - 1, y - 1), name(x, y));
                face({name(x - 1, y - 1), name(x, y - 1), name(x, y)});
                face({name(x - 1, y - 1), name(x - 1, y), name(x, y)});
            }
        }
    }
}

// Two patches, a hollow tetrahedron with a parallel edge, and an isolated node.
inline Network random_complex(std::uint64_t seed) {
    Network network;
    Random random(seed);
    const std::size_t width = 3 + random.below(5);
    add_random_patch(network, random, "a", width, 3 + random.below(4), seed % 2 == 1);
    network.add_node("alone");
    add_random_patch(network, random, "b", 2 + random.below(3), 2, seed % 2 == 1);
    for (const char* ends : {"pq", "rp", "ps", "qr", "sq", "rs"}) {
        network.add_edge({ends[0]}, {ends[1]});
    }
    network.add_edge("q", "p", "twin");
    for (const char* corners : {"pqr", "pqs", "prs", "sqr"}) {
        network.add_face({{corners[0]}, {corners[1]}, {corners[2]}});
    }
    return network;
}

} // namespace diracflow::test
