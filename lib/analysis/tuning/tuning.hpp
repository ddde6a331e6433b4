// Scores the `dirac` filter on a recording, over a grid of gamma and z.
#pragma once

#include "analysis/tuning/tuning_result.hpp"

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

struct TuningGrid {
    // 0, then ten steps a decade from 0.01 to 1000; and z from -0.95 to 0.95 by 0.05.
    TuningGrid();

    std::vector<double> gammas;
    std::vector<double> zs;
};

// `readings` has a row a frame with a value an input, as logged and NaN where missing. `truth` has
// a value for each of the wiring's channels, though only the sensed ones are read. Without it the
// error is Stein's unbiased estimate, which needs the sigmas. The weighting, the cells, the sectors
// and the sensors come from `options`.
Tuning tune(const Network& network, const DesignOptions& options, const TuningGrid& grid,
            const std::vector<std::vector<double>>& readings,
            const std::vector<std::vector<double>>& truth);

} // namespace diracflow
