// The tail is Q(dof / 2, value / 2), the regularized upper incomplete gamma function.
#include "base/chi_square.hpp"

#include <cmath>

namespace diracflow {
namespace {

// Both expansions stop at a term that double precision would lose.
constexpr double gamma_term_floor = 1e-15;

// sum over k of x^k / (a (a + 1) ... (a + k)), which converges fast for x < a + 1.
double lower_gamma_series(double a, double x) {
    double term = 1 / a;
    double sum = term;
    for (int k = 1; term > gamma_term_floor * sum; ++k) {
        term *= x / (a + k);
        sum += term;
    }
    return sum;
}

// Legendre's continued fraction 1 / (x + 1 - a + 1 (a - 1) / (x + 3 - a + 2 (a - 2) / ...)), by
// Lentz's method, for x >= a + 1.
double upper_gamma_fraction(double a, double x) {
    double value = x + 1 - a;
    double forward = value;
    double backward = 0;
    double factor = 0;
    for (int k = 1; std::abs(factor - 1) > gamma_term_floor; ++k) {
        const double numerator = k * (a - k);
        const double denominator = x + 2.0 * k + 1 - a;
        forward = denominator + numerator / forward;
        backward = 1 / (denominator + numerator * backward);
        factor = forward * backward;
        value *= factor;
    }
    return 1 / value;
}

} // namespace

double chi_square_tail(double value, double dof) {
    if (value <= 0 || dof <= 0 || std::isinf(value)) {
        return value <= 0 ? 1 : 0;
    }
    const double a = dof / 2;
    const double x = value / 2;
    int sign = 0; // std::lgamma would write it to a global, which threads must not share
    const double scale = std::exp(a * std::log(x) - x - lgamma_r(a, &sign));
    return x < a + 1 ? 1 - scale * lower_gamma_series(a, x) : scale * upper_gamma_fraction(a, x);
}

// Bisection, from 0 and the bound of Laurent and Massart.
double chi_square_limit(double probability, double dof) {
    if (dof <= 0) {
        return 0;
    }
    const double surprise = -std::log(probability);
    double low = 0;
    double high = dof + 2 * std::sqrt(dof * surprise) + 2 * surprise;
    for (int halving = 0; halving < 44; ++halving) {
        const double middle = (low + high) / 2;
        (chi_square_tail(middle, dof) > probability ? low : high) = middle;
    }
    return high;
}

} // namespace diracflow
