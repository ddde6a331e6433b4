// What `calibrate` tells of its result.
#pragma once

#include "analysis/calibration/calibration.hpp"

namespace diracflow::cli {

// "+3.18% +/- 0.03%", for a resistance or a gain.
std::string change_text(const FittedValue& fitted);

// `recorded` is the number of frames in the log.
void tell_calibration(const Network& nominal, const CalibrationOptions& what,
                      const Calibration& result, std::uint64_t recorded);

} // namespace diracflow::cli
