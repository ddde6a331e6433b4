// What a circuit's model makes of a recording: its estimates, and what they leave unexplained.
#pragma once

#include "estimation/estimator.hpp"

#include <armadillo>

namespace diracflow {

// Sensors and their values, with gain and offset applied. One column a frame, NaN where missing.
struct Observations {
    Wiring wiring;
    arma::mat values;
};

// Takes at most `most` frames, at random but reproducibly, and unwires each sensor that has no
// reading in them.
Observations observe(const Wiring& wiring, const std::vector<std::vector<double>>& logged,
                     std::size_t most);

struct Explanation {
    arma::mat estimates; // of every channel
    arma::mat residuals; // of the inputs, in sigmas; 0 where a reading is missing
    arma::rowvec chi2;
    arma::rowvec dof; // 0 where too few readings are left to check each other
};

class Explainer {
public:
    // Throws Error if the sensors do not determine the state.
    Explainer(const Network& network, const Wiring& wiring, bool kirchhoff);

    // With `affine` false the edges' offsets are left out, so that the result is linear.
    Explanation explain(const arma::mat& values, bool affine = true) const;
    // (I - H) x, for the hat matrix H. Both x and the result are in sigmas.
    arma::vec unexplained(const arma::vec& x) const;

    // From every channel in its own unit to the inputs in sigmas, and that map's transpose.
    arma::mat to_inputs(const arma::mat& channels) const;
    arma::vec from_inputs(const arma::vec& inputs) const;

    const arma::vec& sigmas() const { return sigmas_; }
    std::size_t freedom() const { return estimator_.freedom(); }

    // Orthonormal columns that span the changes of state, from frame to frame, that stand clear of
    // noise with `variance` times the stated one.
    arma::mat signal_modes(const arma::mat& estimates, double variance) const;

private:
    arma::vec estimate(const arma::vec& values, bool affine) const;
    void complete(arma::vec& values, const arma::uvec& missing, bool affine) const;

    Estimator estimator_;
    arma::uvec channels_;
    arma::vec sigmas_;
    arma::uword outputs_;
};

} // namespace diracflow
