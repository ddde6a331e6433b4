// The arithmetic of .param and of {braces}.
#pragma once

#include "io/spice/evaluation.hpp"

namespace diracflow::io::spice {

// What an expression can refer to. Each takes a name in lower case.
struct Names {
    std::function<std::optional<double>(const std::string& name)> parameter;
    std::function<const Formula*(const std::string& name)> function;
};

// Throws Error unless the result is finite.
double evaluate_expression(std::string_view text, const Place& place, Evaluation& evaluation,
                           const Names& names);

} // namespace diracflow::io::spice
