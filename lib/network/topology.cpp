#include "network/topology.hpp"

#include "base/node_sets.hpp"

#include <diracflow/design/operators.hpp>

#include <cstdint>

namespace diracflow {
namespace {

// Ranks are taken modulo this prime. That is the rank over the reals unless the complex has
// torsion whose order the prime divides.
constexpr std::uint64_t rank_prime = 2147483647;

using Chain = std::map<std::size_t, std::uint64_t>; // edge to coefficient

std::uint64_t modular_inverse(std::uint64_t value) {
    std::uint64_t result = 1;
    for (std::uint64_t power = rank_prime - 2; power != 0; power >>= 1U) {
        if ((power & 1U) != 0) {
            result = result * value % rank_prime;
        }
        value = value * value % rank_prime;
    }
    return result;
}

// Column reduction: a face's boundary is reduced until its last edge is one that no other has. That
// edge's coefficient is scaled to 1. The rank cannot pass `cycles`, the dimension of ker B1.
std::size_t face_rank(const Network& network, std::size_t cycles) {
    std::unordered_map<std::size_t, Chain> reduced;
    for (const Face& face : network.faces()) {
        if (reduced.size() == cycles) {
            break;
        }
        Chain chain;
        for (std::size_t side = 0; side < face.edges.size(); ++side) {
            chain[face.edges[side]] = orientation(network, face, side) > 0 ? 1 : rank_prime - 1;
        }
        while (!chain.empty()) {
            const auto [last, coefficient] = *chain.rbegin();
            const auto other = reduced.find(last);
            if (other == reduced.end()) {
                const std::uint64_t inverse = modular_inverse(coefficient);
                for (auto& [edge, value] : chain) {
                    value = value * inverse % rank_prime;
                }
                reduced.emplace(last, std::move(chain));
                break;
            }
            const std::uint64_t factor = rank_prime - coefficient;
            for (const auto& [edge, value] : other->second) {
                chain[edge] = (chain[edge] + factor * value) % rank_prime;
                if (chain[edge] == 0) {
                    chain.erase(edge);
                }
            }
        }
    }
    return reduced.size();
}

} // namespace

std::array<std::size_t, 3> betti_numbers(const Network& network) {
    NodeSets components(network.nodes().size());
    std::size_t rank1 = 0;
    for (const Edge& edge : network.edges()) {
        rank1 += components.join(edge.from, edge.to) ? 1 : 0;
    }
    const std::size_t rank2 = face_rank(network, network.edges().size() - rank1);
    return {network.nodes().size() - rank1, network.edges().size() - rank1 - rank2,
            network.faces().size() - rank2};
}

} // namespace diracflow
