// Numbers as netlists spell them: 4.7k, 10kOhm, 500µ, 4k7, R47.
#pragma once

#include "io/spice/cautions.hpp"

#include <optional>

namespace diracflow::io::spice {

// Nothing, unless the whole word is a number. Throws Error for one that cannot be read safely.
std::optional<double> parse_number(std::string_view word, const Place& place, Cautions& cautions);

// The same in an expression or a parameter's value, which ngspice reads by other rules.
std::optional<double> parse_number_in_formula(std::string_view word, const Place& place,
                                              Cautions& cautions);

// The length of the unsigned number, with its suffix and unit, that starts `text`.
std::size_t number_length(std::string_view text);

} // namespace diracflow::io::spice
