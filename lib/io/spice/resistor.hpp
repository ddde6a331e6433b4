// The value of an R line, with all that changes it: model, geometry, temperature, scale and m.
#pragma once

#include "io/spice/scope.hpp"

namespace diracflow::io::spice {

// In ohms, and 0 for a link. Throws Error for any setting that is not understood.
double resistance_of(const Element& resistor, Scope& scope);

// LTspice's tol=, which is in percent, as a share.
std::optional<double> tolerance_of(const Element& resistor, Scope& scope);

} // namespace diracflow::io::spice
