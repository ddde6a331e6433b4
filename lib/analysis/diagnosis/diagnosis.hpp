// Why a recording contradicts its circuit's model. `check`, `filter` and `calibrate` all ask here.
// docs/check.md gives the method.
#pragma once

#include "analysis/diagnosis/evidence.hpp"
#include "analysis/diagnosis/findings.hpp"

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

struct Diagnosis {
    std::vector<Finding> findings;      // worst first; none if the recording agrees with the model
    std::vector<SensorFigures> sensors; // one an input, without the counts
    std::uint64_t examined_frames = 0;
};

// `options` has an ohm, kirchhoff or balance filter, and sigmas. Throws Error if no frame has
// readings to spare.
Diagnosis diagnose(const Network& network, const DesignOptions& options, const Evidence& evidence);

// The findings as sentences for a warning, or why there are none.
std::string likely_causes(const Network& network, const DesignOptions& options,
                          const Evidence& evidence);

} // namespace diracflow
