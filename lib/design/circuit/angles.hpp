// Makes a power grid's plan take angles that wrap, as a phasor measurement unit reports them.
#pragma once

#include "network/wiring.hpp"
#include "runtime/diracflow_format.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

struct AngleList {
    std::vector<format::Angle> angles;
    std::vector<double> scales; // see format::AngleTable
};

// Each angle that is read is unwrapped against the nearest one towards a reference bus, so only
// neighbours need be less than 180 degrees apart. Empty unless the network is a power grid.
AngleList angle_list(const Network& network, const Wiring& wiring);

// A plan that reads no angles stays as it is.
Buffer unwrapping_angles(const Buffer& plan, const Network& network, const Wiring& wiring);

} // namespace diracflow
