// What a calibration is asked for, and what it gives.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

struct CalibrationOptions {
    bool resistors = true;
    bool offsets = false;
    bool gains = false;
    bool sigmas = false;
    // For the parts and sensors that have no tolerance of their own. 0.05 stands for 5%.
    double tolerance = 0.05;
    double gain_tolerance = 0.02;
    double offset_tolerance_in_sigmas = 10;

    bool sensors() const { return offsets || gains || sigmas; }
};

struct FittedValue {
    std::size_t index = 0; // of the edge or the input
    // A resistance or a gain: fitted over nominal, less 1. An offset: how much too high the sensor
    // read, and a sigma, both in the channel's unit.
    double value = 0;
    double error = 0; // one standard error
    // Whether the recording at least halves the uncertainty that there was without it.
    bool determined = false;
    bool outside_tolerance = false; // by more than its error explains
};

// Chi-square a degree of freedom, of the median frame: about 1 if the model holds.
struct Misfits {
    std::size_t frames = 0;
    double before = 0;
    double after = 0;
};

struct Correlation {
    std::string first; // channels
    std::string second;
    double excess = 0; // of their residuals' correlation, over what independent noise gives
};

struct Calibration {
    Network network;
    FilterKind filter = FilterKind::ohm;
    std::vector<Sensor> sensors; // for design: the inputs in order, and then the known values

    // Whatever is trusted, and links, have no entry.
    std::vector<FittedValue> resistors;
    std::vector<FittedValue> offsets;
    std::vector<FittedValue> gains;
    std::vector<FittedValue> sigmas;

    Misfits all;      // the frames used
    Misfits held_out; // a fifth of them, under a fit to the rest; none if they are too few
    // A fit that was worse on those frames is not handed back.
    bool kept_nominal_values = false;
    bool kept_given_sigmas = false;
    // Nor are gains that the recording neither needs nor confirms.
    bool kept_nominal_gains = false;
    std::size_t outliers = 0; // frames that stand out and count for little
    std::vector<std::string> silent_sensors;
    // The inputs that were at the end of their range: in the recording, and in the zero log.
    std::vector<std::size_t> clipped;
    std::vector<std::size_t> clipped_at_rest;

    // How many independent combinations of the resistances the recording fixes, and how many of
    // the offsets it leaves to their tolerances.
    double fixed_resistances = 0;
    double free_offsets = 0;
    // Where the recording leaves them free, the standard errors of a gain common to all sensors,
    // and of a factor that all currents share with all conductances.
    std::optional<double> free_common_gain;
    std::optional<double> free_current_scale;
    // The residuals' degrees of freedom, times the independent ways in which the drive moves far.
    std::size_t signal_equations = 0;

    // How many times the noise alone the sigmas are, where they had to take up other errors.
    double sigma_inflation = 1;
    std::vector<Correlation> correlations; // the largest few, if the noise is not independent
    std::string contradiction;             // the likely causes, if the fit leaves too much
    std::string passing_faults; // those of a part of the recording, which the sigmas took up
};

} // namespace diracflow
