#include "spectral/chebyshev.hpp"

#include <diracflow/design/error.hpp>

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

constexpr double half_turn = 3.14159265358979323846;

double node_angle(std::size_t node, std::size_t count) {
    return half_turn * (static_cast<double>(node) + 0.5) / static_cast<double>(count);
}

void add_multiple(Correction& sum, const Correction& term, double factor) {
    sum.near += factor * term.near;
    sum.cross += factor * term.cross;
    sum.far += factor * term.far;
}

// The series through `count` Chebyshev nodes. `at` takes a node's angle.
template <class Function>
std::vector<Correction> interpolate(std::size_t count, Function&& at) {
    std::vector<double> cosines(4 * count);
    for (std::size_t k = 0; k < cosines.size(); ++k) {
        cosines[k] = std::cos(half_turn * static_cast<double>(k) / static_cast<double>(2 * count));
    }
    std::vector<Correction> series(count);
    for (std::size_t node = 0; node < count; ++node) {
        const Correction value = at(node_angle(node, count));
        for (std::size_t k = 0; k < count; ++k) {
            add_multiple(series[k], value,
                         cosines[k * (2 * node + 1) % cosines.size()] * (k == 0 ? 1 : 2) /
                             static_cast<double>(count));
        }
    }
    return series;
}

// As |T_k| <= 1, this bounds what the terms from `first` on can add.
Correction tail_size(const std::vector<Correction>& series, std::size_t first) {
    Correction sum;
    for (std::size_t k = first; k < series.size(); ++k) {
        sum.near += std::abs(series[k].near);
        sum.cross += std::abs(series[k].cross);
        sum.far += std::abs(series[k].far);
    }
    return sum;
}

// `steps` terms in lambda^2 hold near up to degree 2 steps - 2 in lambda, cross up to one degree
// more, and far up to two more.
Correction truncated_at(const std::vector<Correction>& series, std::size_t steps, double angle) {
    Correction sum;
    for (std::size_t k = 0; k <= 2 * steps; ++k) {
        add_multiple(sum, {k < 2 * steps ? series[k].near : 0, series[k].cross, series[k].far},
                     std::cos(static_cast<double>(k) * angle));
    }
    return sum;
}

// The near kernel gets the series' value at 0. The far side has that value taken off throughout.
double truncation_bound(const std::vector<Correction>& series, std::size_t steps) {
    const Correction at_zero = truncated_at(series, steps, half_turn / 2);
    const Correction tail = tail_size(series, 2 * steps + 1);
    const double near = tail.near + std::abs(series[2 * steps].near);
    return tail.cross + std::max({near, std::abs(at_zero.near), tail.far + std::abs(at_zero.far)});
}

std::vector<double> terms_in_squares(const std::vector<Correction>& series, std::size_t steps,
                                     double radius) {
    const double far_at_zero = truncated_at(series, steps, half_turn / 2).far;
    const auto at = [&](double angle) {
        // 2 cos^2(a / 2) - 1 = cos(a)
        const double singular = radius * std::cos(angle / 2);
        const Correction value = truncated_at(series, steps, angle / 2);
        return Correction{value.near, value.cross / singular,
                          (value.far - far_at_zero) / (singular * singular)};
    };
    std::vector<double> terms;
    for (const Correction& term : interpolate(steps, at)) {
        terms.insert(terms.end(), {term.near, term.cross, term.far});
    }
    return terms;
}

} // namespace

ChebyshevFit fit_chebyshev(const std::function<Correction(double)>& correction, double radius,
                           double tolerance) {
    const auto at = [&](double angle) {
        const double lambda = radius * std::cos(angle);
        Correction value = correction(std::abs(lambda));
        value.cross *= lambda < 0 ? -1 : 1;
        return value;
    };
    // A jump from the kernel to its neighbours, as in a projection, rules a series out at once.
    const Correction jump = correction(1e-12 * radius);
    const bool continuous = std::abs(jump.near) + std::abs(jump.far) <= 2 * tolerance;
    for (std::size_t count = 256; continuous && count <= 4096; count *= 2) {
        ChebyshevFit fit;
        fit.series = interpolate(count, at);
        // Once the upper half has died away, it also bounds the terms past the last, which alias.
        const Correction upper = tail_size(fit.series, count / 2);
        const double aliasing = 2 * (upper.cross + std::max(upper.near, upper.far));
        for (std::size_t steps = 1; aliasing <= tolerance / 4 && 4 * steps < count; ++steps) {
            fit.bound = aliasing + truncation_bound(fit.series, steps);
            if (fit.bound <= tolerance) {
                fit.terms = terms_in_squares(fit.series, steps, radius);
                while (fit.series.size() > 2 * steps + 1 &&
                       std::abs(fit.series.back().near) + std::abs(fit.series.back().cross) +
                               std::abs(fit.series.back().far) <
                           1e-15) {
                    fit.series.pop_back();
                }
                return fit;
            }
        }
    }
    throw Error("the response is not smooth enough for a Chebyshev recurrence");
}

} // namespace diracflow
