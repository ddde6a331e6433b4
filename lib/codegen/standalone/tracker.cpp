// diracflow_time_response.hpp explains the arithmetic.
#include "codegen/standalone/tracker.hpp"

#include "codegen/standalone/lowering.hpp"
#include "codegen/standalone/simplify.hpp"

#include <diracflow/design/error.hpp>

#include <algorithm>
#include <numeric>

namespace diracflow::codegen {
namespace {

constexpr const char* response_functions = R"(
/* Each mode has a response in time, and the entries of the rest share the last one. A response is a
 * Kalman filter with precomputed gains. Its level is the estimate minus the last measurement, so it
 * needs only the measurement's change, and no large number is accumulated. */
#define RIG_END_OF(response) ((response) + 1 == RIG_RESPONSES ? RIG_TRACKED : (response) + 1)

@fixed /* Levels, slopes and curvatures have RIG_FRACTION more bits than the tracked values. A response
@fixed  * restarts before one of them passes 2^60, or an innovation 2^29, so nothing can overflow. */
@fixed static int rig_is_within(int64_t value, int bits) {
@fixed     return value < (int64_t)1 << bits && -value < (int64_t)1 << bits;
@fixed }
@fixed
static void rig_restart(rig_state* state, size_t response) {
    for (size_t k = response; k < RIG_END_OF(response); ++k) {
        state->levels[k] = state->slopes[k] = state->curvatures[k] = 0;
@fixed         state->corrections[k] = 0;
    }
    state->ages[response] = 1;
    /* A head start, so that a response that the signal outruns restarts again soon. */
@!fixed     state->excesses[response] = RIG_READ(result, rig_tests[response][2]);
@fixed     state->excesses[response] = RIG_READ(int64_t, rig_tests[response][2]);
}

/* Returns false if the innovations are more than noise. */
static int rig_respond(rig_state* state, size_t response) {
    const uint32_t age = state->ages[response];
    const size_t youngest = RIG_READ(uint16_t, rig_first_rows[response]);
    const size_t steady = RIG_READ(uint16_t, rig_first_rows[response + 1]) - 1u;
    size_t row = steady;
    while (row != youngest && age < RIG_READ(uint16_t, rig_row_ages[row])) {
        --row;
    }
    const rig_result level_gain = RIG_READ(result, rig_gains[row][0]); /* less 1 */
    const rig_result slope_gain = RIG_READ(result, rig_gains[row][1]);
    const rig_result curvature_gain = RIG_READ(result, rig_gains[row][2]);
    const rig_result weight = RIG_READ(result, rig_gains[row][3]); /* 1 / the innovation's noise */
@!fixed     const rig_result gate = RIG_READ(result, rig_tests[response][0]);
@!fixed     rig_result excess = state->excesses[response] - RIG_READ(result, rig_tests[response][1]);
@fixed     const int64_t gate = RIG_READ(int64_t, rig_tests[response][0]);
@fixed     int64_t excess = state->excesses[response] - RIG_READ(int64_t, rig_tests[response][1]);
    for (size_t k = response; k < RIG_END_OF(response); ++k) {
@!fixed         const rig_result innovation = state->changes[k] - (state->levels[k] + state->slopes[k]);
@!fixed         const rig_result size = (innovation < 0 ? -innovation : innovation) * weight;
@!fixed         if (!rig_is_number(&innovation) || size > gate) {
@!fixed             return 0;
@!fixed         }
@!fixed         state->levels[k] = level_gain * innovation;
@!fixed         state->slopes[k] += state->curvatures[k] + slope_gain * innovation;
@!fixed         state->curvatures[k] += curvature_gain * innovation;
@fixed         const int64_t predicted = (state->levels[k] + state->slopes[k] + RIG_HALF) >> RIG_FRACTION;
@fixed         const int64_t innovation = (int64_t)RIG_VALUE(k) - state->previous[k] - predicted;
@fixed         if (!rig_is_within(innovation, 29)) {
@fixed             return 0;
@fixed         }
@fixed         const int64_t size = (innovation < 0 ? -innovation : innovation) * weight;
@fixed         state->levels[k] = level_gain * innovation;
@fixed         state->slopes[k] += state->curvatures[k] + slope_gain * innovation;
@fixed         state->curvatures[k] += curvature_gain * innovation;
@fixed         const int64_t correction = (state->levels[k] + RIG_HALF) >> RIG_FRACTION;
@fixed         if (size > gate || !rig_is_within(correction, RIG_CORRECTION_BITS) ||
@fixed             !rig_is_within(state->slopes[k], 60) || !rig_is_within(state->curvatures[k], 60)) {
@fixed             return 0;
@fixed         }
@fixed         state->corrections[k] = (rig_reading)correction;
        excess += size;
    }
    state->ages[response] = row != steady ? age + 1 : age;
    state->excesses[response] = excess > 0 ? excess : 0; /* Page's CUSUM */
@!fixed     return excess <= RIG_READ(result, rig_tests[response][2]);
@fixed     return excess <= RIG_READ(int64_t, rig_tests[response][2]);
}

static void rig_track(rig_state* state, rig_result* out) {
@!fixed     for (size_t k = 0; k < RIG_SIGNAL_LENGTH; ++k) {
@!fixed         state->change[k] = RIG_SIGNAL(state)[k] - state->previous[k];
@!fixed         state->previous[k] = RIG_SIGNAL(state)[k];
@!fixed     }
@!fixed     rig_analyse(state->work, state->change, state->changes);
    for (size_t response = 0; response < RIG_RESPONSES; ++response) {
        if (state->ages[response] == 0 || !rig_respond(state, response)) {
            rig_restart(state, response);
        }
    }
@!fixed     rig_synthesize(state->work, state->levels, out);
@fixed     for (size_t k = 0; k < RIG_TRACKED; ++k) {
@fixed         state->previous[k] = RIG_VALUE(k);
@fixed     }
@fixed     rig_synthesize(state->work, state->corrections, state->change);
@fixed     for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
@fixed         out[k] += state->change[k];
@fixed     }
}

/* Time passes with no measurement. The memory shrinks by a frame, so a long outage ends in a
 * restart. */
static void rig_skip_frame(rig_state* state) {
    for (size_t response = 0; response < RIG_RESPONSES; ++response) {
        for (size_t k = response; state->ages[response] != 0 && k < RIG_END_OF(response); ++k) {
            state->levels[k] += state->slopes[k];
            state->slopes[k] += state->curvatures[k];
@fixed             if (!rig_is_within(state->levels[k], 60) || !rig_is_within(state->slopes[k], 60)) {
@fixed                 state->ages[response] = 0;
@fixed             }
        }
        if (state->ages[response] != 0) {
            --state->ages[response];
        }
    }
}

void rig_reset(rig_state* state) {
    for (size_t response = 0; response < RIG_RESPONSES; ++response) {
        state->ages[response] = 0;
    }
}
)";

std::size_t signal_length(const TrackerModel& model) {
    return model.signal.runs[0].count + model.signal.runs[1].count + model.signal.runs[2].count;
}

std::size_t tracked_count(const TrackerModel& model) {
    return model.modes.size() + (model.rest ? signal_length(model) : 0);
}

Graph graph_of_inputs(std::size_t count) {
    return {static_cast<std::uint32_t>(count), std::vector<Value>(input_id(count), {{}, 0, true})};
}

// A layer of `count` sums.
template <class Row>
std::vector<Id> add_layer(Graph& graph, std::size_t count, Row row) {
    const std::uint32_t layer = graph.values.back().layer + 1;
    std::vector<Id> ids;
    for (std::size_t k = 0; k < count; ++k) {
        ids.push_back(static_cast<Id>(graph.values.size()));
        graph.values.push_back({merged(row(k)), layer});
    }
    return ids;
}

// B times the modes' values, for each entry of the signal.
std::vector<Id> add_modal_part(Graph& graph, const std::vector<Id>& modes,
                               const TrackerModel& model) {
    return add_layer(graph, signal_length(model), [&](std::size_t k) {
        Sum sum;
        for (std::size_t i = 0; i < model.modes.size(); ++i) {
            sum.push_back({modes[i], model.modes[i].synthesis[k]});
        }
        return sum;
    });
}

std::vector<Id> input_ids(std::size_t count) {
    std::vector<Id> ids(count);
    std::iota(ids.begin(), ids.end(), input_id(0));
    return ids;
}

// From the tracked values' corrections to the outputs, if the signal follows them as inputs too.
// Without it, to the outputs' corrections.
Graph synthesis_graph(const Unit& unit, bool with_signal) {
    const TrackerModel& model = *unit.tracker;
    const std::size_t tracked = tracked_count(model);
    Graph graph = graph_of_inputs(tracked + (with_signal ? signal_length(model) : 0));
    const std::vector<Id> modal = add_modal_part(graph, input_ids(tracked), model);
    graph.signal = add_layer(graph, modal.size(), [&](std::size_t k) {
        Sum sum{{modal[k], 1}};
        if (model.rest && model.rest_weights[k] != 0) {
            sum.push_back({input_id(model.modes.size() + k), 1 / model.rest_weights[k]});
        }
        if (with_signal) {
            sum.push_back({input_id(tracked + k), 1});
        }
        return sum;
    });
    return lower_tail(unit.header, model, std::move(graph), with_signal);
}

// In fixed point a gain, a weight and a test are whole numbers of these steps.
struct ResponseSteps {
    double gain = 0;
    double weight = 0;
    double test = 0;
};

void add_responses(Unit& unit, ResponseSteps steps) {
    const TrackerModel& model = *unit.tracker;
    std::vector<TimeResponse> responses;
    for (const TrackerMode& mode : model.modes) {
        responses.push_back(mode.response);
    }
    if (model.rest) {
        responses.push_back(*model.rest);
    }
    const auto in = [](double value, double step, double limit) {
        return step == 0 ? value : std::clamp(std::round(value / step), -limit, limit);
    };
    std::vector<double> first_rows{0};
    std::vector<double> ages;
    std::vector<double> gains;
    std::vector<double> tests;
    for (const TimeResponse& response : responses) {
        for (const format::GainRow& row : response.rows) {
            ages.push_back(row.age);
            for (std::size_t j = 0; j < format::highest_order; ++j) {
                gains.push_back(in(j < response.order ? row.gains[j] - (j == 0 ? 1.0 : 0.0) : 0,
                                   steps.gain, INT32_MAX));
            }
            gains.push_back(in(row.weight, steps.weight, INT32_MAX));
        }
        first_rows.push_back(static_cast<double>(ages.size()));
        for (const double test : {response.gate, response.allowance, response.limit}) {
            tests.push_back(in(std::min(test, 1e30), steps.test, 0x1p40));
        }
    }
    const bool fixed = steps.gain != 0;
    unit.tables.add_named("first_rows", "uint16_t", first_rows);
    unit.tables.add_named("row_ages", "uint16_t", ages);
    unit.tables.add_named("gains", unit.type, gains, 4);
    unit.tables.add_named("tests", fixed ? "int64_t" : unit.type, tests, 3);
    const std::size_t tracked = tracked_count(model);
    unit.define("RESPONSES", std::to_string(responses.size()));
    unit.define("TRACKED", std::to_string(tracked));
    const std::string type = fixed ? "int64_t" : "rig_result";
    unit.state.insert(unit.state.end(),
                      {{type, "levels", tracked + (fixed ? 0 : signal_length(model)), ""},
                       {type, "slopes", tracked, ""},
                       {type, "curvatures", tracked, ""},
                       {type, "excesses", responses.size(), ""},
                       {"uint32_t", "ages", responses.size(), ""}});
    unit.add_functions(response_functions, fixed ? 1300 : 560);
    unit.operations.multiplications += 4 * tracked;
    unit.operations.additions += 8 * tracked + signal_length(model);
}

} // namespace

std::vector<Id> add_tracked_values(Graph& graph, const std::vector<Id>& signal,
                                   const TrackerModel& model) {
    std::vector<Id> modes = add_layer(graph, model.modes.size(), [&](std::size_t i) {
        Sum sum;
        for (std::size_t k = 0; k < signal.size(); ++k) {
            sum.push_back({signal[k], model.modes[i].analysis[k]});
        }
        return sum;
    });
    if (!model.rest) {
        return modes;
    }
    const std::vector<Id> modal = add_modal_part(graph, modes, model);
    return add_layer(graph, tracked_count(model), [&](std::size_t k) -> Sum {
        if (k < modes.size()) {
            return {{modes[k], 1}};
        }
        k -= modes.size();
        return {{signal[k], model.rest_weights[k]}, {modal[k], -model.rest_weights[k]}};
    });
}

void add_float_tracker(Unit& unit) {
    const TrackerModel& model = *unit.tracker;
    const std::size_t length = signal_length(model);
    Graph analysis = graph_of_inputs(length);
    analysis.outputs = add_tracked_values(analysis, input_ids(length), model);
    Graph synthesis = synthesis_graph(unit, true);
    for (Graph* graph : {&analysis, &synthesis}) {
        simplify_for_floats(*graph, float_limits.dense_entries, true);
    }
    unit.add_kernel("analyse", analysis, {unit.type}, {});
    unit.add_kernel("synthesize", synthesis, {unit.type},
                    {{}, index_names(unit.description, "RIG").outputs});
    unit.gain = (unit.gain + 1) * crude_gain(synthesis);
    unit.define("SIGNAL_LENGTH", std::to_string(length));
    unit.define("SIGNAL(state)", "((state)->levels + RIG_TRACKED)", "what the outputs follow from");
    unit.state.insert(unit.state.end(), {{"rig_result", "change", length, ""},
                                         {"rig_result", "changes", tracked_count(model), ""}});
    add_responses(unit, {});
    unit.state.push_back({"rig_result", "previous", length, ""});
}

void add_fixed_tracker(Unit& unit, const FixedPoint& filter,
                       const std::vector<double>& output_sigmas) {
    // A gain is at most 2, and a curvature's can be 1e-6.
    constexpr int fraction_bits = 29;
    constexpr double weight_step = 0x1p-16;
    // No correction passes the gate, of some 5 sigmas, unless the noise is well above the sigmas.
    constexpr double largest_correction = 32;
    const std::size_t tracked = tracked_count(*unit.tracker);
    const double step = filter.scales[filter.graph.residuals.back()];
    const int bits = std::clamp(static_cast<int>(std::log2(largest_correction / step)), 1, 14);

    Graph reference = synthesis_graph(unit, false);
    for (Value& value : reference.values) {
        for (Term& term : value.terms) {
            term.weight *= reference.values[term.source].given ? step : 1;
        }
    }
    Graph graph = reference;
    simplify_for_integers(graph, fixed_limits.dense_entries);
    const auto synthesis =
        to_fixed_point(graph, reference, {bits, output_sigmas, 0, fixed_tolerance, unit.scales});
    bool fits = synthesis && synthesis->rounding <= fixed_tolerance;
    for (std::size_t k = 0; fits && k < graph.outputs.size(); ++k) {
        fits = filter.limits[filter.graph.outputs[k]] + synthesis->limits[graph.outputs[k]] <=
               INT32_MAX;
    }
    if (!fits) {
        throw Error("--fixed: the tracker's corrections do not fit the results; use fewer bits");
    }
    unit.add_kernel("synthesize", synthesis->graph, {unit.type, &*synthesis}, {});
    unit.define("FRACTION", std::to_string(fraction_bits));
    unit.define("HALF", "((int64_t)1 << (RIG_FRACTION - 1))");
    unit.define("CORRECTION_BITS", std::to_string(bits));
    unit.define("VALUE(k)",
                fmt::format("state->residual[{} + (k)]", filter.graph.residuals.size() - tracked),
                fmt::format("in steps of 2^{:.0f} sigma", std::log2(step)));
    unit.state.insert(unit.state.end(), {{"rig_result", "change", unit.header.outputs, ""},
                                         {reading_type(unit), "corrections", tracked, ""},
                                         {"rig_result", "previous", tracked, ""}});
    add_responses(unit, {std::ldexp(1, -fraction_bits), weight_step, weight_step * step});
}

} // namespace diracflow::codegen
