#include "estimation/circuit_model.hpp"

#include "base/node_sets.hpp"

#include <cmath>
#include <queue>

namespace diracflow {
namespace {

constexpr std::size_t absent = SIZE_MAX;

// The network with ground as its last vertex.
struct Circuit {
    Circuit(const Network& network, const Wiring& wiring)
        : edges(network.edges()), nodes(network.nodes().size()),
          input_of(network.channel_count(), absent), incident(nodes + 1) {
        for (std::size_t k = wiring.size(); k-- > 0;) {
            if (wiring.channels[k] < input_of.size()) {
                input_of[wiring.channels[k]] = k;
            }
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
    std::vector<std::size_t> input_of; // for each cell, the first
    std::vector<std::vector<std::size_t>> incident;
    double typical_conductance = 1;
};

// How many sigmas of current one sigma of voltage drives through each edge.
std::vector<double> stiffnesses(const Circuit& circuit, const Wiring& wiring) {
    const double volts = median_sigma(wiring, 0);
    const double amperes = median_sigma(wiring, 1);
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
    // At 16,384 sigmas, float32 rounds a potential by 1e-3 sigma: 0.3 sigma of this edge's current.
    constexpr double least_stiffness = 300;
    const std::vector<double> stiffness = stiffnesses(circuit, wiring);
    std::vector<std::size_t> order(stiffness.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return stiffness[a] > stiffness[b]; });
    for (double bar = least_stiffness;; bar *= 4) {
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

void add_current_law(const Network& network, const Circuit& circuit,
                     const std::vector<std::size_t>& nodes, CircuitModel& model) {
    Triplets currents;
    for (std::size_t row = 0; row < nodes.size(); ++row) {
        for (const std::size_t e : circuit.incident[nodes[row]]) {
            currents.add(row, circuit.nodes + e, circuit.edges[e].to == nodes[row] ? 1 : -1);
        }
    }
    model.balance = currents.matrix(nodes.size(), network.channel_count());
}

CircuitModel flow_model(const Network& network, const Wiring& wiring) {
    const Circuit circuit(network, wiring);
    const std::size_t flows = circuit.edges.size();
    Triplets terms;
    Triplets guesses;
    for (std::size_t e = 0; e < flows; ++e) {
        terms.add(circuit.nodes + e, e, 1);
        if (const std::size_t input = circuit.input_of[circuit.nodes + e]; input != absent) {
            guesses.add(e, input, 1);
        }
    }
    CircuitModel model;
    model.terms = terms.matrix(network.channel_count(), flows + 1);
    model.gains.setOnes(model.terms.rows());
    model.is_potential.resize(flows + 1);
    model.guess = guesses.matrix(flows, wiring.size() + 1);
    add_current_law(network, circuit, balanced_nodes(network, circuit), model);
    model.partners.assign(model.balance.rows(), -1);
    return model;
}

// Writes every cell in terms of the state, and adds the unknowns that are no potentials or drops.
void add_ohms_law(const Circuit& circuit, const Potentials& potentials, Triplets& guesses,
                  CircuitModel& model) {
    const std::size_t cells = circuit.input_of.size();
    model.gains.setOnes(static_cast<Eigen::Index>(cells));
    Triplets sums;
    const auto add_potential = [&](std::size_t cell, std::size_t node, double sign) {
        for (const std::size_t unknown : potentials.of(node)) {
            sums.add(cell, unknown, sign);
        }
    };
    std::size_t count = potentials.unknowns();
    std::vector<std::pair<std::size_t, double>> constants;
    for (std::size_t cell = 0; cell < cells; ++cell) {
        const std::size_t e = cell - circuit.nodes;
        double& gain = model.gains[static_cast<Eigen::Index>(cell)];
        if (cell < circuit.nodes) {
            add_potential(cell, cell, 1);
        } else if (e < circuit.edges.size() && !circuit.is_link(e)) {
            gain = circuit.edges[e].weight;
            add_potential(cell, circuit.edges[e].from, 1);
            add_potential(cell, circuit.edges[e].to, -1);
            constants.emplace_back(cell, circuit.edges[e].offset / gain);
        } else {
            // A free cell. A link's current is counted in volts, as the other unknowns are.
            gain = e < circuit.edges.size() ? circuit.typical_conductance : 1;
            if (circuit.input_of[cell] != absent) {
                guesses.add(count, circuit.input_of[cell], 1 / gain);
            }
            sums.add(cell, count++, 1);
        }
    }
    for (const auto& [cell, constant] : constants) {
        sums.add(cell, count, constant);
    }
    model.terms = sums.matrix(cells, count + 1);
}

} // namespace

double median_of(std::vector<double> numbers) {
    const auto middle = numbers.begin() + static_cast<std::ptrdiff_t>(numbers.size() / 2);
    std::nth_element(numbers.begin(), middle, numbers.end());
    return numbers.empty() ? 0 : *middle;
}

double median_sigma(const Wiring& wiring, std::size_t degree) {
    std::vector<double> sigmas;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        if (wiring.degree(wiring.channels[k]) == degree) {
            sigmas.push_back(wiring.unit(k));
        }
    }
    return median_of(sigmas);
}

CircuitModel circuit_model(const Network& network, const Wiring& wiring, FilterKind filter) {
    if (filter == FilterKind::balance) {
        return flow_model(network, wiring);
    }
    const Circuit circuit(network, wiring);
    Triplets guesses;
    const Potentials potentials(circuit, wiring, guesses);
    CircuitModel model;
    add_ohms_law(circuit, potentials, guesses, model);
    model.guess = guesses.matrix(model.unknowns(), wiring.size() + 1);
    model.is_potential.resize(model.terms.cols());
    for (const std::size_t root : potentials.roots()) {
        model.is_potential[root] = true;
    }
    const std::vector<std::size_t> inner = filter == FilterKind::kirchhoff
                                               ? balanced_nodes(network, circuit)
                                               : std::vector<std::size_t>();
    add_current_law(network, circuit, inner, model);
    for (const std::size_t node : inner) {
        model.partners.push_back(
            potentials.stands_alone(node) ? static_cast<int>(potentials.of(node)[0]) : -1);
    }
    return model;
}

} // namespace diracflow
