// The chi-square distribution, which the squared residuals of a consistent frame follow.
#pragma once

namespace diracflow {

// The probability that chi-square with `dof` degrees of freedom exceeds `value`.
double chi_square_tail(double value, double dof);

// The value that it exceeds with that probability; 0 if `dof` is 0.
double chi_square_limit(double probability, double dof);

} // namespace diracflow
