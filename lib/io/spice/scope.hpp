// The parameters that one instance of a subcircuit sees: its own, and then its callers'.
#pragma once

#include "io/spice/evaluation.hpp"

namespace diracflow::io::spice {

class Scope {
public:
    // The top level.
    explicit Scope(Evaluation& evaluation);
    // The inside of a subcircuit that stands for the top level.
    Scope(const Block& block, Scope& top);
    // The inside of `block`, as the X line `call` uses it.
    Scope(const Block& block, const Element& call, Scope& caller);

    // A number or an expression. Throws Error unless the result is finite.
    double evaluate(std::string_view text, const Place& place);
    // Nothing if no such parameter is in sight.
    std::optional<double> parameter(const std::string& name);
    // Whether one is in sight, without evaluating it.
    bool sees(const std::string& name) const;
    bool declares(const std::string& name) const { return block_.parameters.count(name) != 0; }
    bool has_evaluated(const std::string& name) const { return values_.count(name) != 0; }
    // The circuit's temp, tnom or scale. Throws Error if it is swept.
    double option(const std::string& name);
    const Formula* function(const std::string& name) const;
    // This scope or the nearest caller's that is an instance of `block`.
    Scope& instance_of(const Block& block);

    const Block& block() const { return block_; }
    // "x1.x2.", and empty at the top level.
    const std::string& path() const { return path_; }
    Evaluation& evaluation() const { return evaluation_; }

private:
    std::optional<double> own_parameter(const std::string& name);
    std::optional<double> temperature_named(const std::string& name);
    double formula_value(const Formula& formula);
    double passed_value(const std::string& name, const std::string& text);

    Evaluation& evaluation_;
    const Block& block_;
    std::string path_;
    const Element* call_ = nullptr;
    Scope* caller_ = nullptr;
    std::map<std::string, const std::string*> passed_;
    std::map<std::string, double> values_;
    std::set<std::string> pending_; // being evaluated
};

} // namespace diracflow::io::spice
