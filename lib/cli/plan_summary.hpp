// A plan in a few lines, as `design` and `inspect` print it.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow::cli {

// `in_full` adds what someone who wires a circuit need not know, such as Betti numbers.
std::string plan_summary(const Description& description, bool in_full);

std::vector<std::string> unchecked_names(const Description& description);

} // namespace diracflow::cli
