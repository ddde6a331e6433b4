// The networks and plans that the targets run.
#pragma once

#include "harness/trials.hpp"
#include "support/compiled.hpp"
#include "support/networks.hpp"

namespace diracflow::test {

// The README's: five resistors, fed at the top.
Network bridge_network();

// Needs the public data.
Network drifter_network();

// dirac has gamma 2.82 and z 0.95; ohm and kirchhoff have 10 mV and 5 uA of noise.
DesignOptions mcu_options(FilterKind filter, Engine engine = Engine::automatic);

// Standalone code for those options, whose instructions are to be counted. In fixed point a sigma
// is five counts, or 500 past 16 bits.
Compiled counted(const std::string& name, const Network& network, FilterKind filter,
                 codegen::StandaloneOptions options = {});

// The same for a square mesh, with a tracker that has learned from sines of 3 to 11 Hz at 1 kHz.
// The frames follow that recording.
Compiled counted_tracker(const std::string& name, std::size_t side, FilterKind filter,
                         codegen::StandaloneOptions options = {});

// Every filter family on both engines, through every call.
Trials everyday_trials();
// Plans whose sizes leave every remainder of a vector.
Trials remainder_trials();

} // namespace diracflow::test
