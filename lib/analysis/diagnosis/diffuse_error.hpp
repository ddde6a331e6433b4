// What can be said of a misfit that has no few sites: whether it is constant, follows the signal,
// follows its rate of change, or is noise.
#pragma once

#include "analysis/diagnosis/fault_findings.hpp"

namespace diracflow {

// `left` is what remains with the named faults' sites free.
Finding diffuse_finding(const SiteScores& scores, const Scores& left, const Sampling& sampling);

} // namespace diracflow
