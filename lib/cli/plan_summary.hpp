// A plan in a few lines, as `design` and `inspect` print it.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow::cli {

std::string plan_summary(const Description& description);

std::vector<std::string> unchecked_names(const Description& description);

} // namespace diracflow::cli
