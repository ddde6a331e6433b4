// Networks of every small size, and their exact filters.
#pragma once

#include "support/dense_reference.hpp"

namespace diracflow::test {

// A strip of triangles: each count of nodes gives other remainders of nodes, edges and faces.
inline Network triangle_strip(std::size_t nodes) {
    Network network;
    for (std::size_t k = 1; k < nodes; ++k) {
        for (std::size_t back = 1;
             back <= std::min<std::size_t>(k, k == 2 && nodes % 4 < 2 ? 1 : 2); ++back) {
            network.add_resistor(std::to_string(k - back), std::to_string(k), "",
                                 500.0 + 90.0 * static_cast<double>((7 * k + back) % 11));
        }
    }
    network.mark_terminal("0");
    network.mark_terminal(std::to_string(nodes - 1));
    return network;
}

// H = S Q Q' S^-1 for an orthonormal basis Q of the lawful frames in units of sigma.
inline arma::mat least_squares_matrix(const Network& network, bool kirchhoff,
                                      const arma::vec& sigmas) {
    arma::mat states(sigmas.n_elem, 0);
    for (std::size_t k = 0; k < (kirchhoff ? 2 : network.nodes().size()); ++k) {
        arma::vec state(sigmas.n_elem, arma::fill::zeros);
        state(k) = 1;
        for (std::size_t e = 0; e < network.edges().size(); ++e) {
            const Edge& edge = network.edges()[e];
            state(network.nodes().size() + e) = edge.weight * (state(edge.from) - state(edge.to));
        }
        states.insert_cols(k, (kirchhoff ? driven_state(network, state.head(2)) : state) / sigmas);
    }
    const arma::mat q = arma::orth(states);
    return arma::diagmat(sigmas) * q * q.t() * arma::diagmat(1 / sigmas);
}

} // namespace diracflow::test
