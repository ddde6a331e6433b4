// The directives that act on the whole circuit, wherever they stand: options, global nodes, sweeps.
#pragma once

#include "io/spice/circuit.hpp"

#include <optional>
#include <set>

namespace diracflow::io::spice {

struct Option {
    Formula value;
    std::string doubt; // why a simulator may take another value. Worth a warning only if it is used
};

struct Conditions {
    std::set<std::string> global_nodes;
    std::map<std::string, Option> options; // temp, tnom and scale, where given
    // By SweptName::path. Elements, models and options; and parameters.
    std::map<std::string, Place> swept;
    std::map<std::string, Place> swept_parameters;
    std::set<std::string> driven; // sources that an analysis or a command may give another value

    // Throws Error, calling it `what`, if an element, a model or an option of that path is swept.
    void require_fixed(const std::string& path, const std::string& what) const;
};

// As in ngspice, only the blocks in use count. Throws Error for a directive there that could change
// the circuit and is not understood.
Conditions read_conditions(const Circuit& circuit, const std::set<const Block*>& used,
                           Cautions& cautions);

} // namespace diracflow::io::spice
