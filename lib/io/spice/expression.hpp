// The arithmetic of .param and of {braces}.
#pragma once

#include "io/spice/scope.hpp"

namespace diracflow::io::spice {

// Takes a name in lower case.
using LookUp = std::function<std::optional<double>(const std::string& name)>;

// Functions come from `scope`, and parameters from `look_up`. Throws Error unless the result is
// finite.
double evaluate_expression(std::string_view text, const Place& place, Evaluation& evaluation,
                           const Scope& scope, const LookUp& look_up);

} // namespace diracflow::io::spice
