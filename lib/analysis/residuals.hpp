// Residual analysis: the least-squares fit of a circuit's model to each frame, and what it leaves.
//
// Readings y are counted in sigmas. The fit is H y, for the hat matrix H, and the residual is P y,
// where P = I - H.
#pragma once

#include "estimation/estimator.hpp"

#include <armadillo>

namespace diracflow {

// One column a frame.
struct Residuals {
    arma::mat residuals; // in sigmas; 0 where a reading is missing
    arma::mat fitted;    // what each sensor should have read, in sigmas
    arma::mat cells;     // the estimate of every cell, in its own unit
    arma::rowvec chi2;
    arma::rowvec dof; // 0 where too few readings are left to check each other

    // Chi-square a degree of freedom, over all frames.
    double misfit() const { return arma::accu(chi2) / arma::accu(dof); }
};

class ResidualModel {
public:
    // `wiring` is that of an Observations: it has no known values.
    ResidualModel(const Network& network, const Wiring& wiring, FilterKind filter);

    // `values` are in their channels' units, and NaN where missing.
    Residuals fit(arma::mat values) const;
    // The same for a change of the readings, in sigmas, with none missing.
    Residuals fit_change(const arma::mat& change) const;
    // Some columns of P. Each is computed once.
    arma::mat projector(const arma::uvec& columns) const;
    arma::mat projector() const { return projector(arma::regspace<arma::uvec>(0, rows() - 1)); }

    const Estimator& estimator() const { return estimator_; }
    const arma::vec& sigmas() const { return sigmas_; }
    arma::uword rows() const { return sigmas_.n_elem; }
    double dof() const { return static_cast<double>(estimator_.residual_freedom()); }

private:
    Residuals solve_each(const arma::mat& readings, bool affine) const;
    const arma::vec& projector_column(arma::uword row) const;
    arma::rowvec fill_missing(arma::mat& change, const arma::vec& base_residual) const;

    Estimator estimator_;
    arma::vec sigmas_;
    arma::uword cells_;
    mutable std::vector<arma::vec> columns_;
    mutable Residuals of_identity_; // once there have been more frames than rows
};

// An orthonormal basis of the columns' span.
arma::mat orthonormal_basis(const arma::mat& columns);

// The projection of each column onto an orthonormal basis, which may be empty.
arma::mat part_along(const arma::mat& basis, const arma::mat& columns);

// Orthonormal columns, with one entry a frame, that span the changes of the state that stand clear
// of noise of that variance. `fitted` is in sigmas, and has `freedom` independent rows.
arma::mat signal_modes(const arma::mat& fitted, std::size_t freedom, double variance);

} // namespace diracflow
