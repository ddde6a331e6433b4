// Gauss-Newton on the constants t, with each frame's state eliminated:
//
//     minimize  sum over frames of |P(t) y(t)|^2  +  sum over unknowns of (t / spread)^2
//
// A small change in an unknown is an error at one site (see sites.hpp), whose size follows some
// quantity u. With those sites' directions as the columns of S, the normal matrix is
// (S' P S) o (sum over frames of u u'), elementwise. The sigmas take a step alongside.
#pragma once

#include "analysis/calibration/noise_fit.hpp"

namespace diracflow {

// The median frame's chi-square over what noise alone gives.
double median_misfit(const Residuals& fit);

// The chi-square past which each frame stands out: five standard deviations, for noise of the
// variance that the median frame has, if that is more than the stated one.
arma::rowvec outlier_limits(const Residuals& fit);

struct ConstantsFit {
    Constants constants;
    bool settled = false;
    // The rest is from the last step.
    arma::mat information;      // from the recording alone
    arma::vec zero_information; // and from that at rest, which is diagonal
    arma::vec sigma_errors;
    std::vector<Correlation> correlations;
    std::size_t outliers = 0;
    std::size_t signal_equations = 0;
};

// What the sigmas are matched to.
enum class SigmaTarget { noise, whole_residual };

ConstantsFit fit_constants(const CalibrationModel& model, const Observations& seen, Constants start,
                           SigmaTarget target, const DesignOptions& options);

// How firmly each unknown is held to its nominal value.
arma::vec prior_precision(const CalibrationModel& model, const Constants& constants);

// The upper Cholesky factor of information + diag(diagonal).
arma::mat posterior_factor(arma::mat information, const arma::vec& diagonal);

} // namespace diracflow
