// The forms of the filters of edge flows alone.
#pragma once

#include "design/form.hpp"

namespace diracflow {

// The problem must outlive the family.
Family flow_family(const Problem& problem);

} // namespace diracflow
