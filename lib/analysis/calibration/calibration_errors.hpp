// The standard errors of a calibration, and what its recording leaves undetermined.
#pragma once

#include "analysis/calibration/calibration_fit.hpp"

namespace diracflow {

// A fit that takes a gain below this is silencing the sensor, and has lost its hold on it.
inline constexpr double muted_gain = 0.1;

// Fills in the result's fitted values, and its counts of what is fixed and free.
void assess_constants(Calibration& result, const CalibrationModel& model, const Observations& seen,
                      const ConstantsFit& fit);

} // namespace diracflow
