// Where in a circuit one fault would account for most of the residuals.
#pragma once

#include "analysis/disturbances.hpp"
#include "analysis/residuals.hpp"

namespace diracflow {

// Each list is short, with the likeliest first.
struct Suspects {
    std::vector<std::size_t> inputs;
    std::vector<std::size_t> edges;
    std::vector<std::size_t> nodes;
    double strongest = 0; // the most chi-square that a fault in any one place accounts for
};

Suspects find_suspects(const Network& network, const Explainer& model,
                       const Disturbances& disturbances, const arma::mat& residuals);

} // namespace diracflow
