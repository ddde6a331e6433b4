// Flattens a netlist's subcircuits, and builds the network of its resistors and links.
#include "io/spice/netlist.hpp"

#include "base/text.hpp"
#include "io/spice/calls.hpp"
#include "io/spice/devices.hpp"
#include "io/spice/resistor.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io {
namespace spice {
namespace {

bool is_ground_name(const std::string& key) {
    return key == "0" || key == "gnd";
}

struct Instance {
    Scope& scope;
    std::string path; // "x1.x2.", and empty at the top level
    std::map<std::string, std::size_t> ports;
    double copies = 1; // in parallel, by m= on X lines
};

class Flattener {
public:
    explicit Flattener(Evaluation& evaluation)
        : circuit_(evaluation.circuit), limits_(evaluation.limits), cautions_(evaluation.cautions) {
    }

    void flatten(const Instance& instance) {
        for (const Element& element : instance.scope.block().elements) {
            if (is_unmodelled(element)) {
                unmodelled_ = unmodelled_.empty() ? flat_name(element, instance) : unmodelled_;
                cautions_.add("unmodelled", element.place,
                              cite(element.name()) +
                                  " has no model, so the netlist does not say which nodes it "
                                  "touches. Name those that it feeds or loads with --terminals");
            } else if (element.kind() == 'x') {
                flatten_call(element, instance);
            } else {
                blame(element, instance, [&] { add_element(element, instance); });
            }
        }
    }

    Network network(const std::string& path, const std::string& ground_node) const {
        if (branches_.empty()) {
            Place{path}.fail("the netlist has no resistors (line 1 is its title)");
        }
        Network network;
        if (!ground_node.empty()) {
            check_ground(path, ground_node);
            network.name_ground(ground_node);
        }
        network.name_ground("0");
        network.name_ground("gnd");
        for (const std::size_t index : appearances_) {
            const FlatNode& node = nodes_[index];
            if (node.on_branch) {
                network.add_node(node.name);
            }
            if (node.on_branch && node.terminal) {
                network.mark_terminal(node.name);
            }
        }
        for (const Branch& branch : branches_) {
            branch.element->place.blame([&] {
                network.add_resistor(node_name(branch.from), node_name(branch.to), branch.name,
                                     branch.ohms);
                if (branch.tolerance) {
                    network.set_tolerance(network.edges().size() - 1, *branch.tolerance);
                }
            });
            caution_if_supply(branch);
        }
        for (const Part& part : parts_) {
            network.add_part(part.name, part.pins);
        }
        if (!unmodelled_.empty()) { // it may lie across any supply
            std::vector<std::string> pins{"0"};
            for (const Part& part : parts_) {
                pins.insert(pins.end(), part.pins.begin(), part.pins.end());
            }
            network.add_part(unmodelled_, pins);
        }
        return network;
    }

private:
    struct FlatNode {
        std::string name;
        bool on_branch = false;
        bool terminal = false;
    };
    struct Branch {
        const Element* element;
        std::string name;
        std::size_t from;
        std::size_t to;
        double ohms;
        std::optional<double> tolerance;
    };

    void check_ground(const std::string& path, const std::string& name) const {
        if (grounded_ && !is_ground_name(lower_case(name))) {
            throw OptionError(path + " has its own ground, 0 or gnd, so it takes no other");
        }
        if (!grounded_ && node_index_.count(lower_case(name)) == 0) {
            Place{path}.fail("unknown node " + cite(name) + ": nothing meets the given ground");
        }
    }

    // As ngspice has it: R1 within X2 within X1 is r.x1.x2.r1.
    static std::string flat_name(const Element& element, const Instance& instance) {
        return instance.path.empty() ? element.name()
                                     : fmt::format("{}.{}{}", element.kind(), instance.path,
                                                   lower_case(element.name()));
    }

    template <class Action>
    void blame(const Element& element, const Instance& instance, Action&& action) const {
        const std::string name = flat_name(element, instance);
        element.place.blame([&] { check_length(name); });
        try {
            action();
        } catch (const Error& error) {
            element.place.fail(name + ": " + error.what());
        }
    }

    void check_length(const std::string& name) const {
        if (name.size() > limits_.name_length) {
            throw Error(fmt::format("the name {} is past the limit of {} bytes", cite(name),
                                    limits_.name_length));
        }
    }

    std::string node_name(std::size_t node) const {
        return node == ground ? "0" : nodes_[node].name;
    }

    bool is_global(const std::string& key) const {
        return is_ground_name(key) || circuit_.global_nodes.count(key) != 0;
    }

    std::size_t node(const std::string& written, const Instance& instance) {
        const std::string key = lower_case(written);
        if (is_ground_name(key)) {
            grounded_ = true;
            return ground;
        }
        if (const auto port = instance.ports.find(key); port != instance.ports.end()) {
            return port->second;
        }
        const std::string name =
            instance.path.empty() || is_global(key) ? written : instance.path + key;
        check_length(name);
        const auto [entry, added] = node_index_.emplace(lower_case(name), nodes_.size());
        if (added) {
            nodes_.push_back({name});
        }
        return entry->second;
    }

    // The pins of an X line are no appearance: they are gone from the flattened netlist.
    FlatNode& touch(std::size_t index) {
        if (!nodes_[index].on_branch && !nodes_[index].terminal) {
            appearances_.push_back(index);
        }
        return nodes_[index];
    }

    void add_element(const Element& element, const Instance& instance) {
        const std::string key = lower_case(flat_name(element, instance));
        if (element.kind() == 'r') {
            add_resistor(element, instance, key);
        } else if (element.kind() == 'v' && circuit_.driven.count(key) == 0 &&
                   is_zero_source(element, instance.scope)) {
            add_branch(element, instance, 0);
        } else {
            add_part(element, instance);
        }
    }

    void add_part(const Element& element, const Instance& instance) {
        Part part{flat_name(element, instance), {}};
        for (const std::string& pin : pins_of(element, instance.scope.block())) {
            const std::size_t index = node(pin, instance);
            if (index != ground) {
                touch(index).terminal = powered_ = true;
            }
            if (part.pins.size() < 2 || !has_control_pins(element)) {
                part.pins.push_back(node_name(index));
            }
        }
        if (may_leak_to_ground(element)) {
            part.pins.emplace_back("0");
        }
        parts_.push_back(std::move(part));
    }

    void add_resistor(const Element& element, const Instance& instance, const std::string& key) {
        if (const auto sweep = circuit_.swept.find(key); sweep != circuit_.swept.end()) {
            throw Error(fmt::format("it has no single value: it is swept at {}:{}",
                                    sweep->second.file, sweep->second.line));
        }
        const double ohms = resistance_of(element, instance.scope);
        if (ohms == 0) {
            cautions_.add("zero", element.place,
                          cite(element.name()) + " has 0 ohms and is read as an exact link; "
                                                 "ngspice would put 1 milliohm in its place");
        } else if (!std::isnormal(ohms / instance.copies)) {
            throw Error("with m applied the resistance is out of range");
        }
        caution_if_nested_m(element, instance);
        add_branch(element, instance, ohms / instance.copies,
                   tolerance_of(element, instance.scope));
    }

    void add_branch(const Element& element, const Instance& instance, double ohms,
                    std::optional<double> tolerance = std::nullopt) {
        const std::vector<std::string>& words = element.fields.words;
        if (words.size() < 3 || (words[1] + words[2]).find(',') != std::string::npos) {
            throw Error("it needs 2 nodes, with spaces between them");
        }
        const std::size_t from = node(words[1], instance);
        const std::size_t to = node(words[2], instance);
        if (from == to && !instance.path.empty() && lower_case(words[1]) != lower_case(words[2])) {
            cautions_.add("tied", element.place,
                          cite(flat_name(element, instance)) +
                              " is left out: its caller ties its ends together");
            return;
        }
        for (const std::size_t end : {from, to}) {
            if (end != ground) {
                touch(end).on_branch = true;
            }
        }
        branches_.push_back({&element, flat_name(element, instance), from, to, ohms, tolerance});
    }

    void flatten_call(const Element& element, const Instance& caller) {
        const Call call = resolve_call(element, caller.scope.block());
        Scope scope(*call.callee, element, caller.scope);
        Instance inner{scope, caller.path + lower_case(element.name()) + ".", {}, caller.copies};
        blame(element, caller, [&] {
            for (std::size_t k = 0; k < call.pins.size(); ++k) {
                connect_port(call.callee->ports[k], node(call.pins[k], caller), inner, element);
            }
            for (const Assignment& passed : element.fields.assignments) {
                if (call.callee->parameters.count(passed.name) != 0) {
                    continue;
                }
                if (passed.name == "m") {
                    caution_if_nested_m(element, caller);
                    inner.copies *= caller.scope.evaluate(passed.value, element.place);
                } else {
                    cautions_.add("undeclared", element.place,
                                  "the subcircuit " + cite(call.callee->name) +
                                      " declares no parameter " + cite(passed.name));
                }
            }
            if (!(inner.copies > 0)) {
                throw Error("m must be positive");
            }
        });
        flatten(inner);
    }

    void connect_port(const std::string& port, std::size_t outer, Instance& inner,
                      const Element& call) {
        if (!is_global(port)) {
            if (inner.ports.emplace(port, outer).first->second != outer) {
                throw Error("its subcircuit names the port " + cite(port) + " twice");
            }
        } else if (node(port, inner) != outer) {
            cautions_.add("port", call.place,
                          "the port " + cite(port) + " is a global node, so it is not joined to " +
                              cite(node_name(outer)));
        }
    }

    void caution_if_nested_m(const Element& element, const Instance& instance) const {
        const auto& assignments = element.fields.assignments;
        if (instance.copies != 1 &&
            std::any_of(assignments.begin(), assignments.end(),
                        [](const Assignment& each) { return each.name == "m"; })) {
            cautions_.add(
                "nested m", element.place,
                "this m is multiplied by its caller's; ngspice 39 keeps only the caller's");
        }
    }

    // An ammeter and a supply that was left at 0 V are written alike.
    void caution_if_supply(const Branch& branch) const {
        if (branch.element->kind() == 'v' &&
            (!powered_ || branch.from == ground || branch.to == ground)) {
            cautions_.add("supply", branch.element->place,
                          fmt::format("{} is a 0 V source, so it is read as a short from {} to {}. "
                                      "If it stands for a supply, give it any value but 0",
                                      cite(branch.name), cite(node_name(branch.from)),
                                      cite(node_name(branch.to))));
        }
    }

    const Circuit& circuit_;
    const Limits& limits_;
    Cautions& cautions_;
    std::vector<FlatNode> nodes_;
    std::vector<std::size_t> appearances_;
    std::unordered_map<std::string, std::size_t> node_index_;
    std::vector<Branch> branches_;
    std::vector<Part> parts_;
    std::string unmodelled_; // the first part whose pins are not given
    bool grounded_ = false;
    bool powered_ = false; // something other than a resistor or a link touches a node
};

} // namespace
} // namespace spice

Network read_netlist(const std::string& path, const Warn& warn, const TextSource& source,
                     const spice::Limits& limits, const std::string& ground_node) {
    spice::Cautions cautions;
    try {
        const spice::Circuit circuit =
            spice::sort_cards(spice::read_deck(path, source, limits, cautions), limits, cautions);
        spice::check_flattened_size(*circuit.top, limits);
        spice::Evaluation evaluation{circuit, limits, cautions};
        spice::Scope scope(evaluation);
        spice::Flattener flattener(evaluation);
        flattener.flatten({scope, "", {}, 1});
        Network network = flattener.network(path, ground_node);
        cautions.report(warn);
        return network;
    } catch (const Error&) {
        cautions.report(warn); // they may explain the error
        throw;
    }
}

} // namespace diracflow::io
