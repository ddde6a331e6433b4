#include "io/spice/flatten.hpp"

#include "base/text.hpp"
#include "io/spice/calls.hpp"
#include "io/spice/devices.hpp"
#include "io/spice/multiplier.hpp"
#include "io/spice/resistor.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io::spice {
namespace {

struct Instance {
    Scope& scope;
    std::map<std::string, std::size_t> ports;
    Multiplier multiplier;

    const std::string& path() const { return scope.path(); }
};

// As ngspice has it: R1 within X2 within X1 is r.x1.x2.r1.
std::string flat_name(const Element& element, const Instance& instance) {
    return instance.path().empty() ? element.name()
                                   : fmt::format("{}.{}{}", element.kind(), instance.path(),
                                                 lower_case(element.name()));
}

class Flattener {
public:
    explicit Flattener(Evaluation& evaluation)
        : conditions_(evaluation.conditions), limits_(evaluation.limits),
          cautions_(evaluation.cautions) {}

    FlatCircuit run(Scope& scope) {
        const Instance root{scope, {}, {}};
        const Block& block = scope.block();
        if (!block.ports.empty()) {
            Part outside{block.name, {"0"}};
            for (const std::string& port : block.ports) {
                outside.pins.push_back(terminal(port, root));
            }
            flat_.parts.push_back(std::move(outside));
        }
        add_elements(root);
        settle_spare_words();
        add_unmodelled_part();
        return std::move(flat_);
    }

private:
    // A word past those that an element takes.
    struct SpareWord {
        const Element* element;
        std::size_t part;
        std::size_t node;
    };

    void add_elements(const Instance& instance) {
        for (const Element& element : instance.scope.block().elements) {
            if (is_unmodelled(element)) {
                unmodelled_ = unmodelled_.empty() ? flat_name(element, instance) : unmodelled_;
                cautions_.add("unmodelled", element.place,
                              cite(element.name()) +
                                  " has no model, so the netlist does not say which nodes it "
                                  "touches. Name those that it feeds or loads with --terminals");
            } else if (element.kind() == 'x') {
                add_call(element, instance);
            } else {
                blame(element, instance, [&] { add_element(element, instance); });
            }
        }
    }

    template <class Action>
    void blame(const Element& element, const Instance& instance, Action&& action) const {
        const std::string name = flat_name(element, instance);
        element.place.blame([&] { check_length(name); });
        try {
            action();
        } catch (const Error& error) {
            const std::string outermost = instance.path().substr(0, instance.path().find('.'));
            element.place.fail(name + ": " + error.what() +
                               (outermost.empty() ? ""
                                                  : ". If the inside of " + outermost +
                                                        " is not measured, start its line with U"));
        }
    }

    void check_length(const std::string& name) const {
        if (name.size() > limits_.name_length) {
            throw Error(fmt::format("the name {} is past the limit of {} bytes", cite(name),
                                    limits_.name_length));
        }
    }

    // In PSpice and Xyce a name that starts with $G_ is global.
    bool is_global(const std::string& key) const {
        return is_ground_name(key) || key.rfind("$g_", 0) == 0 ||
               conditions_.global_nodes.count(key) != 0;
    }

    std::size_t node(const std::string& written, const Instance& instance) {
        const std::string key = lower_case(written);
        if (is_ground_name(key)) {
            flat_.grounded = true;
            return ground;
        }
        if (const auto port = instance.ports.find(key); port != instance.ports.end()) {
            return port->second;
        }
        const std::string name =
            instance.path().empty() || is_global(key) ? written : instance.path() + key;
        check_length(name);
        const auto [entry, added] = node_index_.emplace(lower_case(name), flat_.nodes.size());
        if (added) {
            flat_.nodes.push_back({name});
        }
        return entry->second;
    }

    // The pins of an X line are no appearance: they are gone from the flattened netlist.
    FlatNode& touch(std::size_t index) {
        if (!flat_.nodes[index].on_branch && !flat_.nodes[index].terminal) {
            flat_.appearances.push_back(index);
        }
        return flat_.nodes[index];
    }

    // Returns its flat name.
    std::string terminal(const std::string& written, const Instance& instance) {
        const std::size_t index = node(written, instance);
        if (index != ground) {
            touch(index).terminal = true;
        }
        return flat_.node_name(index);
    }

    void add_element(const Element& element, const Instance& instance) {
        const std::string path = instance.path() + lower_case(element.name());
        if (element.kind() == 'r') {
            conditions_.require_fixed(path, "it");
            add_resistor(element, instance);
        } else if (element.kind() == 'v' && conditions_.driven.count(path) == 0 &&
                   is_zero_source(element, instance.scope)) {
            add_branch(element, instance, 0, std::nullopt);
        } else {
            add_part(element, instance);
        }
    }

    void add_part(const Element& element, const Instance& instance) {
        const Pins pins = pins_of(element, instance.scope);
        Part part{flat_name(element, instance), {}};
        for (const std::string& pin : pins.nodes) {
            std::string name = terminal(pin, instance);
            if (part.pins.size() < 2 || !has_control_pins(element)) {
                part.pins.push_back(std::move(name));
            }
        }
        if (may_leak_to_ground(element)) {
            part.pins.emplace_back("0");
        }
        for (const std::string& word : pins.spare) {
            if (!is_ground_name(lower_case(word)) &&
                instance.path().size() + word.size() <= limits_.name_length) {
                spare_.push_back({&element, flat_.parts.size(), node(word, instance)});
            }
        }
        flat_.parts.push_back(std::move(part));
    }

    // A terminal too many only costs some noise reduction, but one too few gives wrong results.
    void settle_spare_words() {
        for (const SpareWord& spare : spare_) {
            FlatNode& named = flat_.nodes[spare.node];
            if (!named.on_branch) {
                continue;
            }
            Part& part = flat_.parts[spare.part];
            part.pins.insert(part.pins.end(), {named.name, "0"});
            named.terminal = true;
            cautions_.add("spare", spare.element->place,
                          fmt::format("{} has more words than SPICE's {} element takes, so {} is "
                                      "read as one more pin. Start a part's name with U to make "
                                      "all its nodes terminals",
                                      cite(part.name), spare.element->name()[0], cite(named.name)));
        }
    }

    // A part whose pins are not given may lie across any supply.
    void add_unmodelled_part() {
        if (unmodelled_.empty()) {
            return;
        }
        std::set<std::string> pins{"0"};
        for (const Part& part : flat_.parts) {
            pins.insert(part.pins.begin(), part.pins.end());
        }
        flat_.parts.push_back({unmodelled_, {pins.begin(), pins.end()}});
    }

    void add_resistor(const Element& element, const Instance& instance) {
        if (!instance.multiplier.fault.empty()) {
            throw Error("its caller's m: " + instance.multiplier.fault);
        }
        const double ohms = resistance_of(element, instance.scope);
        if (ohms == 0) {
            cautions_.add("zero", element.place,
                          cite(element.name()) + " has 0 ohms and is read as an exact link; "
                                                 "ngspice would put 1 milliohm in its place");
        } else if (!std::isnormal(ohms / instance.multiplier.copies)) {
            throw Error("with m applied the resistance is out of range");
        }
        caution_of_resistor_m(element, instance.multiplier, cautions_);
        add_branch(element, instance, ohms / instance.multiplier.copies,
                   tolerance_of(element, instance.scope));
    }

    void add_branch(const Element& element, const Instance& instance, double ohms,
                    std::optional<double> tolerance) {
        const std::vector<std::string>& words = element.fields.words;
        if (words.size() < 3 || (words[1] + words[2]).find(',') != std::string::npos) {
            throw Error("it needs 2 nodes, with spaces between them");
        }
        const std::size_t from = node(words[1], instance);
        const std::size_t to = node(words[2], instance);
        if (from == to) {
            cautions_.add("tied", element.place,
                          cite(flat_name(element, instance)) + " is left out: both its ends are " +
                              cite(flat_.node_name(from)));
            return;
        }
        for (const std::size_t end : {from, to}) {
            if (end != ground) {
                touch(end).on_branch = true;
            }
        }
        flat_.branches.push_back(
            {&element, flat_name(element, instance), from, to, ohms, tolerance});
    }

    void add_call(const Element& element, const Instance& caller) {
        const Call call = resolve_call(element, caller.scope.block());
        Scope scope(*call.callee, element, caller.scope);
        Instance inner{scope, {}, {}};
        blame(element, caller, [&] {
            for (std::size_t k = 0; k < call.pins.size(); ++k) {
                connect_port(call.callee->ports[k], node(call.pins[k], caller), inner, element);
            }
            inner.multiplier = multiplier_of(element, scope, caller.multiplier);
        });
        caution_of_undeclared(element, scope);
        const std::size_t branches = flat_.branches.size();
        add_elements(inner);
        if (flat_.branches.size() > branches) {
            caution_of_call_m(element, scope, caller.multiplier);
        }
    }

    void caution_of_undeclared(const Element& call, const Scope& inside) const {
        for (const Assignment& passed : call.fields.assignments) {
            if (passed.name != "m" && !inside.declares(passed.name)) {
                cautions_.add("undeclared", call.place,
                              "the subcircuit " + cite(inside.block().name) +
                                  " declares no parameter " + cite(passed.name));
            }
        }
    }

    void connect_port(const std::string& written, std::size_t outer, Instance& inner,
                      const Element& call) {
        const std::string port = lower_case(written);
        if (!is_global(port)) {
            if (inner.ports.emplace(port, outer).first->second != outer) {
                throw Error("its subcircuit names the port " + cite(port) + " twice");
            }
        } else if (node(port, inner) != outer) {
            cautions_.add("port", call.place,
                          "the port " + cite(port) + " is a global node, so it is not joined to " +
                              cite(flat_.node_name(outer)));
        }
    }

    const Conditions& conditions_;
    const Limits& limits_;
    Cautions& cautions_;
    FlatCircuit flat_;
    std::unordered_map<std::string, std::size_t> node_index_;
    std::vector<SpareWord> spare_;
    std::string unmodelled_; // the first such part
};

} // namespace

FlatCircuit flatten(const Block& root, Evaluation& evaluation) {
    Scope top(evaluation);
    Scope inside(root, top);
    return Flattener(evaluation).run(&root == &evaluation.top ? top : inside);
}

} // namespace diracflow::io::spice
