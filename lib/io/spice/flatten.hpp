// A circuit with its subcircuits flattened and its resistances evaluated.
#pragma once

#include "io/spice/evaluation.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::io::spice {

struct FlatNode {
    std::string name;
    bool on_branch = false;
    bool terminal = false;
};

// A resistor or a link.
struct Branch {
    const Element* element;
    std::string name;
    std::size_t from; // an index of FlatCircuit::nodes, or ground
    std::size_t to;
    double ohms;
    std::optional<double> tolerance;
};

struct FlatCircuit {
    std::vector<FlatNode> nodes;
    std::vector<std::size_t> appearances; // nodes, in the order in which elements first touch them
    std::vector<Branch> branches;
    std::vector<Part> parts;
    bool grounded = false; // some line names ground

    std::string node_name(std::size_t node) const {
        return node == ground ? "0" : nodes[node].name;
    }
};

// `root` is the top level, or a subcircuit that stands for it and whose ports are terminals.
FlatCircuit flatten(const Block& root, Evaluation& evaluation);

} // namespace diracflow::io::spice
