// The section of a plan that says what it was designed from.
#pragma once

#include "network/wiring.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

// Ignores the fields that describe() derives, and takes the sensors from `wiring`.
std::string description_section(const Description& description, const Wiring& wiring);

} // namespace diracflow
