// True frames for a network, and the readings that noisy sensors would log for them.
#pragma once

#include "analysis/simulation/scenario.hpp"
#include "network/wiring.hpp"

namespace diracflow {

struct SimulatedFrame {
    std::vector<double> truth;    // one value a channel, numbered as the wiring's
    std::vector<double> readings; // one an input, as logged: before gain and offset
};

// The wiring's sensors as they really are: with the gain, offset and sigma that a perfect
// calibration would find.
std::vector<Sensor> real_sensors(const Wiring& wiring, const SensorErrors& errors);

// Returns the next frame at each call. The truth depends on the seed but not on the noise.
std::function<SimulatedFrame()> simulator(const Network& network, const DesignOptions& options,
                                          const Scenario& scenario);

} // namespace diracflow
