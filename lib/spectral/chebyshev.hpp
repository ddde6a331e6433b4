// A smooth response as a Chebyshev series in one sector's Dirac operator, with a bound on its
// error.
#pragma once

#include <diracflow/design/options.hpp>

#include <array>

namespace diracflow {

// What a filter adds to the frame for one singular pair, from the near side: see SectorView.
struct Correction {
    double near = 0;
    double cross = 0;
    double far = 0;
};

struct ChebyshevFit {
    // The three corrections in T_k(lambda / radius), to full precision. cross is odd; the rest
    // even.
    std::vector<Correction> series;
    // Cut short, and in T_k(2 s^2 / radius^2 - 1) for the singular value s: near, cross / s and far
    // / s^2.
    std::vector<double> terms;
    // On the norm of the error of `terms`, for any singular values up to the radius.
    double bound = 0;
};

// Throws Error if the response is not smooth enough to meet the tolerance.
ChebyshevFit fit_chebyshev(const std::function<Correction(double singular_value)>& correction,
                           double radius, double tolerance);

} // namespace diracflow
