// Learns a circuit's resistances, and its sensors' offsets, gains and sigmas, from a recording.
// docs/calibration.md gives the method.
#pragma once

#include "analysis/random_frames.hpp"

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

#include <array>

namespace diracflow {

// The fit is dense in its unknowns: its time grows as the cube of their number.
inline constexpr std::size_t most_calibrated_values = 5000;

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
    // Nor are gains that the recording neither needs nor pins down.
    bool kept_nominal_gains = false;
    std::size_t outliers = 0; // frames that stand out and count for little
    std::vector<std::string> silent_sensors;

    // What the recording leaves to the tolerances: how many independent combinations of the
    // resistances it fixes, how many of the offsets and of the gains it does not, and the standard
    // error of a gain common to the sensors on potentials and on flows, where it does not fix that.
    double fixed_resistances = 0;
    double free_offsets = 0;
    double free_gains = 0;
    std::array<std::optional<double>, 2> free_common_gain;

    // How many times the noise alone the sigmas are, where they had to take up other errors.
    double sigma_inflation = 1;
    std::vector<Correlation> correlations; // the largest few, if the noise is not independent
    std::string contradiction;             // the likely causes, if the fit leaves too much
};

// ohm, kirchhoff or balance. Flows with no resistances take balance.
FilterKind calibration_filter(const Network& network, const DesignOptions& options);

// The sensors whose readings make a frame. Their sigmas are not to be used.
std::vector<Sensor> calibration_inputs(const Network& network, const DesignOptions& options,
                                       const CalibrationOptions& what);

// Throws unless the network, filter, sensors and tolerances can be calibrated with.
void check_calibration(const Network& network, const DesignOptions& options,
                       const CalibrationOptions& what);

// An empty sample of the size that a fit takes: 2^21 readings, but from 1,500 to 50,000 frames.
RandomFrames calibration_sample(std::size_t inputs);

// Takes the filter, the sensors and `progress` from `options`. `zero` holds frames taken with
// nothing driving the network, or none. Throws Error, with the likely causes, where the fit would
// only bend the values round some other fault.
Calibration calibrate(const Network& network, const DesignOptions& options,
                      const CalibrationOptions& what, const std::vector<NumberedFrame>& frames,
                      const std::vector<NumberedFrame>& zero = {});

} // namespace diracflow
