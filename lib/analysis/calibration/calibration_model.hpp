// The constants that a calibration fits, and what is known of them beforehand:
//
//     reading = gain (M(conductances) state) + offset + noise of that sigma
//
// A reading is the value that the sensor's stated gain and offset give.
#pragma once

#include "analysis/calibration/calibration_types.hpp"
#include "analysis/observations.hpp"

namespace diracflow {

enum class UnknownKind { resistor, gain, offset };

struct Unknown {
    UnknownKind kind = UnknownKind::resistor;
    arma::uword index = 0; // of the edge or the row
    double tolerance = 0;
    bool in_sigmas = false; // an offset's tolerance may be
    bool precise = false;   // its own tolerance is under half the usual one
};

struct Constants {
    // For each unknown: the log of a conductance or a gain over its nominal value, or an offset.
    arma::vec values;
    arma::vec sigmas; // for each row
};

// What a recording at rest gives for each row. The count is 0 if there is none.
struct ZeroReadings {
    arma::vec counts;
    arma::vec means;
    arma::vec deviations;
};

struct CalibrationModel {
    std::vector<Unknown> unknowns;
    ZeroReadings zero;
    arma::uvec free_sigmas;   // the rows whose sigma is fitted
    arma::vec nominal_sigmas; // for each row: as given, or else a first guess
    arma::vec least_sigmas;
    bool firm = false; // whether the tolerances hold even far outside them

    // The standard deviation of each unknown, for values spread evenly over its tolerance.
    arma::vec spreads(const Constants& constants) const;
    // Nominal, but for the offsets that the recording at rest gives.
    Constants start() const;
    // The network with its fitted values, and the readings and sigmas as its sensors would give
    // them. A sigma is divided by its gain, so residuals in sigmas stay those of the readings:
    // otherwise a fit would gain by shrinking every reading.
    Observations corrected(const Observations& seen, const Constants& constants) const;
};

// Stands for a sigma that is to be fitted and was not given.
inline constexpr double unknown_sigma = 1e-18;

std::vector<Unknown> resistor_unknowns(const Network& network, const CalibrationOptions& what);

// `zero` has one reading an input.
CalibrationModel calibration_model(const Observations& seen, const CalibrationOptions& what,
                                   const std::vector<NumberedFrame>& zero);

} // namespace diracflow
