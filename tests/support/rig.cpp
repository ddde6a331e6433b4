#include "support/rig.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::test::rig {
namespace {

double sigma_of(const Network& network, std::size_t channel) {
    return channel < network.nodes().size() ? sigma_volts : sigma_amps;
}

// One row for each node and each edge, whose unknowns are the channels.
Rows circuit_laws(const Network& network, std::size_t sides) {
    const std::size_t nodes = network.nodes().size();
    const std::size_t size = network.channel_count();
    Rows laws(size, std::vector<double>(size + sides));
    for (std::size_t at = nodes; at < size; ++at) {
        const Edge& edge = network.edges()[at - nodes];
        laws[at][at] = -1 / edge.weight;
        for (const auto& [node, sign] : {std::pair(edge.from, 1), std::pair(edge.to, -1)}) {
            if (node != ground) {
                laws[at][node] = sign;
                laws[node][at] = network.nodes()[node].terminal ? 0 : sign;
            }
        }
    }
    return laws;
}

} // namespace

Rows eliminate(Rows equations) {
    const std::size_t size = equations.size();
    const auto clear = [&](std::size_t row, std::size_t pivot) {
        const double factor = equations[row][pivot] / equations[pivot][pivot];
        for (std::size_t k = row < pivot ? size : pivot; factor != 0 && k < equations[row].size();
             ++k) {
            equations[row][k] -= factor * equations[pivot][k];
        }
    };
    for (std::size_t pivot = 0; pivot < size; ++pivot) {
        const auto first = equations.begin() + static_cast<std::ptrdiff_t>(pivot);
        std::iter_swap(first, std::max_element(first, equations.end(), [&](auto& a, auto& b) {
                           return std::abs(a[pivot]) < std::abs(b[pivot]);
                       }));
        for (std::size_t row = pivot + 1; row < size; ++row) {
            clear(row, pivot);
        }
    }
    Rows solutions(size);
    for (std::size_t pivot = size; pivot-- > 0;) {
        for (std::size_t row = 0; row < pivot; ++row) {
            clear(row, pivot);
        }
        for (std::size_t k = size; k < equations[pivot].size(); ++k) {
            solutions[pivot].push_back(equations[pivot][k] / equations[pivot][pivot]);
        }
    }
    return solutions;
}

std::string mesh_netlist(int side) {
    Random random(7);
    std::string text = "mesh\n";
    int count = 0;
    for (int k = 0; k < side * side; ++k) {
        for (const int next : {k % side + 1 < side ? k + 1 : side * side, k + side}) {
            if (next < side * side) {
                text += fmt::format("R{} n{}_{} n{}_{} {:.0f}\n", ++count, k / side, k % side,
                                    next / side, next % side, random.uniform(470, 4700));
            }
        }
    }
    return text +
           fmt::format("V1 n0_0 0 1\nV2 n0_{0} 0 1\nV3 n{0}_0 0 1\nV4 n{0}_{0} 0 1\n", side - 1);
}

Network as_built(Network network, double tolerance, Random& random) {
    for (std::size_t k = 0; k < network.edges().size(); ++k) {
        network.set_weight(k, network.edges()[k].weight / (1 + random.uniform(-1, 1) * tolerance));
    }
    return network;
}

Rows states(const Network& network, std::size_t count, Random& random) {
    const std::size_t size = network.channel_count();
    Rows laws = circuit_laws(network, count);
    for (std::size_t node = 0; node < network.nodes().size(); ++node) {
        for (std::size_t k = 0; network.nodes()[node].terminal && k < count; ++k) {
            laws[node][node] = 1;
            laws[node][size + k] = random.uniform(0, 5);
        }
    }
    const Rows by_channel = eliminate(std::move(laws));
    Rows frames(count, std::vector<double>(size));
    for (std::size_t k = 0; k < count * size; ++k) {
        frames[k / size][k % size] = by_channel[k % size][k / size];
    }
    return frames;
}

Rows with_noise(const Network& network, Rows frames, Random& random) {
    for (std::vector<double>& frame : frames) {
        for (std::size_t channel = 0; channel < frame.size(); ++channel) {
            frame[channel] += sigma_of(network, channel) * random.normal();
        }
    }
    return frames;
}

double distance(const Network& network, const Rows& a, const Rows& b) {
    const std::size_t size = network.channel_count();
    double sum = 0;
    for (std::size_t k = 0; k < a.size() * size; ++k) {
        sum += std::pow(
            (a[k / size][k % size] - b.at(k / size).at(k % size)) / sigma_of(network, k % size), 2);
    }
    return std::sqrt(sum / static_cast<double>(a.size() * size));
}

} // namespace diracflow::test::rig
