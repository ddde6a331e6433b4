// The current law on a cut set. Join the pins of every other part. If the supply's two pins stay
// apart, the pins joined to one of them exchange current only with the supply and the network.
#include "network/supplies.hpp"

#include "base/node_sets.hpp"
#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow {
namespace {

// Numbers each pin: a node by its index, and a junction that only parts meet after the nodes.
class PinNumbers {
public:
    explicit PinNumbers(const Network& network) : network_(network) {
        for (const Part& part : network.parts()) {
            for (const std::string& pin : part.pins) {
                if (!network.find_node(pin)) {
                    junctions_.emplace(lower_case(pin), size());
                }
            }
        }
    }

    std::size_t size() const { return network_.nodes().size() + junctions_.size(); }
    std::size_t operator()(const std::string& pin) const {
        const auto node = network_.find_node(pin);
        return node ? *node : junctions_.at(lower_case(pin));
    }

private:
    const Network& network_;
    std::unordered_map<std::string, std::size_t> junctions_;
};

[[noreturn]] void refuse_shared_current(const Network& network, const Part& supply) {
    std::vector<std::string> others;
    const bool first_is_ground = network.find_node(supply.pins[0]) == ground;
    const std::string& pin = supply.pins[first_is_ground ? 1 : 0];
    for (const Part& part : network.parts()) {
        const auto is_pin = [&](const std::string& each) {
            return lower_case(each) == lower_case(pin);
        };
        if (&part != &supply && std::any_of(part.pins.begin(), part.pins.end(), is_pin)) {
            others.push_back(part.name);
        }
    }
    const std::string advice = network.find_node(pin)
                                   ? fmt::format(". If that share is negligible, write {}j({})",
                                                 first_is_ground ? "" : "-", pin)
                                   : ". Name the current where it enters the resistors, as j(NODE)";
    throw Error(fmt::format("the resistors' currents do not fix i({}): some of it may flow "
                            "through {}{}",
                            supply.name, others.empty() ? "other parts" : list_text(others),
                            advice));
}

} // namespace

std::optional<std::vector<Injection>> supply_current(const Network& network,
                                                     const std::string& name) {
    const std::vector<Part>& parts = network.parts();
    const std::string key = lower_case(name);
    const auto supply = std::find_if(
        parts.begin(), parts.end(), [&](const Part& part) { return lower_case(part.name) == key; });
    if (supply == parts.end()) {
        return std::nullopt;
    }
    if (supply->pins.size() != 2) {
        throw Error(fmt::format("{} has no single current. Name the current that enters the "
                                "resistors at one of its nodes, as j(NODE)",
                                supply->name));
    }
    const PinNumbers number(network);
    NodeSets joined(number.size());
    for (const Part& part : parts) {
        for (std::size_t k = 1; &part != &*supply && k < part.pins.size(); ++k) {
            joined.join(number(part.pins[0]), number(part.pins[k]));
        }
    }
    const std::size_t first = joined.find(number(supply->pins[0]));
    const std::size_t second = joined.find(number(supply->pins[1]));
    if (first == second) {
        refuse_shared_current(network, *supply);
    }
    // Ground's side may exchange current with anything, so the other side is summed.
    const bool by_first = first != joined.find(ground);
    std::vector<Injection> terms;
    for (std::size_t node = 0; node < network.nodes().size(); ++node) {
        if (joined.find(node) == (by_first ? first : second)) {
            terms.push_back({node, by_first ? -1.0 : 1.0});
        }
    }
    if (terms.empty()) {
        throw Error(fmt::format("i({}) flows through no resistor", supply->name));
    }
    return terms;
}

} // namespace diracflow
