// Adds filtering in time to a finished plan, of any linear filter in any form.
#pragma once

#include "network/wiring.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

// Throws OptionError unless `track`, `rate` and `bandwidth` go together, and with the filter.
void check_tracking(const DesignOptions& options);

// The plan with a tracker but without names or description; or as it is, if the options ask for no
// tracking. Reads the description's network, options and standard errors, and adds to its
// warnings. In `options.track` an empty frame marks a break in time.
Buffer add_tracking(const Buffer& plan, const Wiring& wiring, Description& description);

} // namespace diracflow
