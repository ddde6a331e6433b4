// Why a recording contradicts its circuit's model.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow {

// Names the likely cause and its place, as a sentence for a warning. For an ohm or kirchhoff plan.
// Each frame has one reading an input, as logged: no gain or offset applied, NaN where missing.
std::string diagnose(const Description& plan, const std::vector<std::vector<double>>& frames);

} // namespace diracflow
