// The parameters that one instance of a subcircuit sees: its own, and then its callers'.
#pragma once

#include "io/spice/circuit.hpp"

namespace diracflow::io::spice {

// What all of a netlist's evaluations share.
struct Evaluation {
    const Circuit& circuit;
    const Limits& limits;
    Cautions& cautions;
    std::size_t depth = 0;
    std::size_t work = 0;

    // Throws Error past the limit on work.
    void spend(std::size_t characters);
};

class Scope {
public:
    // The top level.
    explicit Scope(Evaluation& evaluation);
    // The inside of `block`, as the X line `call` uses it.
    Scope(const Block& block, const Element& call, Scope& caller);

    // A number or an expression. Throws Error unless the result is finite.
    double evaluate(std::string_view text, const Place& place);
    // Nothing if no such parameter is in sight.
    std::optional<double> parameter(const std::string& name);
    const Formula* function(const std::string& name) const;
    // This scope or the nearest caller's that is an instance of `block`.
    Scope& instance_of(const Block& block);

    const Block& block() const { return block_; }
    Evaluation& evaluation() const { return evaluation_; }

private:
    std::optional<double> own_parameter(const std::string& name);
    double passed_value(const std::string& name, const std::string& text);

    Evaluation& evaluation_;
    const Block& block_;
    const Element* call_ = nullptr;
    Scope* caller_ = nullptr;
    std::map<std::string, const std::string*> passed_;
    std::map<std::string, double> values_;
    std::set<std::string> pending_; // being evaluated
};

} // namespace diracflow::io::spice
