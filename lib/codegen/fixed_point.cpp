// Every value is linear in the readings and in the roundings before it. So the largest that it can
// be is the 1-norm of its row of gains, each times the range of its source. That picks each scale,
// and, applied to the rounded weights, proves the ranges and bounds the error.
#include "codegen/fixed_point.hpp"

#include <algorithm>
#include <numeric>

namespace diracflow::codegen {
namespace {

using Reals = std::vector<double>;

constexpr double int32_limit = 0x1p31 - 1;

// The needed sums of a graph, without the rest.
std::vector<Id> sum_order(const Graph& graph) {
    std::vector<Id> order;
    for (const Layer& layer : layers_of(graph)) {
        order.insert(order.end(), layer.begin(), layer.end());
    }
    return order;
}

// How much each value moves when `source` moves by 1.
Reals gains_from(const Graph& graph, const std::vector<Id>& order, Id source) {
    Reals gains(graph.values.size());
    gains[source] = 1;
    for (auto id = std::upper_bound(order.begin(), order.end(), source); id != order.end(); ++id) {
        for (const Term& term : graph.values[*id].terms) {
            gains[*id] += term.weight * gains[term.source];
        }
    }
    return gains;
}

// The most that each value moves when every value k is disturbed by up to sizes[k].
Reals spread(const Graph& graph, const Reals& sizes) {
    const std::vector<Id> order = sum_order(graph);
    Reals bounds(sizes.size());
    for (Id source = 0; source < sizes.size(); ++source) {
        if (sizes[source] != 0) {
            const Reals gains = gains_from(graph, order, source);
            for (Id id = source; id < bounds.size(); ++id) {
                bounds[id] += std::abs(gains[id]) * sizes[source];
            }
        }
    }
    return bounds;
}

double gross_size(const Sum& sum, const Reals& ranges) {
    return std::accumulate(sum.begin(), sum.end(), 0.0, [&](double size, const Term& term) {
        return size + std::abs(term.weight) * ranges[term.source];
    });
}

// What no scheme changes.
struct Ideal {
    const Graph& graph;
    const FixedPointGoal& goal;
    std::vector<Id> order;
    Reals input_ranges; // 0 but for `one` and the readings
    Reals ranges;
    Reals sigmas; // 0 but for results
};

Ideal ideal_of(const Graph& graph, const FixedPointGoal& goal) {
    const Reals zeros(graph.values.size());
    Ideal ideal{graph, goal, sum_order(graph), zeros, zeros, zeros};
    ideal.input_ranges[one] = 1;
    std::fill_n(ideal.input_ranges.begin() + input_id(0), graph.inputs, std::ldexp(1, goal.bits));
    ideal.ranges = spread(graph, ideal.input_ranges);
    for (std::size_t k = 0; k < graph.outputs.size(); ++k) {
        ideal.sigmas[graph.outputs[k]] = goal.sigmas[k];
    }
    for (const Id id : graph.residuals) {
        ideal.sigmas[id] = 1;
    }
    return ideal;
}

double power_of_two_above(double size) {
    return std::exp2(std::ceil(std::log2(size)));
}

// One attempt: a scheme, and how many bits a value gets if other sums read it.
class Quantizer {
public:
    Quantizer(const Ideal& ideal, Scheme scheme, int value_bits)
        : ideal_(ideal), value_bits_(value_bits), limits_(ideal.input_ranges),
          noise_(limits_.size()), uses_(use_counts(ideal.graph)),
          fixed_{ideal.graph, scheme, std::vector<int>(ideal.graph.values.back().layer + 1),
                 std::vector<int>(limits_.size()), Reals(limits_.size(), 1)},
          actual_(ideal.graph) {}

    // None if a value does not fit, or if its weights alone are further out than `give_up`.
    std::optional<FixedPoint> run(double give_up) {
        choose_scales();
        for (const Layer& layer : layers_of(ideal_.graph)) {
            fixed_.guards[ideal_.graph.values[layer.front()].layer] = guard_for(layer);
            if (!std::all_of(layer.begin(), layer.end(), [&](Id id) { return round_row(id); })) {
                return std::nullopt;
            }
        }
        Reals ranges(limits_.size());
        Reals errors(limits_.size());
        for (Id source = one; source < input_id(actual_.inputs); ++source) {
            const Reals wanted = gains_from(ideal_.graph, ideal_.order, source);
            const Reals got = gains_from(actual_, ideal_.order, source);
            for (const Id id : ideal_.order) {
                ranges[id] += std::abs(got[id]) * ideal_.input_ranges[source];
                errors[id] += std::abs(got[id] - wanted[id]) * ideal_.input_ranges[source];
            }
        }
        if (in_sigmas(errors) > give_up) {
            return std::nullopt;
        }
        const Reals rounding = spread(actual_, noise_);
        for (const Id id : ideal_.order) {
            errors[id] += rounding[id];
            if (!(ranges[id] + rounding[id] <= limits_[id] * fixed_.scales[id])) {
                return std::nullopt;
            }
        }
        fixed_.rounding = in_sigmas(errors);
        return std::move(fixed_);
    }

private:
    double in_sigmas(const Reals& errors) const {
        double most = 0;
        for (const Id id : ideal_.order) {
            most = std::max(most, ideal_.sigmas[id] > 0 ? errors[id] / ideal_.sigmas[id] : 0);
        }
        return most;
    }

    // Rounding moves a value past its ideal range: by a share of its terms, and by some steps.
    // These margins are guesses, which run() checks.
    double reach(Id id) const {
        return ideal_.ranges[id] + gross_size(ideal_.graph.values[id].terms, ideal_.ranges) / 1024;
    }
    static constexpr double margin_steps = 64;

    void choose_scales() {
        // A result that no sum reads is stored in steps of about this many sigmas, if they fit.
        constexpr double result_step = 1.0 / 256;
        const int most_bits = fixed_.scheme == Scheme::wide ? 30 : 22;
        double residual_scale = 0;
        for (const Id id : ideal_.order) {
            double& scale = fixed_.scales[id];
            const bool result = ideal_.sigmas[id] > 0;
            scale = std::ldexp(reach(id), result && uses_[id] == 1 ? -most_bits : -value_bits_);
            if (result && uses_[id] == 1) {
                scale = std::max(scale, result_step * ideal_.sigmas[id] / 2);
            }
            for (const Term& term : ideal_.graph.values[id].terms) {
                const double step = std::abs(term.weight) * fixed_.scales[term.source];
                scale = std::max(scale, term.source == one ? 0 : step / largest_weight(0) * 2);
            }
            scale = scale == 0 ? 1 : result ? power_of_two_above(scale) : scale;
        }
        for (const Id id : ideal_.graph.residuals) {
            residual_scale = std::max(residual_scale, fixed_.scales[id]);
        }
        for (const Id id : ideal_.graph.residuals) {
            fixed_.scales[id] = residual_scale;
        }
        for (const Id id : ideal_.order) {
            limits_[id] = std::ceil(reach(id) / fixed_.scales[id]) + margin_steps;
        }
    }

    double largest_weight(int guard) const {
        return fixed_.scheme == Scheme::split ? std::ldexp(32766, guard) : int32_limit;
    }

    int guard_for(const Layer& layer) const {
        double spread_of_terms = 1; // a row's sum over its largest term
        double sources = 1;         // the sum of the ranges that a row reads
        for (const Id id : layer) {
            double sum = 0;
            double largest = 0;
            double ranges = 0;
            for (const Term& term : ideal_.graph.values[id].terms) {
                const double size =
                    std::abs(term.weight) * fixed_.scales[term.source] * limits_[term.source];
                sum += size;
                largest = std::max(largest, term.source == one ? 0 : size);
                ranges += limits_[term.source];
            }
            spread_of_terms = std::max(spread_of_terms, largest > 0 ? sum / largest : 1);
            sources = std::max(sources, ranges);
        }
        if (fixed_.scheme == Scheme::shifted) {
            return std::min(16, static_cast<int>(std::ceil(std::log2(spread_of_terms))));
        }
        // No low part exceeds 2^(guard - 1).
        const int low_bits = static_cast<int>(std::floor(std::log2(int32_limit / sources))) + 1;
        return fixed_.scheme == Scheme::split ? std::clamp(low_bits, 0, 16) : 0;
    }

    // Whether every product and every partial sum of these integer weights fits its type.
    bool fits(const Sum& sum, int guard) const {
        double total = 0;
        double low_total = 0;
        for (const Term& term : sum) {
            const double range = limits_[term.source];
            const double product = std::abs(term.weight) * range;
            if (term.source == one) {
                total += product;
            } else if (std::abs(term.weight) > largest_weight(guard) ||
                       (fixed_.scheme == Scheme::shifted && product > int32_limit)) {
                return false;
            } else if (fixed_.scheme == Scheme::split) {
                const auto [high, low] = split_weight(term.weight, guard);
                total += std::abs(high) * range;
                low_total += std::abs(low) * range;
            } else {
                total += std::ceil(std::ldexp(product, -guard));
            }
        }
        total += std::ceil(std::ldexp(low_total, -guard));
        return low_total <= int32_limit &&
               total <= (fixed_.scheme == Scheme::wide ? 0x1p62 : int32_limit);
    }

    // Takes the largest shift that fits, and records what the row then really computes.
    bool round_row(Id id) {
        const Sum& ideal = ideal_.graph.values[id].terms;
        const int guard = fixed_.guards[ideal_.graph.values[id].layer];
        const double scale = fixed_.scales[id];
        // Each >> by `guard` drops less than one step of the sum, and the last >> less than one of
        // the result. The constant adds half of that back.
        const double drops = guard == 0 ? 0
                             : fixed_.scheme == Scheme::split
                                 ? 1
                                 : static_cast<double>(variable_terms(ideal));
        for (int shift = fixed_.scheme == Scheme::wide ? 61 : 30; shift >= 0; --shift) {
            const double dropped = (drops + std::ldexp(1, shift) - 1) / 2;
            const double constant =
                std::round(std::ldexp(constant_of(ideal) / scale, shift) + dropped);
            Sum sum;
            Sum real{{one, std::ldexp(constant - dropped, -shift) * scale}};
            for (const Term& term : ideal) {
                const double step = std::ldexp(scale / fixed_.scales[term.source], -shift - guard);
                const double weight = std::round(term.weight / step);
                if (term.source != one && weight != 0) {
                    sum.push_back({term.source, weight});
                    real.push_back({term.source, weight * step});
                }
            }
            if (constant != 0) {
                sum.push_back({one, constant});
            }
            if (fits(sum, guard) && limits_[id] <= int32_limit) {
                fixed_.graph.values[id].terms = std::move(sum);
                fixed_.shifts[id] = shift;
                actual_.values[id].terms = std::move(real);
                noise_[id] = std::ldexp(dropped, -shift) * scale;
                return true;
            }
        }
        return false;
    }

    const Ideal& ideal_;
    int value_bits_;
    Reals limits_; // on each value's integer
    Reals noise_;  // the most that each row's shifts move it
    std::vector<std::uint32_t> uses_;
    FixedPoint fixed_;
    Graph actual_; // the real weights that the integers stand for
};

// How far the results can be out because the plan's weights were rounded, to first order.
double inherited_error(const Ideal& ideal) {
    Reals sizes(ideal.ranges.size());
    for (const Id id : ideal.order) {
        sizes[id] =
            ideal.goal.weight_error * gross_size(ideal.graph.values[id].terms, ideal.ranges);
    }
    const Reals errors = spread(ideal.graph, sizes);
    double most = 0;
    for (const Id id : ideal.order) {
        most = std::max(most, ideal.sigmas[id] > 0 ? errors[id] / ideal.sigmas[id] : 0);
    }
    return most;
}

} // namespace

std::array<double, 2> split_weight(double weight, int guard) {
    const double high = std::floor(std::ldexp(weight, -guard) + 0.5);
    return {high, weight - std::ldexp(high, guard)};
}

std::optional<FixedPoint> to_fixed_point(const Graph& graph, const FixedPointGoal& goal) {
    // A product's 31 bits are shared between a value and its weight, and the best cut depends on
    // the filter.
    const std::vector<std::pair<Scheme, std::vector<int>>> attempts{
        {Scheme::plain, {14, 15, 13}},
        {Scheme::shifted, {15, 14, 16, 13}},
        {Scheme::split, {19, 20, 18, 21, 17}}};
    const Ideal ideal = ideal_of(graph, goal);
    const double inherited = inherited_error(ideal);
    const double allowed = goal.tolerance - inherited;
    std::optional<FixedPoint> fixed;
    for (const auto& [scheme, cuts] : attempts) {
        for (const int value_bits : cuts) {
            if (!fixed || fixed->rounding > allowed) {
                fixed = Quantizer(ideal, scheme, value_bits).run(allowed);
            }
        }
    }
    if (!fixed || fixed->rounding > allowed) {
        fixed = Quantizer(ideal, Scheme::wide, 30).run(HUGE_VAL);
    }
    if (fixed) {
        fixed->rounding += inherited;
    }
    return fixed;
}

std::vector<std::int64_t> evaluate(const FixedPoint& fixed,
                                   const std::vector<std::int64_t>& readings) {
    std::vector<std::int64_t> values(fixed.graph.values.size());
    std::copy(readings.begin(), readings.end(), values.begin() + input_id(0));
    for (const Id id : sum_order(fixed.graph)) {
        const Value& value = fixed.graph.values[id];
        const int guard = fixed.guards[value.layer];
        // Shifting the whole sum is what Scheme::split does in two parts.
        const int each = fixed.scheme == Scheme::shifted ? guard : 0;
        std::int64_t sum = 0;
        for (const Term& term : value.terms) {
            sum += static_cast<std::int64_t>(term.weight) * values[term.source] >> each;
        }
        const auto constant = static_cast<std::int64_t>(constant_of(value.terms));
        values[id] = (constant + (sum >> (guard - each))) >> fixed.shifts[id];
    }
    return values;
}

} // namespace diracflow::codegen
