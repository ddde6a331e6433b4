// Looks inside a plan, as the runtime does when it fills in missing readings.
#pragma once

#include "plan/runner.hpp"

namespace diracflow {

// (I - H) x for each input, in sigmas: the residual of the plan's linear part alone, without
// offsets or known values. The plan has health or dropouts.
std::vector<double> linear_residuals(Runner& runner, const std::vector<double>& readings);

} // namespace diracflow
