#include "network/ngf.hpp"

#include "base/random.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

constexpr std::uint64_t most_ngf_nodes = 1'000'000;
constexpr std::size_t node_energies = 10;

// An edge holds 1 + s n tickets, in the urn of its energy. So a draw takes constant time.
using Urns = std::map<std::size_t, std::vector<std::size_t>>;

Urns::iterator choose_urn(Urns& urns, double beta, Random& random) {
    // Relative to the lowest energy, so that a large beta cannot round every weight to zero.
    const auto weight = [&](const Urns::value_type& urn) {
        return static_cast<double>(urn.second.size()) *
               std::exp(-beta * static_cast<double>(urn.first - urns.begin()->first));
    };
    double total = 0;
    for (const auto& urn : urns) {
        total += weight(urn);
    }
    double mark = random.uniform() * total;
    for (auto urn = urns.begin(); urn != urns.end(); ++urn) {
        mark -= weight(*urn);
        if (mark < 0) {
            return urn;
        }
    }
    return urns.begin();
}

std::size_t draw_edge(Urns& urns, const NgfOptions& options, Random& random) {
    const auto urn = choose_urn(urns, options.beta, random);
    std::vector<std::size_t>& tickets = urn->second;
    std::swap(tickets[random.below(tickets.size())], tickets.back());
    const std::size_t edge = tickets.back();
    if (options.flavor > 0) {
        tickets.push_back(edge);
    } else if (options.flavor < 0) {
        tickets.pop_back();
    }
    if (tickets.empty()) {
        urns.erase(urn);
    }
    return edge;
}

void check_ngf_options(const NgfOptions& options) {
    if (options.nodes < 3 || options.nodes > most_ngf_nodes) {
        throw OptionError(fmt::format("an NGF complex has from 3 to {} nodes, not {}",
                                      most_ngf_nodes, options.nodes));
    }
    if (options.flavor < -1 || options.flavor > 1) {
        throw OptionError("the flavor must be -1, 0 or 1");
    }
    if (!(options.beta >= 0) || std::isinf(options.beta)) {
        throw OptionError(fmt::format("beta must be 0 or more, not {}", options.beta));
    }
}

} // namespace

Network grow_ngf(const NgfOptions& options) {
    check_ngf_options(options);
    Random random(options.seed);
    std::vector<std::size_t> energy(options.nodes);
    for (std::size_t& value : energy) {
        value = random.below(node_energies);
    }
    Network network;
    Urns urns;
    const auto name = [](std::size_t node) { return std::to_string(node + 1); };
    const auto join = [&](std::size_t from, std::size_t to) {
        urns[energy[from] + energy[to]].push_back(network.add_edge(name(from), name(to)));
    };
    join(0, 1);
    for (std::size_t node = 2; node < options.nodes; ++node) {
        // The first triangle is given, and costs its base no ticket.
        const Edge base = network.edges()[node == 2 ? 0 : draw_edge(urns, options, random)];
        join(base.from, node);
        join(base.to, node);
        network.add_face({name(base.from), name(base.to), name(node)});
    }
    return network;
}

} // namespace diracflow
