// Learns a circuit's resistances, and its sensors' offsets, gains and sigmas, from a recording.
// docs/calibration.md gives the method.
#pragma once

#include "analysis/calibration/calibration_types.hpp"
#include "analysis/random_frames.hpp"

namespace diracflow {

// The fit is dense in its unknowns: its time grows as the cube of their number.
inline constexpr std::size_t most_calibrated_values = 5000;

// ohm, kirchhoff or balance. Flows with no resistances take balance.
FilterKind calibration_filter(const Network& network, const DesignOptions& options);

// The sensors whose readings make a frame. Their sigmas are not to be used.
std::vector<Sensor> calibration_inputs(const Network& network, const DesignOptions& options,
                                       const CalibrationOptions& what);

// Throws unless the network, filter, sensors and tolerances can be calibrated with.
void check_calibration(const Network& network, const DesignOptions& options,
                       const CalibrationOptions& what);

// An empty sample of the size that a fit takes: 2^21 readings, but from 1,500 to 50,000 frames.
RandomFrames calibration_sample(std::size_t inputs);

// Takes the filter, the sensors and `progress` from `options`. `zero` holds frames taken with
// nothing driving the network, or none. Throws Error, with the likely causes, where the fit would
// only bend the values round some other fault.
Calibration calibrate(const Network& network, const DesignOptions& options,
                      const CalibrationOptions& what, std::vector<NumberedFrame> frames,
                      std::vector<NumberedFrame> zero = {});

} // namespace diracflow
