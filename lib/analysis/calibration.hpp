// Fits a circuit's resistances to a recording. docs/calibration.md gives the method.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

// The fit is dense in the resistors: its time grows as the cube of their number.
inline constexpr std::size_t most_calibrated_resistors = 5000;

struct FittedResistor {
    std::size_t edge = 0;
    double change = 0;      // fitted over nominal resistance, less 1
    double uncertainty = 0; // one standard error, relative
    // Whether the recording at least halves the uncertainty that the tolerance alone leaves.
    bool determined = false;
    bool outside_tolerance = false; // by more than its uncertainty explains
};

struct Calibration {
    Network network;
    FilterKind filter = FilterKind::ohm;
    std::vector<FittedResistor> resistors; // links have no value to fit
    // How many independent combinations of resistances the recording fixes.
    double combinations = 0;
    std::size_t frames = 0;   // those used
    std::size_t outliers = 0; // of them, those that stand out and count for little
    std::vector<std::string> silent_sensors;
    // The median frame's chi-square over what noise alone would give: about 1 if the model holds.
    double misfit_before = 0;
    double misfit_after = 0;
    std::string contradiction; // the diagnosis, if misfit_after is too large for chance
};

// Throws unless the network, filter, sensors and tolerance can be calibrated with.
void check_calibration(const Network& network, const DesignOptions& options, double tolerance);

// Takes the filter, the sensors and `progress` from `options`. Each frame has one reading for each
// sensor of wire(network, options), as logged, and NaN where it is missing. A tolerance of 0.05
// stands for 5% resistors. Throws Error, with a diagnosis, where the fit would only bend
// resistors round some other fault.
Calibration calibrate(const Network& network, const DesignOptions& options,
                      const std::vector<std::vector<double>>& frames, double tolerance);

} // namespace diracflow
