// Makes a power grid's plan take angles that wrap, as a phasor measurement unit reports them.
#pragma once

#include "network/wiring.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

// Each angle that is read is unwrapped against the nearest one towards a reference bus, so only
// neighbours need be less than 180 degrees apart. A plan that reads no angles stays as it is.
Buffer unwrapping_angles(const Buffer& plan, const Network& network, const Wiring& wiring);

} // namespace diracflow
