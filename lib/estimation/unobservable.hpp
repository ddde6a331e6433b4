// What to tell someone whose sensors do not determine the outputs.
#pragma once

#include "network/wiring.hpp"

namespace diracflow {

// `motion` says how far each channel can move with no change in any reading. Throws Error, with
// what is determined and what would help, if that is not 0 for every output.
void require_observable_outputs(const Network& network, const Wiring& wiring, FilterKind filter,
                                const std::vector<double>& motion);

} // namespace diracflow
