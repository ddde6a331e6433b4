// Tuning for edge flows alone, which needs no eigenbasis.
#pragma once

#include "analysis/tuning.hpp"
#include "network/wiring.hpp"

namespace diracflow {

// Past a fifth of its channels, a frame would say more about the filling than the signal.
inline bool can_be_scored(std::size_t missing, std::size_t channels) {
    return missing <= 1 || 5 * missing <= channels;
}

// Throws Error unless the squared errors before and after a filter can be compared.
void check_risk(double raw, double filtered);

// As tune(), at z = 0.
Tuning tune_flows(const Network& network, const Wiring& wiring, DesignOptions options,
                  const std::vector<double>& gammas,
                  const std::vector<std::vector<double>>& readings,
                  const std::vector<std::vector<double>>& truth);

} // namespace diracflow
