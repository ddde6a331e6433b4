// Scores the `dirac` filter on a recording, over a grid of gamma and z.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

struct TuningGrid {
    // 0, then ten steps a decade from 0.01 to 1000; and z from -0.95 to 0.95 by 0.05.
    TuningGrid();

    std::vector<double> gammas;
    std::vector<double> zs;
};

struct TuningPoint {
    double gamma = 0;
    double z = 0;
    double error = 0; // the root-mean-square error after the filter, over that before it
};

struct Tuning {
    std::vector<TuningPoint> points; // but for those where Q is negative on the spectrum
    TuningPoint best;
    std::size_t frames = 0; // that were scored
    std::size_t filled = 0; // missing readings in them
};

// `readings` has a row a frame with a value an input, as logged and NaN where missing. `truth` has
// a value for each of the wiring's channels, though only the sensed ones are read. Without it the
// error is Stein's unbiased estimate, which needs the sigmas. The weighting, the cells, the sectors
// and the sensors come from `options`.
Tuning tune(const Network& network, const DesignOptions& options, const TuningGrid& grid,
            const std::vector<std::vector<double>>& readings,
            const std::vector<std::vector<double>>& truth);

} // namespace diracflow
