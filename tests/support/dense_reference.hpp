// The definitions, as dense double-precision matrices. Nothing here calls the design library.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

#include <armadillo>

namespace diracflow::test {

struct DenseDirac {
    explicit DenseDirac(const Network& network); // with normalized weights

    arma::mat d1;
    arma::mat d2;
    arma::vec chirality1; // +1 on the lower cells of sector 1, -1 on the upper
    arma::vec chirality2;

    // I + gamma (D^2 - z D^3)
    arma::mat system(double gamma, double z) const;
};

struct LeastSquares {
    arma::vec estimate; // of every channel
    arma::vec standard_errors;
    double chi2 = 0;
    arma::uword dof = 0;
    bool determined = false;
};

// `sigmas` has one entry a channel: 0 leaves that reading out.
LeastSquares dense_least_squares(const Network& network, bool kirchhoff, const arma::vec& sigmas,
                                 const arma::vec& readings);

// The state with the given potentials at the terminals, by a dense solve.
arma::vec driven_state(const Network& network, const arma::vec& terminal_volts);

arma::vec channel_sigmas(const Network& network, double node, double edge);
arma::vec gaussian(arma::uword count, std::uint64_t seed);
double relative_error(const arma::vec& value, const arma::vec& expected);
// The largest difference, in sigmas. Infinite if a value is NaN.
double sigmas_apart(const arma::vec& value, const arma::vec& expected, const arma::vec& sigmas);

} // namespace diracflow::test
