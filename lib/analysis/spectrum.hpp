// A plan's filter, and a recording, as seen in the eigenbasis of the Dirac operator.
#pragma once

#include "analysis/replay.hpp"

namespace diracflow {

struct SpectralLine {
    double eigenvalue = 0;
    int sector = 1;
    double gain = 0;     // phi' H phi, over the channels that have sensors
    double read = 0;     // a recording's root-mean-square coefficient; NaN if it has none
    double filtered = 0; // and that of the results
};

struct GainCurve {
    int sector = 1;
    std::vector<double> eigenvalues;
    std::vector<double> gains;
};

struct Spectrum {
    // Empty if the network is too large for an eigenbasis to be worth the wait.
    std::vector<SpectralLine> lines;
    // One for each sector, if the gain is a known function of the eigenvalue.
    std::vector<GainCurve> curves;
};

// The gains are measured by running the plan on each eigenvector. For `ohm` and `kirchhoff` the
// operator is the circuit's own, in units of the noise. `adaptive` is not linear, so it is shown
// as the band that it settles on: for frame `frame` of the replay or, with none, for an example.
// On edges alone the modes are the flows of the positive eigenvalues; a circuit filter has none.
Spectrum spectrum_of(const Buffer& plan, const Description& description, const Replay* replay,
                     std::size_t frame);

} // namespace diracflow
