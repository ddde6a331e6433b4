// Runs a case file's statements, since many rescale their units after the matrices.
#pragma once

#include "io/matpower/evaluator.hpp"

namespace diracflow::io::matpower {

// Returns the case's fields by name: baseMVA, bus, gen, branch and dcline, where it has them.
// Throws Error, with the line, at a statement that could change one of them and is not supported.
Variables run_case(std::string_view text, const std::string& file, const Limits& limits);

} // namespace diracflow::io::matpower
