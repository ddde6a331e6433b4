// Parameters and spells are fitted in turn, from two starts: all frames, and the strongest block.
#include "analysis/diagnosis/fault_shapes.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

constexpr int most_spell_rounds = 5;
// The chi-square that a further parameter must account for: chance gives it once in 16,000 fits.
constexpr double parameter_cost = 16;
// A quantity stands clear of its noise if its mean square is this many variances.
constexpr double clear_of_noise = 4;
// A shape does not describe an error if it leaves more than twice the noise, which a gain error
// may scale too, and more than this share of the error's energy.
constexpr double most_spread_of_shape = 4;
constexpr double most_energy_left = 0.1;
// The ratio of a short circuit, where the data put no bound on it.
constexpr double shorted_ratio = 1e9;

// Means over the spells, each frame weighed by 1 / size_variance. The products are about the means.
struct Moments {
    double count = 0;
    double weight = 0; // the sum
    double size = 0;
    double quantity = 0;
    double size_size = 0;
    double size_quantity = 0;
    double quantity_quantity = 0;
    double size_slope = 0; // these two are about 0
    double slope_slope = 0;
    double size_variance = 0;
    double covariance = 0;
    double quantity_variance = 0;

    Moments about_zero() const {
        Moments raw = *this;
        raw.size_size += size * size;
        raw.size_quantity += size * quantity;
        raw.quantity_quantity += quantity * quantity;
        return raw;
    }
    bool quantity_is_clear() const {
        return quantity_quantity > clear_of_noise * quantity_variance;
    }
};

template <class Visit>
void each_point(const Series& series, const std::vector<Spell>& spells, Visit visit) {
    for (const Spell& spell : spells) {
        for (std::size_t k = spell.first; k < spell.end; ++k) {
            visit(series[k]);
        }
    }
}

Moments moments_of(const Series& series, const std::vector<Spell>& spells) {
    Moments m;
    each_point(series, spells, [&](const SeriesPoint& point) {
        m.count += 1;
        m.weight += 1 / point.size_variance;
        m.size += point.size / point.size_variance;
        m.quantity += point.quantity / point.size_variance;
    });
    m.size /= m.weight;
    m.quantity /= m.weight;
    each_point(series, spells, [&](const SeriesPoint& point) {
        const double share = 1 / (point.size_variance * m.weight);
        const double size = point.size - m.size;
        const double quantity = point.quantity - m.quantity;
        m.size_size += share * size * size;
        m.size_quantity += share * size * quantity;
        m.quantity_quantity += share * quantity * quantity;
        m.size_slope += share * point.size * point.slope;
        m.slope_slope += share * point.slope * point.slope;
        m.size_variance += share * point.size_variance;
        m.covariance += share * point.covariance;
        m.quantity_variance += share * point.quantity_variance;
    });
    return m;
}

// The mean of (size - ratio quantity)^2 over its variance.
double line_misfit(const Moments& m, double ratio) {
    return (m.size_size - 2 * ratio * m.size_quantity + ratio * ratio * m.quantity_quantity) /
           (m.size_variance - 2 * ratio * m.covariance + ratio * ratio * m.quantity_variance);
}

// The ratio that minimizes that: total least squares, for both estimates are noisy. The minimum is
// the lesser root of det(M - x C) = 0, for the moments M and the noise's covariance C.
double line_ratio(const Moments& m) {
    const double det_m = m.size_size * m.quantity_quantity - m.size_quantity * m.size_quantity;
    const double det_c = m.size_variance * m.quantity_variance - m.covariance * m.covariance;
    const double sum = m.size_size * m.quantity_variance + m.quantity_quantity * m.size_variance -
                       2 * m.size_quantity * m.covariance;
    const double least =
        2 * std::max(det_m, 0.0) / (sum + std::sqrt(std::max(sum * sum - 4 * det_c * det_m, 0.0)));
    return (m.size_quantity - least * m.covariance) /
           (m.quantity_quantity - least * m.quantity_variance);
}

// size = offset + ratio quantity + lag slope, as a shape's parameters set it.
struct Course {
    double offset = 0;
    double ratio = 0;
    double lag = 0;
    bool pays_variance = false; // whether the variance is a choice, whose logarithm is then a cost

    double variance(const SeriesPoint& point) const {
        return ratio == 0 ? point.size_variance
                          : point.size_variance - 2 * ratio * point.covariance +
                                ratio * ratio * point.quantity_variance;
    }
    double squared_error(const SeriesPoint& point) const {
        const double error = point.size - offset - ratio * point.quantity - lag * point.slope;
        return error * error / variance(point);
    }
};

double possible_conductance(const Moments& raw, double ratio) {
    if (ratio >= -1) {
        return std::min(ratio, shorted_ratio);
    }
    return line_misfit(raw, -1) < line_misfit(raw, shorted_ratio) ? -1 : shorted_ratio;
}

bool fit_ratio(const Moments& m, ShapeFit& fit, Course& course) {
    const Moments raw = m.about_zero();
    const bool is_resistor = fit.shape == Shape::conductance;
    // Only a short circuit carries a current with no voltage to show for it.
    if (!raw.quantity_is_clear() && !(is_resistor && std::isfinite(m.quantity_variance) &&
                                      raw.size_size > clear_of_noise * m.size_variance)) {
        return false;
    }
    fit.ratio = is_resistor ? possible_conductance(raw, line_ratio(raw)) : line_ratio(raw);
    if (!m.quantity_is_clear() && raw.quantity_is_clear() &&
        m.size_size < clear_of_noise * m.size_variance) {
        // At a steady operating point this is an offset, and must fit exactly as well as one.
        fit.ratio = m.size / m.quantity;
        fit.ratio = is_resistor ? std::max(fit.ratio, -1.0) : fit.ratio;
        course.offset = fit.ratio * m.quantity;
        return true;
    }
    course.ratio = fit.ratio;
    course.pays_variance = !raw.quantity_is_clear();
    return true;
}

// Sets the fit's parameters and their course, or returns false if these frames cannot.
bool fit_course(const Moments& m, ShapeFit& fit, Course& course) {
    switch (fit.shape) {
    case Shape::constant:
        course.offset = fit.offset = m.size;
        return true;
    case Shape::affine:
        course.ratio = fit.ratio = line_ratio(m);
        course.offset = fit.offset = m.size - fit.ratio * m.quantity;
        return m.quantity_is_clear();
    case Shape::delayed:
        course.lag = fit.ratio = m.size_slope / m.slope_slope;
        return m.slope_slope > clear_of_noise * m.quantity_variance;
    case Shape::random:
        return true;
    default:
        return fit_ratio(m, fit, course);
    }
}

std::vector<double> frame_gains(const Series& series, const Course& course, double spread) {
    // The variances are the same in most frames, so the logarithm is taken only where they change.
    double scale = 1;
    double log_scale = 0;
    std::vector<double> gains;
    gains.reserve(series.size());
    for (const SeriesPoint& point : series) {
        const double next =
            spread * (course.pays_variance ? course.variance(point) / point.size_variance : 1);
        if (next != scale) {
            scale = next;
            log_scale = std::log(next);
        }
        gains.push_back(point.size * point.size / point.size_variance -
                        course.squared_error(point) / spread - log_scale);
    }
    return gains;
}

// Fits the parameters on `spells`, and then the spells to the parameters.
ShapeFit fit_once(const Series& series, Shape shape, const std::vector<Spell>& spells) {
    ShapeFit fit{shape};
    Course course;
    const Moments m = moments_of(series, spells);
    if (!fit_course(m, fit, course)) {
        return {shape};
    }
    double left = 0;
    double variance = 0;
    each_point(series, spells, [&](const SeriesPoint& point) {
        left += course.squared_error(point) / m.count;
        variance += course.variance(point) / m.count;
    });
    const bool spreads = shape == Shape::random || variance_gain(left, m.count) > parameter_cost;
    fit.spread = spreads ? std::max(left, 1.0) : 1;
    fit.mean_square = m.about_zero().size_size;
    fit.size_variance = m.size_variance;
    const double leverage = (shape == Shape::affine ? m : m.about_zero()).quantity_quantity;
    fit.ratio_error = std::sqrt(left * variance / (m.count * leverage));

    Spells found = best_spells(frame_gains(series, course, fit.spread));
    const int extra =
        (spreads && shape != Shape::random ? 1 : 0) + (shape == Shape::affine ? 1 : 0);
    fit.gain = std::isfinite(found.gain) ? found.gain - extra * parameter_cost : 0;
    fit.spells = std::move(found.spells);
    return fit;
}

ShapeFit fit_from(const Series& series, Shape shape, const Spell& start) {
    std::vector<Spell> spells{start};
    ShapeFit fit = fit_once(series, shape, spells);
    for (int round = 1; round < most_spell_rounds && !fit.spells.empty() && fit.spells != spells;
         ++round) {
        spells = fit.spells;
        fit = fit_once(series, shape, spells);
    }
    for (const Spell& spell : fit.spells) {
        fit.frames += spell.end - spell.first;
    }
    const bool vague = shape != Shape::random && fit.spread > most_spread_of_shape &&
                       fit.spread > most_energy_left * fit.mean_square / fit.size_variance;
    return fit.frames == 0 || vague ? ShapeFit{shape} : fit;
}

Spell strongest_start(const Series& series) {
    std::vector<double> scores;
    std::vector<double> quantities;
    for (const SeriesPoint& point : series) {
        scores.push_back(point.size / std::sqrt(point.size_variance));
        quantities.push_back(point.quantity);
    }
    return strongest_block(scores.data(), quantities.data(), series.size(), 1).spell;
}

} // namespace

std::vector<ShapeFit> fit_shapes(const Series& series, const std::vector<Shape>& shapes) {
    if (series.empty()) {
        return {};
    }
    const Spell whole{0, series.size()};
    std::vector<Spell> starts{whole, strongest_start(series)};
    // A gross fault's spells are plain from its size alone. Frames outside them, even a few, would
    // lead a shape's parameters astray.
    const ShapeFit any = fit_from(series, Shape::random, starts.back());
    if (!any.spells.empty()) {
        starts.push_back(*std::max_element(
            any.spells.begin(), any.spells.end(),
            [](const Spell& a, const Spell& b) { return a.end - a.first < b.end - b.first; }));
    }
    starts.erase(std::remove(starts.begin() + 1, starts.end(), whole), starts.end());
    std::vector<ShapeFit> fits;
    for (const Shape shape : shapes) {
        ShapeFit best{shape};
        for (const Spell& start : starts) {
            ShapeFit fit = fit_from(series, shape, start);
            if (fit.gain > best.gain) {
                best = std::move(fit);
            }
        }
        fits.push_back(std::move(best));
    }
    return fits;
}

} // namespace diracflow
