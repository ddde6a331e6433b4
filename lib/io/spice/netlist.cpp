// The steps from a netlist's text to the network of its resistors and links.
#include "io/spice/netlist.hpp"

#include "base/text.hpp"
#include "io/spice/calls.hpp"
#include "io/spice/flatten.hpp"

#include <fmt/core.h>

namespace diracflow::io {
namespace spice {
namespace {

[[noreturn]] void refuse_without_resistors(const Block& top, const std::set<const Block*>& used,
                                           const std::string& path) {
    std::vector<std::string> uncalled;
    for (const auto& [key, block] : top.subcircuits) {
        if (used.count(block.get()) == 0 && block->place.file == path) {
            uncalled.push_back(cite(block->name));
        }
    }
    Place{path}.fail("the netlist has no resistors" +
                     (uncalled.empty()
                          ? " (line 1 is its title)"
                          : " outside subcircuits that nothing calls: " + list_text(uncalled) +
                                ". Call one with a line such as X1 NODE... NAME"));
}

void check_given_ground(const FlatCircuit& flat, const std::string& path, const std::string& name) {
    const std::string key = lower_case(name);
    if (flat.grounded && !is_ground_name(key)) {
        throw OptionError(path + " has its own ground, 0 or gnd, so it takes no other");
    }
    const auto named = [&](const FlatNode& node) { return lower_case(node.name) == key; };
    if (!flat.grounded && std::none_of(flat.nodes.begin(), flat.nodes.end(), named)) {
        Place{path}.fail("unknown node " + cite(name) + ": nothing meets the given ground");
    }
}

// An ammeter and a supply that was left at 0 V are written alike.
void caution_of_supplies(const FlatCircuit& flat, Cautions& cautions) {
    const bool powered = std::any_of(flat.nodes.begin(), flat.nodes.end(),
                                     [](const FlatNode& node) { return node.terminal; });
    for (const Branch& branch : flat.branches) {
        if (branch.element->kind() == 'v' &&
            (!powered || branch.from == ground || branch.to == ground)) {
            cautions.add("supply", branch.element->place,
                         fmt::format("{} is a 0 V source, so it is read as a short from {} to {}. "
                                     "If it stands for a supply, give it any value but 0",
                                     cite(branch.name), cite(flat.node_name(branch.from)),
                                     cite(flat.node_name(branch.to))));
        }
    }
}

Network network_of(const FlatCircuit& flat, const std::string& ground_node) {
    Network network;
    if (!ground_node.empty()) {
        network.name_ground(ground_node);
    }
    network.name_ground("0");
    network.name_ground("gnd");
    for (const std::size_t index : flat.appearances) {
        const FlatNode& node = flat.nodes[index];
        if (node.on_branch) {
            network.add_node(node.name);
        }
        if (node.on_branch && node.terminal) {
            network.mark_terminal(node.name);
        }
    }
    for (const Branch& branch : flat.branches) {
        branch.element->place.blame([&] {
            const std::size_t edge = network.add_resistor(
                flat.node_name(branch.from), flat.node_name(branch.to), branch.name, branch.ohms);
            if (branch.tolerance) {
                network.set_tolerance(edge, *branch.tolerance);
            }
        });
    }
    for (const Part& part : flat.parts) {
        network.add_part(part.name, part.pins);
    }
    return network;
}

Network read_circuit(const std::string& path, const TextSource& source, const Limits& limits,
                     const std::string& ground_node, Cautions& cautions) {
    const Circuit circuit = sort_cards(read_deck(path, source, limits, cautions), limits, cautions);
    const Block& root = root_block(*circuit.top, path);
    std::set<const Block*> used = used_blocks(root, limits);
    used.insert(circuit.top.get());
    const Conditions conditions = read_conditions(circuit, used, cautions);
    Evaluation evaluation{*circuit.top, conditions, limits, cautions};
    const FlatCircuit flat = flatten(root, evaluation);
    if (flat.branches.empty()) {
        refuse_without_resistors(*circuit.top, used, path);
    }
    if (!ground_node.empty()) {
        check_given_ground(flat, path, ground_node);
    }
    caution_of_supplies(flat, cautions);
    return network_of(flat, ground_node);
}

} // namespace
} // namespace spice

Network read_netlist(const std::string& path, const Warn& warn, const TextSource& source,
                     const spice::Limits& limits, const std::string& ground_node) {
    spice::Cautions cautions;
    try {
        Network network = spice::read_circuit(path, source, limits, ground_node, cautions);
        cautions.report(warn);
        return network;
    } catch (const Error&) {
        cautions.report(warn); // they may explain the error
        throw;
    }
}

} // namespace diracflow::io
