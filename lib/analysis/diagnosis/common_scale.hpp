// One factor on all the currents, all the voltages or all the resistances, as from a wrong unit.
#pragma once

#include "analysis/diagnosis/findings.hpp"
#include "analysis/diagnosis/site_scores.hpp"

namespace diracflow {

struct CommonScale {
    Finding finding; // with no frames set
    Observations corrected;
};

// If such a factor explains most of the misfit, and more than `rival_misfit` leaves, which is the
// chi-square a degree of freedom that faults at single sites leave.
std::optional<CommonScale> find_common_scale(const Sites& sites, const Observations& seen,
                                             double rival_misfit);

} // namespace diracflow
