// Tests a frame against the circuit's laws, from its residual in the scratch.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

// Fills in chi2, dof and suspect. Returns whether the suspect stands out from every other sensor:
// two sensors that check only each other are always equally suspect.
template <class Sample>
DIRACFLOW_NOINLINE bool assess(State<Sample> state, const Sample* redundancy,
                               diracflow_health& health) {
    const format::Header& plan = state.plan();
    Sample chi2 = 0;
    Sample peak = 1;
    for (const format::Run& run : plan.residual.runs) {
        for (uint32_t k = 0; k < run.count; ++k) {
            const Sample residual = state.scratch()[run.slot + k];
            chi2 += residual * residual;
            peak = larger(peak, magnitude(residual));
        }
    }
    health.dof = static_cast<int32_t>(plan.dof - health.missing);
    health.chi2 = health.dof > 0 ? static_cast<float>(chi2) : 0;
    // Scores are r^2 / (1 - Hkk), over peak^2 so that a wild reading cannot overflow them.
    const Sample shrink = 1 / peak;
    Sample first = 0;
    Sample second = 0;
    int32_t worst = -1;
    int32_t input = 0;
    for (const format::Run& run : plan.residual.runs) {
        for (uint32_t k = 0; k < run.count; ++k, ++input) {
            const Sample residual = state.scratch()[run.slot + k] * shrink;
            if (redundancy[input] > Sample(plan.pivot_floor + plan.pivot_error) &&
                residual * residual > second * redundancy[input]) {
                const Sample score = residual * residual / redundancy[input];
                second = score > first ? first : score;
                worst = score > first ? input : worst;
                first = larger(first, score);
            }
        }
    }
    // Chi-square finds a wrong model. In a large frame only the score finds one bad sensor.
    const float chi2_limit = format::array_at<float>(plan, plan.chi2_limits)[health.missing];
    if (health.dof > 0 &&
        (health.chi2 > chi2_limit || first > Sample(plan.outlier_limit) * shrink * shrink)) {
        health.suspect = worst;
    }
    return health.suspect >= 0 && second < first * Sample(0.999F);
}

} // namespace diracflow::runtime
