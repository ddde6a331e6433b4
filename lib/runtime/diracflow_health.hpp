// Bad-data detection, from the residual in the scratch: the chi-square test, which finds a wrong
// model, and the largest normalized residual test, which finds one bad sensor among many.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

// Two sensors that check only each other have equal normalized residuals but for rounding. So the
// second largest square must be below this share of the largest for the suspect to be identified.
inline constexpr float tie_ratio = 0.999F;

// For a frame with `left_out` readings missing or dropped. Fills in chi2, dof and suspect, unless
// `health` is null. Returns the suspect if it can be told from every other sensor, else -1.
template <class Sample>
DIRACFLOW_COMPACT int32_t assess(State<Sample> state, const Sample* redundancy, uint32_t left_out,
                                 diracflow_health* health) {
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
    // Scores are r^2 / (1 - Hkk), over peak^2 so that a gross error cannot overflow them. A
    // critical measurement, whose 1 - Hkk is 0 but for rounding, has none.
    const Sample shrink = 1 / peak;
    const auto critical = Sample(plan.pivot_floor + plan.pivot_error);
    Sample first = 0;
    Sample second = 0;
    int32_t worst = -1;
    uint32_t input = 0;
    for (const format::Run& run : plan.residual.runs) {
        for (uint32_t k = 0; k < run.count && input < plan.inputs; ++k, ++input) {
            const Sample residual = state.scratch()[run.slot + k] * shrink;
            if (redundancy[input] > critical && residual * residual > second * redundancy[input]) {
                const Sample score = residual * residual / redundancy[input];
                second = score > first ? first : score;
                worst = score > first ? static_cast<int32_t>(input) : worst;
                first = larger(first, score);
            }
        }
    }
    const uint32_t dof = plan.dof > left_out ? plan.dof - left_out : 0;
    const bool inconsistent =
        chi2 > Sample(format::array_at<float>(plan, plan.chi2_limits)[left_out]) ||
        first > Sample(plan.outlier_limit) * shrink * shrink;
    const int32_t suspect = dof != 0 && inconsistent ? worst : -1;
    if (health != nullptr) {
        health->dof = static_cast<int32_t>(dof);
        health->chi2 = dof != 0 ? static_cast<float>(chi2) : 0;
        health->suspect = suspect;
    }
    return second < first * Sample(tie_ratio) ? suspect : -1;
}

} // namespace diracflow::runtime
