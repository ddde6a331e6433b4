// Sigmas as variance components. If sensor j's variance is d_j times the stated one, residual k has
// the variance sum over j of P_kj^2 d_j. Fisher's scoring solves that for d.
#pragma once

#include "analysis/calibration/calibration_model.hpp"
#include "analysis/residuals.hpp"

namespace diracflow {

// Residuals that hold only noise.
struct NoiseSample {
    arma::mat residuals; // one row a sensor
    arma::vec counts;    // how many independent complete frames each row is worth
};

// From those frames of `fit`, less their part along `modes`, which has one row for each of them.
// Wrong constants leave residuals that follow the signal, so this needs no calibration.
NoiseSample noise_sample(const ResidualModel& model, const Observations& seen, const Residuals& fit,
                         const arma::uvec& frames, const arma::mat& modes);

struct SigmaStep {
    arma::vec factors; // for each free sigma
    arma::vec errors;  // the standard error of its logarithm
    bool far = false;  // all are off by so much that the step is one common factor
    bool settled = false;
};

// Without a recording, a sigma is taken to be within a factor of about 2 of its kind's others, or
// of their ratio to the given ones. This is the standard deviation of its logarithm.
inline constexpr double sigma_prior_spread = 0.7;

SigmaStep sigma_step(const ResidualModel& fitted, const Observations& seen,
                     const CalibrationModel& model, const Constants& constants,
                     const NoiseSample& noise);

// None if the residuals' covariance is that of independent noise, within chance.
std::vector<Correlation> noise_correlations(const ResidualModel& fitted, const Observations& seen,
                                            const NoiseSample& noise);

// What -2 log likelihood gains in each frame, apart from its chi-square, if the model's sigmas are
// multiplied by `ratios`.
double log_variance_change(const ResidualModel& fitted, const arma::vec& ratios);

} // namespace diracflow
