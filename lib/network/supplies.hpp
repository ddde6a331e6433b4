// A supply's current, in terms of the currents that enter the network at its terminals.
#pragma once

#include <diracflow/design/network.hpp>

namespace diracflow {

struct Injection {
    std::size_t node; // never ground
    double sign;
};

// i(NAME) is the sum of sign * j(node), where j enters the network. As in SPICE, it runs through
// the part from its first pin to its second, so a source that delivers power has a negative one.
// Nothing if no part has that name. Throws Error if other parts could carry some of the current.
std::optional<std::vector<Injection>> supply_current(const Network& network,
                                                     const std::string& name);

} // namespace diracflow
