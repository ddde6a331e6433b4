#include "estimation/circuit_model.hpp"

#include "base/node_sets.hpp"

#include <cmath>
#include <queue>

namespace diracflow {
namespace {

constexpr std::size_t absent = SIZE_MAX;

struct Triplets {
    std::vector<Eigen::Triplet<double>> entries;

    void add(std::size_t row, std::size_t column, double value) {
        entries.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
    }
    // Repeated entries are summed, and those that cancel are dropped.
    RowMatrix matrix(std::size_t rows, std::size_t columns) const {
        RowMatrix result(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
        result.setFromTriplets(entries.begin(), entries.end());
        result.prune([](Eigen::Index, Eigen::Index, double value) { return value != 0; });
        return result;
    }
};

// The network with ground as its last vertex.
struct Circuit {
    Circuit(const Network& network, const Wiring& wiring)
        : edges(network.edges()), nodes(network.nodes().size()),
          input_of(network.channel_count(), absent), incident(nodes + 1) {
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            input_of[wiring.channels[k]] = k;
        }
        std::vector<double> conductances;
        for (std::size_t e = 0; e < edges.size(); ++e) {
            incident[vertex(edges[e].from)].push_back(e);
            incident[vertex(edges[e].to)].push_back(e);
            if (!is_link(e)) {
                conductances.push_back(std::abs(edges[e].weight));
            }
        }
        typical_conductance = conductances.empty() ? 1 : median_of(conductances);
    }
    std::size_t vertex(std::size_t node) const { return std::min(node, nodes); }
    std::size_t across(std::size_t e, std::size_t from) const {
        return vertex(edges[e].from) + vertex(edges[e].to) - from;
    }
    bool is_link(std::size_t e) const { return edges[e].weight == short_circuit; }

    const std::vector<Edge>& edges;
    std::size_t nodes;
    std::vector<std::size_t> input_of; // by channel
    std::vector<std::vector<std::size_t>> incident;
    double typical_conductance = 1;
};

// How many sigmas of current one sigma of voltage drives through each edge.
std::vector<double> stiffnesses(const Circuit& circuit, const Wiring& wiring) {
    const double volts = median_sigma(wiring, 0, circuit.nodes);
    const double amperes =
        median_sigma(wiring, circuit.nodes, circuit.nodes + circuit.edges.size());
    std::vector<double> result;
    for (std::size_t e = 0; e < circuit.edges.size(); ++e) {
        const std::size_t input = circuit.input_of[circuit.nodes + e];
        const double sigma = input != absent ? wiring.unit(input) : amperes;
        result.push_back(std::abs(circuit.edges[e].weight) /
                         (volts > 0 && sigma > 0 ? sigma / volts : circuit.typical_conductance));
    }
    return result;
}

// A spanning forest of the links and the stiff edges, stiffest first. A tree's potentials are sums
// along its paths, so the bar rises until no tree has many drops in it.
std::vector<bool> stiff_forest(const Circuit& circuit, const Wiring& wiring) {
    constexpr std::size_t most_drops = 256;
    const std::vector<double> stiffness = stiffnesses(circuit, wiring);
    std::vector<std::size_t> order(stiffness.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return stiffness[a] > stiffness[b]; });
    for (double bar = 300;; bar *= 4) {
        NodeSets trees(circuit.nodes);
        std::vector<bool> in_forest(order.size());
        for (const std::size_t e : order) {
            in_forest[e] =
                stiffness[e] >= bar && trees.join(circuit.edges[e].from, circuit.edges[e].to);
        }
        std::vector<std::size_t> drops(circuit.nodes + 1);
        for (const std::size_t e : order) {
            drops[trees.find(circuit.edges[e].from)] += in_forest[e] && !circuit.is_link(e) ? 1 : 0;
        }
        if (*std::max_element(drops.begin(), drops.end()) <= most_drops || std::isinf(bar)) {
            return in_forest;
        }
    }
}

// For each node, the voltage sensor with the least resistance to it; absent if ground is nearer.
std::vector<std::size_t> nearest_sensors(const Circuit& circuit) {
    using Reach = std::tuple<double, std::size_t, std::size_t>; // ohms, vertex, input
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> queue;
    queue.emplace(0, circuit.nodes, absent);
    for (std::size_t node = 0; node < circuit.nodes; ++node) {
        if (circuit.input_of[node] != absent) {
            queue.emplace(0, node, circuit.input_of[node]);
        }
    }
    std::vector<std::size_t> nearest(circuit.nodes + 1, absent);
    std::vector<bool> reached(circuit.nodes + 1);
    while (!queue.empty()) {
        const auto [ohms, vertex, input] = queue.top();
        queue.pop();
        if (reached[vertex]) {
            continue;
        }
        reached[vertex] = true;
        nearest[vertex] = input;
        for (const std::size_t e : circuit.incident[vertex]) {
            queue.emplace(ohms + 1 / std::abs(circuit.edges[e].weight), circuit.across(e, vertex),
                          input);
        }
    }
    return nearest;
}

// Numbers the unknowns of the potentials, and guesses each.
class Potentials {
public:
    Potentials(const Circuit& circuit, const Wiring& wiring, Triplets& guess)
        : circuit_(circuit), in_forest_(stiff_forest(circuit, wiring)), sums_(circuit.nodes + 1),
          placed_(circuit.nodes + 1), guess_(guess), constant_(wiring.size()) {
        const std::vector<std::size_t> nearest = nearest_sensors(circuit);
        grow(circuit.nodes);
        for (std::size_t root = 0; root < circuit.nodes; ++root) {
            if (!placed_[root]) {
                if (nearest[root] != absent) {
                    guess_.add(unknowns_, nearest[root], 1);
                }
                roots_.push_back(unknowns_);
                sums_[root] = {unknowns_++};
                grow(root);
            }
        }
    }

    std::size_t unknowns() const { return unknowns_; }
    const std::vector<std::size_t>& roots() const { return roots_; }
    bool stands_alone(std::size_t node) const {
        const auto& edges = circuit_.incident[node];
        return std::none_of(edges.begin(), edges.end(),
                            [&](std::size_t e) { return in_forest_[e]; });
    }
    // The unknowns that add up to a node's potential.
    const std::vector<std::size_t>& of(std::size_t node) const {
        return sums_[circuit_.vertex(node)];
    }

private:
    void grow(std::size_t root) {
        placed_[root] = true;
        for (std::vector<std::size_t> open{root}; !open.empty();) {
            const std::size_t parent = open.back();
            open.pop_back();
            for (const std::size_t e : circuit_.incident[parent]) {
                const std::size_t child = circuit_.across(e, parent);
                if (in_forest_[e] && !placed_[child]) {
                    placed_[child] = true;
                    open.push_back(child);
                    sums_[child] = sums_[parent];
                    if (!circuit_.is_link(e)) {
                        add_drop(e, child);
                    }
                }
            }
        }
    }

    // The child's potential less its parent's, guessed from the edge's current.
    void add_drop(std::size_t e, std::size_t child) {
        const Edge& edge = circuit_.edges[e];
        const double ohms = (circuit_.vertex(edge.from) == child ? 1 : -1) / edge.weight;
        if (const std::size_t input = circuit_.input_of[circuit_.nodes + e]; input != absent) {
            guess_.add(unknowns_, input, ohms);
        }
        guess_.add(unknowns_, constant_, -ohms * edge.offset);
        sums_[child].push_back(unknowns_++);
    }

    const Circuit& circuit_;
    std::vector<bool> in_forest_;
    std::vector<std::vector<std::size_t>> sums_;
    std::vector<std::size_t> roots_;
    std::vector<bool> placed_;
    Triplets& guess_;
    std::size_t constant_;
    std::size_t unknowns_ = 0;
};

// The nodes whose currents must sum to 0. In a component without a terminal the sums add up to 0 by
// themselves, so one is left out.
std::vector<std::size_t> balanced_nodes(const Network& network, const Circuit& circuit) {
    NodeSets components(circuit.nodes);
    for (const Edge& edge : circuit.edges) {
        components.join(edge.from, edge.to);
    }
    for (std::size_t node = 0; node < circuit.nodes; ++node) {
        if (network.nodes()[node].terminal) {
            components.join(node, ground);
        }
    }
    std::vector<std::size_t> nodes;
    for (std::size_t node = 0; node < circuit.nodes; ++node) {
        if (!network.nodes()[node].terminal && !components.join(node, ground)) {
            nodes.push_back(node);
        }
    }
    return nodes;
}

} // namespace

double median_of(std::vector<double> numbers) {
    const auto middle = numbers.begin() + static_cast<std::ptrdiff_t>(numbers.size() / 2);
    std::nth_element(numbers.begin(), middle, numbers.end());
    return numbers.empty() ? 0 : *middle;
}

double median_sigma(const Wiring& wiring, std::size_t first, std::size_t end) {
    std::vector<double> sigmas;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        if (wiring.channels[k] >= first && wiring.channels[k] < end) {
            sigmas.push_back(wiring.unit(k));
        }
    }
    return median_of(sigmas);
}

CircuitModel::CircuitModel(const Network& network, const Wiring& wiring, bool kirchhoff)
    : gains(Eigen::VectorXd::Ones(static_cast<Eigen::Index>(network.channel_count()))) {
    const Circuit circuit(network, wiring);
    const std::size_t channels = network.channel_count();
    Triplets guesses;
    const Potentials potentials(circuit, wiring, guesses);
    Triplets sums;
    const auto add_potential = [&](std::size_t channel, std::size_t node, double sign) {
        for (const std::size_t unknown : potentials.of(node)) {
            sums.add(channel, unknown, sign);
        }
    };
    std::size_t count = potentials.unknowns();
    std::vector<std::pair<std::size_t, double>> constants;
    for (std::size_t channel = 0; channel < channels; ++channel) {
        const std::size_t e = channel - circuit.nodes;
        double& gain = gains[static_cast<Eigen::Index>(channel)];
        if (channel < circuit.nodes) {
            add_potential(channel, channel, 1);
        } else if (e < circuit.edges.size() && !circuit.is_link(e)) {
            gain = circuit.edges[e].weight;
            add_potential(channel, circuit.edges[e].from, 1);
            add_potential(channel, circuit.edges[e].to, -1);
            constants.emplace_back(channel, circuit.edges[e].offset / gain);
        } else {
            // A free channel. A link's current is counted in volts, as the other unknowns are.
            gain = e < circuit.edges.size() ? circuit.typical_conductance : 1;
            if (circuit.input_of[channel] != absent) {
                guesses.add(count, circuit.input_of[channel], 1 / gain);
            }
            sums.add(channel, count++, 1);
        }
    }
    for (const auto& [channel, constant] : constants) {
        sums.add(channel, count, constant);
    }
    is_potential.resize(count + 1);
    for (const std::size_t root : potentials.roots()) {
        is_potential[root] = true;
    }
    terms = sums.matrix(channels, count + 1);
    guess = guesses.matrix(count, wiring.size() + 1);
    Triplets currents;
    for (const std::size_t node :
         kirchhoff ? balanced_nodes(network, circuit) : std::vector<std::size_t>()) {
        for (const std::size_t e : circuit.incident[node]) {
            currents.add(partners.size(), circuit.nodes + e, circuit.edges[e].to == node ? 1 : -1);
        }
        partners.push_back(potentials.stands_alone(node) ? static_cast<int>(potentials.of(node)[0])
                                                         : -1);
    }
    balance = currents.matrix(partners.size(), channels);
}

} // namespace diracflow
