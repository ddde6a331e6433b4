// The public functions in fixed point.
#include "base/random.hpp"
#include "codegen/standalone/lowering.hpp"
#include "codegen/standalone/plan_reader.hpp"
#include "codegen/standalone/self_test.hpp"
#include "codegen/standalone/simplify.hpp"
#include "codegen/standalone/tracker.hpp"
#include "plan/plan_image.hpp"

#include <diracflow/design/error.hpp>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

namespace diracflow::codegen {
namespace {

constexpr const char* fixed_health_functions = R"(
/* The chi-square test, and the largest normalized residual test. */
static void rig_assess(const rig_state* state, rig_health* health) {
    uint64_t squares = 0, first = 0;
    int32_t worst = -1;
    for (size_t k = 0; k < RIG_RESIDUALS; ++k) {
        const int32_t residual = state->residual[k];
        const uint32_t size = (uint32_t)(residual < 0 ? -residual : residual);
        const uint64_t score = (uint64_t)size * RIG_READ(uint32_t, rig_score_weights[k]);
        /* Each square is under 2^62, so stopping there cannot overflow. */
        squares += squares >> 62 == 0 ? (uint64_t)size * size : 0;
        if (score > first) {
            first = score;
            worst = (int32_t)k;
        }
    }
    const int inconsistent = squares > RIG_CHI2_LIMIT || first > RIG_OUTLIER_LIMIT;
    health->dof = RIG_DOF;
    health->suspect = RIG_DOF > 0 && inconsistent ? worst : -1;
    health->chi2_x256 = RIG_DOF == 0 ? 0 : squares >= RIG_CHI2_FULL ? 0xffffffffu
                                                                    : (uint32_t)RIG_CHI2_X256(squares);
}
)";

constexpr const char* fixed_process = R"(
static int rig_fail(rig_result* out, int status) {
    for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
        out[k] = RIG_NO_RESULT;
    }
    return status;
}

@!every_count /* A count is in range if this is below 2 RIG_RANGE. */
@!every_count #define RIG_LIFTED(count) ((rig_lifted)(count) + RIG_RANGE)
@!every_count
@!health int rig_process(rig_state* state, const rig_reading* in, rig_result* out) {
@!health@!every_count     rig_lifted bits = 0;
@!health@!every_count     RIG_UNROLL(4)
@!health@!every_count     for (size_t k = 0; k < RIG_INPUTS; ++k) {
@!health@!every_count         bits |= RIG_LIFTED(in[k]);
@!health@!every_count     }
@!health@!every_count     const int missing = bits >= 2 * RIG_RANGE;
@!health@every_count     const int missing = 0; /* every int16_t is in range */
@health int rig_process_checked(rig_state* state, const rig_reading* in, const uint8_t* mask,
@health                         uint32_t flags, rig_result* out, rig_health* health) {
@health     uint32_t missing = 0;
@health     for (size_t k = 0; k < RIG_INPUTS; ++k) {
@health@!every_count         if (RIG_LIFTED(in[k]) >= 2 * RIG_RANGE || (mask != NULL && mask[k] != 0)) {
@health@every_count         if (mask != NULL && mask[k] != 0) {
@health             ++missing;
@health         }
@health     }
@health     if (health != NULL) {
@health         health->missing = missing;
@health         health->dof = health->suspect = -1;
@health         health->chi2_x256 = health->dropped = 0;
@health     }
@health     if (flags != 0) {
@health         return RIG_UNSUPPORTED;
@health     }
    if (missing != 0) {
@tracker         rig_skip_frame(state);
        return rig_fail(out, RIG_TOO_MANY_MISSING);
    }
@residuals     rig_filter(state->work, in, out, state->residual);
@!residuals     rig_filter(state->work, in, out);
@tracker     rig_track(state, out);
@health     if (health != NULL) {
@health         rig_assess(state, health);
@health     }
    return RIG_OK;
}
@health
@health int rig_process(rig_state* state, const rig_reading* in, rig_result* out) {
@health     return rig_process_checked(state, in, NULL, 0, out, NULL);
@health }
)";

// The sigma of the output's best sensor, or else its standard error. Where no sigmas were given, a
// sensor's is one count. An output that no reading moves, such as an exact known value, takes the
// sigma of the best sensor of its kind, or else of any kind.
std::vector<double> output_sigmas(const Description& description) {
    std::map<std::string, double> sensed;
    std::array<double, 2> best{HUGE_VAL, HUGE_VAL}; // on flows, and on potentials
    const auto kind = [](const std::string& name) { return name.find("v(") <= 1 ? 1 : 0; };
    double least_count = HUGE_VAL;
    bool given = false;
    for (std::size_t k = 0; k < description.inputs.size(); ++k) {
        const Sensor& sensor = description.options.sensors[k];
        double& sigma = sensed.try_emplace(description.inputs[k], HUGE_VAL).first->second;
        sigma = std::min(sigma, sensor.sigma > 0 ? sensor.sigma : std::abs(sensor.gain));
        best[kind(sensor.channel)] = std::min(best[kind(sensor.channel)], sigma);
        least_count = std::min(least_count, std::abs(sensor.gain));
        given = given || sensor.sigma > 0;
    }
    std::vector<double> sigmas;
    for (std::size_t k = 0; k < description.outputs.size(); ++k) {
        const auto found = sensed.find(description.outputs[k]);
        const double error = description.standard_errors.at(k) * (given ? 1 : least_count);
        const double of_kind = best[kind(description.outputs[k])];
        const double usual = std::isinf(of_kind) ? std::min(best[0], best[1]) : of_kind;
        // A smaller standard error is the rounding of one that is 0.
        const double floor = std::isinf(of_kind) ? 1e-12 * usual : 1e-7 * usual;
        sigmas.push_back(found != sensed.end() ? found->second : error > floor ? error : usual);
    }
    return sigmas;
}

[[noreturn]] void refuse_fixed(const Unit& unit, const std::optional<FixedPoint>& best) {
    const bool single = unit.header.sample_bytes == sizeof(float);
    throw Error(fmt::format(
        "--fixed {}: {}. The readings span too many sigmas: check each sensor's gain, which is "
        "the value of one count, or {}use fewer bits",
        unit.options.fixed_bits,
        best ? fmt::format(
                   "rounding could reach {:.2g} sigma even with 64-bit sums, and {} is allowed",
                   best->rounding, fixed_tolerance)
             : "the values do not fit 32 bits",
        single ? "design the plan with --precision f64, or " : ""));
}

// The tracked values are in sigmas too, so they follow the residuals and share their scale.
Graph whole_graph(const Unit& unit, bool refactor) {
    const TrackerModel* tracker = unit.tracker ? &*unit.tracker : nullptr;
    Graph graph = lower(unit.header, {unit.options.health, true, refactor, tracker});
    if (tracker != nullptr) {
        const std::vector<Id> tracked = add_tracked_values(graph, graph.signal, *tracker);
        graph.residuals.insert(graph.residuals.end(), tracked.begin(), tracked.end());
    }
    return graph;
}

// Each rewriting that saves work also costs some accuracy, so it is given up if it would take
// 64-bit sums. The reference's weights have the precision `reference_epsilon`.
std::optional<FixedPoint> cheapest_filter(const Unit& unit, const Graph& reference,
                                          double reference_epsilon) {
    const FixedPointGoal goal{unit.options.fixed_bits, output_sigmas(unit.description),
                              reference_epsilon / 2, fixed_tolerance};
    std::optional<FixedPoint> best;
    std::size_t last_cost = 0;
    for (const int rewritings : {2, 1, 0}) {
        Graph graph = whole_graph(unit, rewritings > 1);
        simplify_for_integers(graph, fixed_limits.dense_entries);
        if (rewritings > 0) {
            rewrite_corrections(graph, epsilon_of(unit.header));
        }
        if (std::exchange(last_cost, graph_cost(graph)) == graph_cost(graph)) {
            continue;
        }
        std::optional<FixedPoint> fixed = to_fixed_point(graph, reference, goal);
        const bool held = fixed && fixed->rounding <= fixed_tolerance;
        if (held && !fixed->is_wide()) {
            return fixed;
        }
        if (fixed && (!best || best->rounding > std::max(fixed->rounding, fixed_tolerance))) {
            best = std::move(fixed);
        }
    }
    return best;
}

// The same design in float64, if the description is enough to repeat it.
std::optional<Buffer> exact_plan(const Unit& unit) {
    DesignOptions options = unit.description.options;
    if (options.precision == Precision::f64 || options.filter == FilterKind::custom ||
        unit.tracker) {
        return std::nullopt;
    }
    options.precision = Precision::f64;
    return design(unit.description.network, options);
}

FixedPoint fixed_filter(const Unit& unit) {
    auto best = cheapest_filter(unit, whole_graph(unit, false), epsilon_of(unit.header));
    // The bound on what float32 did to the plan's weights is some ten times what it did. Where that
    // decides, it is measured.
    const auto exact = best && best->rounding > fixed_tolerance ? exact_plan(unit) : std::nullopt;
    if (exact) {
        const format::Header& plan = header_of(*exact);
        auto measured =
            cheapest_filter(unit, lower(plan, {unit.options.health, true}), epsilon_of(plan));
        if (measured && measured->rounding < best->rounding) {
            best = std::move(measured);
        }
    }
    if (!best || best->rounding > fixed_tolerance) {
        refuse_fixed(unit, best);
    }
    return std::move(*best);
}

void add_fixed_health(Unit& unit, double step) {
    // 1 / sqrt(1 - Hkk) is under 2^17, as 1 - Hkk is over 1e-10. That leaves 14 bits of fraction.
    constexpr double weight_one = 0x1p14;
    const format::Header& plan = unit.header;
    const format::Run* runs = plan.residual.runs;
    const std::size_t residuals = runs[0].count + runs[1].count + runs[2].count;
    std::vector<double> weights(residuals);
    for (std::size_t k = 0; k < plan.inputs; ++k) {
        // Rounding alone must not pass for an outlier in a sensor that little else checks.
        const double critical = std::max<double>(
            {plan.pivot_floor + plan.pivot_error, 1e-10, std::pow(unit.rounding, 2)});
        const double redundancy = sample_at(plan, plan.redundancy, k);
        weights[k] = redundancy > critical ? std::round(weight_one / std::sqrt(redundancy)) : 0;
    }
    unit.tables.add_named("score_weights", "uint32_t", weights);
    const auto define = [&](const char* name, double value, const std::string& comment) {
        unit.define(name, literal("uint64_t", std::min(std::floor(value), 0x1p62)) + "ull",
                    comment);
    };
    unit.define("RESIDUALS", std::to_string(residuals),
                fmt::format("in steps of 2^{:.0f} sigma", std::log2(step)));
    unit.define("DOF", std::to_string(plan.dof));
    define("CHI2_LIMIT", *format::array_at<float>(plan, plan.chi2_limits) / (step * step), "");
    define("OUTLIER_LIMIT", std::sqrt(plan.outlier_limit) * weight_one / step, "");
    define("CHI2_FULL", 0x1p24 / (step * step), "chi2_x256 stops here");
    const int shift = 2 * static_cast<int>(std::log2(step)) + 8;
    unit.define("CHI2_X256(squares)",
                fmt::format("((squares) {} {})", shift < 0 ? ">>" : "<<", std::abs(shift)));
    unit.add_functions(fixed_health_functions, 330);
    unit.operations.multiplications += 2 * residuals;
    unit.operations.additions += residuals;
}

// Counts from all over the range, and the host's results for them, which the target must equal.
void add_fixed_self_test(Unit& unit, const FixedPoint& fixed) {
    Random random(1);
    const auto range = std::int64_t{1} << unit.options.fixed_bits;
    std::vector<std::int64_t> readings(unit.header.inputs);
    for (std::int64_t& reading : readings) {
        reading = static_cast<std::int64_t>(random.below(2 * range)) - range;
    }
    const std::vector<std::int64_t> values = evaluate(fixed, readings);
    std::vector<double> results;
    for (const Id id : fixed.graph.outputs) {
        results.push_back(static_cast<double>(values[id]));
    }
    unit.tables.add_named("test_input", reading_type(unit), {readings.begin(), readings.end()});
    unit.tables.add_named("test_output", "int32_t", results);
    unit.add_functions(standalone_self_test, 80);
}

} // namespace

void add_fixed_frame(Unit& unit) {
    const int bits = unit.options.fixed_bits;
    if (unit.features.count("angles") != 0) {
        require_no_wrapping(unit);
    }
    const FixedPoint fixed = fixed_filter(unit);
    const Graph& graph = fixed.graph;
    unit.rounding = fixed.rounding;
    unit.wide = fixed.is_wide();
    for (const Id id : graph.outputs) {
        unit.scales.push_back(fixed.scales[id]);
    }
    unit.add_kernel("filter", fixed.graph, {unit.type, &fixed},
                    index_names(unit.description, "RIG"));
    if (!graph.residuals.empty()) {
        unit.features.insert("residuals");
        unit.state.push_back({"rig_result", "residual", graph.residuals.size(), ""});
    }
    if (unit.options.health) {
        add_fixed_health(unit, fixed.scales[graph.residuals.front()]);
    }
    if (unit.tracker) {
        add_fixed_tracker(unit, fixed, output_sigmas(unit.description));
    }
    if (bits == 15) {
        unit.features.insert("every_count");
    } else {
        unit.define("RANGE", fmt::format("{}u", 1 << bits));
        unit.functions +=
            fmt::format("\ntypedef {} rig_lifted;\n", bits < 15 ? "unsigned" : "uint32_t");
    }
    unit.add_functions(fixed_process, 60);
    if (unit.options.self_test) {
        add_fixed_self_test(unit, fixed);
    }
}

} // namespace diracflow::codegen
