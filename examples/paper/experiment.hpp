// The experiment of Calmon, Schaub and Bianconi (arXiv:2212.10196), run through a real plan.
#pragma once

#include "analysis/simulation/simulation.hpp"

#include <diracflow/design/plan.hpp>
#include <diracflow/diracflow.hpp>

namespace diracflow::paper {

// Anti-aligned, uncoupled and aligned.
inline constexpr std::array couplings{-0.95, 0.0, 0.95};

// The `dirac` filter on one sector: designed once, and retuned for each gamma and z.
class SectorFilter {
public:
    SectorFilter(const Network& network, Sectors sector);

    void retune(double gamma, double z);
    std::vector<double> operator()(const std::vector<double>& frame);

private:
    Buffer plan_;
    Buffer workspace_;
    Filter<float> filter_;
};

// |truth - estimate| / |truth - readings|. The paper's formula has the readings in place of the
// truth, which would make its denominator 0.
double error_left(const SimulatedFrame& frame, const std::vector<double>& estimate);

struct ErrorCurves {
    std::vector<double> gammas;
    std::array<std::vector<double>, couplings.size()> errors; // the mean over the draws
};

ErrorCurves error_against_gamma(const Network& network, const Scenario& scenario,
                                std::size_t draws);

} // namespace diracflow::paper
