// Looks inside a plan, as the runtime does when it fills in missing readings.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow {

// (I - H) x for each input, in sigmas: the residual of the plan's linear part alone, without
// offsets or known values, under the plain kernel. The plan has health or dropouts.
std::vector<double> linear_residuals(const Buffer& plan, const std::vector<double>& readings);

} // namespace diracflow
