// What to simulate: the signal, the noise and the sensors' errors.
#pragma once

#include "analysis/simulation/simulation_drive.hpp"

#include <diracflow/design/options.hpp>

#include <cstdint>

namespace diracflow {

enum class SignalKind {
    physical,    // states of a circuit, with random potentials at its terminals
    eigenvector, // a sum of eigenvectors of D
    flow,        // f + D f for an edge flow f
    given,
    balanced // random flows that sum to zero at every inner node
};

enum class NoiseKind {
    sensors,  // independent, with each channel's sigma
    gaussian, // equal in every eigenvector of the sectors
    opposite  // only in those whose eigenvalue has the other sign than s'Ds
};

// How far real sensors are from what is stated about them. Each sensor draws its own errors once.
struct SensorErrors {
    double offset = 0;       // the standard deviation of the offsets, in stated sigmas
    double gain = 0;         // that of the gains, as a share
    double sigma_factor = 1; // true sigmas lie within this factor, evenly on a logarithmic scale
    std::uint64_t seed = 1;  // apart from the scenario's, so that logs can share their sensors
};

struct Scenario {
    SignalKind signal = SignalKind::eigenvector;
    NoiseKind noise = NoiseKind::gaussian;
    // Where eigenvectors and the two spectral noises lie. One sector also projects a flow.
    Sectors sectors = Sectors::both;
    // Plants the mode nearest to each. Empty: the most negative, or on edges alone the smoothest.
    std::vector<double> eigenvalues;
    // Edge flows, or a value for every cell, taken in turn and then again. With none, flows are
    // random.
    std::vector<std::vector<double>> given;
    // The frame's norm, or the highest potential of a physical state. Without it a flow and a
    // given frame keep their size, and the others take 1.
    std::optional<double> amplitude;
    double noise_norm = 1; // the root-mean-square norm of a spectral noise
    double dropouts = 0;   // the chance that a reading is missing
    std::uint64_t seed = 1;
    // Moves the terminals, the planted modes or the random flows. Given frames take only its rate.
    DriveOptions drive;
    SensorErrors errors;
};

} // namespace diracflow
