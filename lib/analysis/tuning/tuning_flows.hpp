// Tuning for edge flows alone, which needs no eigenbasis.
#pragma once

#include "analysis/tuning/tuning_result.hpp"
#include "network/wiring.hpp"

namespace diracflow {

// As tune(), at z = 0.
Tuning tune_flows(const Network& network, const Wiring& wiring, DesignOptions options,
                  const std::vector<double>& gammas,
                  const std::vector<std::vector<double>>& readings,
                  const std::vector<std::vector<double>>& truth);

} // namespace diracflow
