// Finds terminals that a user may have forgotten to declare.
#pragma once

#include "network/wiring.hpp"

namespace diracflow {

// The inner nodes where the current law leaves no choice: under an injection sensor, or for
// `balance` at the end of a single edge.
std::vector<std::string> likely_terminals(const Network& network, const Wiring& wiring,
                                          FilterKind filter);

} // namespace diracflow
