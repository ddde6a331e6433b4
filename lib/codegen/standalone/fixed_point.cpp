// The ranges of the exact values pick each scale. The same analysis of the rounded weights then
// proves those ranges, and bounds the error.
#include "codegen/standalone/fixed_point.hpp"

#include "codegen/standalone/gains.hpp"

#include <algorithm>

namespace diracflow::codegen {
namespace {

constexpr double int32_limit = 0x1p31 - 1;

// What no attempt changes.
struct Ideal {
    const Graph& graph;
    const Graph& reference;
    const FixedPointGoal& goal;
    std::vector<Id> order;
    Reals inputs; // see input_ranges
    Reals ranges;
    std::vector<double> sigmas; // for each result
};

Ideal ideal_of(const Graph& graph, const Graph& reference, const FixedPointGoal& goal) {
    const Reals inputs = input_ranges(graph, goal.bits);
    Ideal ideal{graph,      reference, goal, sum_order(graph), inputs, spread(graph, inputs),
                goal.sigmas};
    ideal.sigmas.resize(graph.outputs.size() + graph.residuals.size(), 1);
    return ideal;
}

// The largest of the results' errors.
double in_sigmas(const Ideal& ideal, const Graph& graph, const Reals& errors) {
    const std::vector<Id> results = results_of(graph);
    double most = 0;
    for (std::size_t k = 0; k < results.size(); ++k) {
        most = std::max(most, errors[results[k]] / ideal.sigmas[k]);
    }
    return most;
}

// How far the results can be out because the plan's weights were rounded, to first order.
double inherited_error(const Ideal& ideal) {
    const Graph& plan = ideal.reference;
    const Reals ranges = spread(plan, input_ranges(plan, ideal.goal.bits));
    Reals sizes(ranges.size());
    for (const Id id : sum_order(plan)) {
        for (const Term& term : plan.values[id].terms) {
            sizes[id] += is_unit(term) ? 0 : ideal.goal.weight_error * gross_size({term}, ranges);
        }
    }
    return in_sigmas(ideal, plan, spread(plan, sizes));
}

struct Attempt {
    Scheme on_readings; // for a layer that reads nothing else
    Scheme on_values;
    double value_bits; // for a value that other sums read
    int weight_bits = 31;
};

class Quantizer {
public:
    Quantizer(const Ideal& ideal, Attempt attempt)
        : ideal_(ideal), attempt_(attempt), noise_(ideal.inputs.size()),
          actual_(ideal.graph), fixed_{ideal.graph,
                                       std::vector<LayerForm>(ideal.graph.values.back().layer + 1,
                                                              {attempt.on_readings}),
                                       std::vector<int>(noise_.size()), Reals(noise_.size(), 1),
                                       ideal.inputs} {
        for (const Id id : ideal.order) {
            for (const Term& term : ideal.graph.values[id].terms) {
                form_of(id).scheme =
                    ideal.graph.values[term.source].given ? form_of(id).scheme : attempt.on_values;
            }
        }
    }

    // None if a value does not fit, or if the weights alone are further out than `give_up`.
    std::optional<FixedPoint> run(double give_up) {
        choose_scales();
        for (const Layer& layer : layers_of(ideal_.graph)) {
            form_of(layer.front()).guard = guard_for(layer);
            if (!std::all_of(layer.begin(), layer.end(), [&](Id id) { return round_row(id); })) {
                return std::nullopt;
            }
        }
        Reals errors = weight_errors();
        if (in_sigmas(ideal_, actual_, errors) > give_up) {
            return std::nullopt;
        }
        const Reals ranges = spread(actual_, ideal_.inputs);
        const Reals rounding = spread(actual_, noise_);
        for (const Id id : sum_order(actual_)) {
            errors[id] += rounding[id];
            if (!(ranges[id] + rounding[id] <= fixed_.limits[id] * fixed_.scales[id])) {
                return std::nullopt;
            }
        }
        fixed_.rounding = in_sigmas(ideal_, actual_, errors);
        return std::move(fixed_);
    }

private:
    LayerForm& form_of(Id id) { return fixed_.layers[ideal_.graph.values[id].layer]; }

    // The most that each result differs from the reference's, if no shift drops anything.
    Reals weight_errors() const {
        const std::vector<Id> results = results_of(actual_);
        const std::vector<Id> reference_results = results_of(ideal_.reference);
        const std::vector<Id> reference_order = sum_order(ideal_.reference);
        Reals errors(noise_.size());
        for (Id source = one; source < input_id(actual_.inputs); ++source) {
            const Reals wanted = gains_from(ideal_.reference, reference_order, source);
            const Reals got = gains_from(actual_, ideal_.order, source);
            for (std::size_t k = 0; k < results.size(); ++k) {
                errors[results[k]] += std::abs(got[results[k]] - wanted[reference_results[k]]) *
                                      ideal_.inputs[source];
            }
        }
        return errors;
    }

    // Rounding moves a value past its exact range: by a share of its terms, and by some steps.
    // These margins are guesses, which run() checks.
    double reach(Id id) const {
        return ideal_.ranges[id] + gross_size(ideal_.graph.values[id].terms, ideal_.ranges) / 1024;
    }
    static constexpr double margin_steps = 64;

    // `sigma` is 0 but for a result.
    double scale_for(Id id, double sigma, bool read) {
        // A result that no sum reads needs no finer steps than this, in sigmas.
        constexpr double finest_result = 1.0 / 512;
        constexpr double result_bits = 22;
        double scale =
            read ? reach(id) / std::exp2(attempt_.value_bits)
                 : std::max(reach(id) / std::exp2(std::max(attempt_.value_bits, result_bits)),
                            finest_result * sigma);
        for (const Term& term : ideal_.graph.values[id].terms) {
            const double step =
                term.source == one ? 0 : std::abs(term.weight) * fixed_.scales[term.source];
            scale = std::max(scale, 2 * step / largest_weight({form_of(id).scheme}));
        }
        return scale == 0 ? 1 : sigma > 0 ? std::exp2(std::ceil(std::log2(scale))) : scale;
    }

    void choose_scales() {
        const Graph& graph = ideal_.graph;
        const std::vector<std::uint32_t> uses = use_counts(graph);
        const std::vector<Id> results = results_of(graph);
        Reals sigmas(uses.size());
        for (std::size_t k = 0; k < results.size(); ++k) {
            sigmas[results[k]] = ideal_.sigmas[k];
        }
        for (const Id id : ideal_.order) {
            fixed_.scales[id] = scale_for(id, sigmas[id], uses[id] > (sigmas[id] > 0 ? 1 : 0));
        }
        for (std::size_t k = 0; k < ideal_.goal.scales.size(); ++k) {
            fixed_.scales[graph.outputs[k]] = ideal_.goal.scales[k];
        }
        double residual_scale = 0;
        for (const Id id : graph.residuals) {
            residual_scale = std::max(residual_scale, fixed_.scales[id]);
        }
        for (const Id id : graph.residuals) {
            fixed_.scales[id] = residual_scale;
        }
        for (const Id id : ideal_.order) {
            fixed_.limits[id] = std::ceil(reach(id) / fixed_.scales[id]) + margin_steps;
        }
    }

    double largest_weight(LayerForm form) const {
        return form.scheme == Scheme::split ? std::ldexp(INT16_MAX - 1, form.guard)
                                            : std::ldexp(1, attempt_.weight_bits) - 1;
    }

    int guard_for(const Layer& layer) {
        double sum_over_largest = 1; // of a row's terms
        double widest_source = 1;
        for (const Id id : layer) {
            double sum = 0;
            double largest = 0;
            for (const Term& term : ideal_.graph.values[id].terms) {
                const double size =
                    std::abs(term.weight) * fixed_.scales[term.source] * fixed_.limits[term.source];
                sum += size;
                largest = std::max(largest, term.source == one ? 0 : size);
                widest_source = std::max(widest_source, fixed_.limits[term.source]);
            }
            sum_over_largest = std::max(sum_over_largest, largest > 0 ? sum / largest : 1);
        }
        const Scheme scheme = form_of(layer.front()).scheme;
        // No low part exceeds 2^(guard - 1), so this guard keeps its product in 32 bits.
        const double guard = scheme == Scheme::shifted ? std::ceil(std::log2(sum_over_largest))
                             : scheme == Scheme::split
                                 ? std::floor(std::log2(int32_limit / widest_source)) + 1
                                 : 0;
        return static_cast<int>(std::clamp(guard, 0.0, 16.0));
    }

    // Whether every product and every partial sum of these integer weights fits its type.
    bool fits(const Sum& sum, LayerForm form) const {
        double total = 0;
        for (const Term& term : sum) {
            const double range = fixed_.limits[term.source];
            const double product = std::abs(term.weight) * range;
            if (term.source == one) {
                total += product;
            } else if (std::abs(term.weight) > largest_weight(form) ||
                       (form.scheme == Scheme::shifted && product > int32_limit)) {
                return false;
            } else if (form.scheme == Scheme::split) {
                const auto [high, low] = split_weight(term.weight, form.guard);
                total += std::abs(high) * range +
                         std::ceil(std::ldexp(std::abs(low) * range, -form.guard));
            } else {
                total += std::ceil(std::ldexp(product, -form.guard));
            }
        }
        return total <= (form.scheme == Scheme::wide ? 0x1p62 : int32_limit);
    }

    // Takes the largest shift that fits, and records what the row then really computes.
    bool round_row(Id id) {
        const Sum& exact = ideal_.graph.values[id].terms;
        const LayerForm form = form_of(id);
        const double scale = fixed_.scales[id];
        // Each >> by the guard drops less than one step of the sum, and the last >> less than one
        // of the result. The constant adds half of that back.
        const std::size_t drops = form.guard == 0 ? 0 : variable_terms(exact);
        for (int shift = form.scheme == Scheme::wide ? 61 : 30; shift >= 0; --shift) {
            const double dropped = (static_cast<double>(drops) + std::ldexp(1, shift) - 1) / 2;
            const double constant =
                std::round(std::ldexp(constant_of(exact) / scale, shift) + dropped);
            Sum sum;
            Sum real{{one, std::ldexp(constant - dropped, -shift) * scale}};
            for (const Term& term : exact) {
                const double step =
                    std::ldexp(scale / fixed_.scales[term.source], -shift - form.guard);
                const double weight = std::round(term.weight / step);
                if (term.source != one && weight != 0) {
                    sum.push_back({term.source, weight});
                    real.push_back({term.source, weight * step});
                }
            }
            if (constant != 0) {
                sum.push_back({one, constant});
            }
            if (fits(sum, form) && fixed_.limits[id] <= int32_limit) {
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
    Attempt attempt_;
    Reals noise_;  // the most that each row's shifts move it
    Graph actual_; // the real weights that the integers stand for
    FixedPoint fixed_;
};

} // namespace

std::array<double, 2> split_weight(double weight, int guard) {
    const double high = std::floor(std::ldexp(weight, -guard) + 0.5);
    return {high, weight - std::ldexp(high, guard)};
}

std::optional<FixedPoint> to_fixed_point(const Graph& graph, const Graph& reference,
                                         const FixedPointGoal& goal) {
    // A product's 31 bits are shared between a value and its weight, and the best cut depends on
    // the filter. Readings are short, so their weights can often do without a second part.
    constexpr Scheme plain = Scheme::plain;
    constexpr Scheme shifted = Scheme::shifted;
    constexpr Scheme split = Scheme::split;
    constexpr Scheme wide = Scheme::wide;
    const std::vector<Attempt> attempts{
        {plain, plain, 14},     {plain, plain, 15},     {plain, plain, 13},
        {shifted, shifted, 15}, {shifted, shifted, 14}, {shifted, shifted, 16},
        {shifted, split, 19},   {split, split, 20},     {split, split, 21},
        {split, split, 22},     {split, split, 19},     {wide, wide, 28},
        {wide, wide, 30.9, 52}};
    const Ideal ideal = ideal_of(graph, reference, goal);
    const double inherited = inherited_error(ideal);
    const double allowed = goal.tolerance - inherited;
    std::optional<FixedPoint> fixed;
    for (const Attempt& attempt : attempts) {
        fixed = Quantizer(ideal, attempt).run(&attempt == &attempts.back() ? HUGE_VAL : allowed);
        if (fixed && fixed->rounding <= allowed) {
            break;
        }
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
        // Shifting the whole product is what Scheme::split does in two parts.
        auto sum = static_cast<std::int64_t>(constant_of(value.terms));
        for (const Term& term : value.terms) {
            sum += static_cast<std::int64_t>(term.weight) * values[term.source] >>
                   fixed.layers[value.layer].guard;
        }
        values[id] = sum >> fixed.shifts[id];
    }
    return values;
}

} // namespace diracflow::codegen
