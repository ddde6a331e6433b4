// True frames for a network, and the readings that noisy sensors would log for them.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

#include <cstdint>

namespace diracflow {

enum class SignalKind {
    physical,    // states of a circuit, with random potentials at its terminals
    eigenvector, // a sum of eigenvectors of D
    flow,        // f + D f for an edge flow f
    given
};

enum class NoiseKind {
    sensors,  // independent, with each channel's sigma
    gaussian, // equal in every eigenvector of the sectors
    opposite  // only in those whose eigenvalue has the other sign than s'Ds
};

struct Scenario {
    SignalKind signal = SignalKind::eigenvector;
    NoiseKind noise = NoiseKind::gaussian;
    // Where eigenvectors and the two spectral noises lie. One sector also projects a flow.
    Sectors sectors = Sectors::both;
    // Plants the mode nearest to each. Empty: the most negative.
    std::vector<double> eigenvalues;
    // Edge flows or true frames, taken in turn and then again. With none, flows are random.
    std::vector<std::vector<double>> given;
    // The frame's norm, or the highest potential of a physical state. Without it a flow and a
    // given frame keep their size, and the others take 1.
    std::optional<double> amplitude;
    double noise_norm = 1; // the root-mean-square norm of a spectral noise
    double dropouts = 0;   // the chance that a reading is missing
    std::uint64_t seed = 1;
};

struct SimulatedFrame {
    std::vector<double> truth;    // one value a channel
    std::vector<double> readings; // one an input, as logged: before gain and offset
};

// Returns the next frame at each call. The truth depends on the seed but not on the noise.
std::function<SimulatedFrame()> simulator(const Network& network, const DesignOptions& options,
                                          const Scenario& scenario);

} // namespace diracflow
