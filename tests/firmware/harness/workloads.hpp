// The networks and plans that the targets run.
#pragma once

#include "harness/trials.hpp"
#include "support/networks.hpp"

namespace diracflow::test {

// Needs the public data.
Network drifter_network();

// dirac has gamma 2.82 and z 0.95; ohm and kirchhoff have 10 mV and 5 uA of noise.
DesignOptions mcu_options(FilterKind filter, Engine engine = Engine::automatic);

// Every filter family on both engines, through every call.
Trials everyday_trials();
// Plans whose sizes leave every remainder of a vector.
Trials remainder_trials();

} // namespace diracflow::test
