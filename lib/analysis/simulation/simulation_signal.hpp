// A scenario's true frames, each with a value for every cell.
#pragma once

#include "analysis/simulation/scenario.hpp"
#include "network/wiring.hpp"
#include "spectral/sector_basis.hpp"

namespace diracflow {

// The modes of the scenario's sectors, computed at first need.
class ScenarioModes {
public:
    ScenarioModes(const Network& network, const Weighting& weighting, Sectors sectors)
        : operators(network, weighting), sectors_(sectors) {}

    const Operators operators;

    // Each throws OptionError if there are none.
    const arma::mat& vectors();
    arma::vec eigenvalues();

private:
    Sectors sectors_;
    std::optional<SectorBasis> basis_;
};

struct Signal {
    // The frame with this number, where no drive moves the signal.
    std::function<arma::vec(std::size_t frame, Random& random)> draw;
    // Under a drive: the frame as an affine function of its sources' levels.
    std::size_t sources = 0;
    std::function<arma::vec(const arma::vec& levels)> driven;
};

// The scenario, the wiring and the modes must outlive the signal.
Signal scenario_signal(const Network& network, const Wiring& wiring, const Scenario& scenario,
                       ScenarioModes& modes);

arma::vec normal_vector(arma::uword size, Random& random);

} // namespace diracflow
