// The public functions in floating point.
#include "codegen/standalone/lowering.hpp"
#include "codegen/standalone/self_test.hpp"
#include "codegen/standalone/simplify.hpp"
#include "codegen/standalone/tracker.hpp"
#include "plan/test_vector.hpp"
#include "runtime/diracflow_bits.hpp"

#include <algorithm>
#include <cstring>

namespace diracflow::codegen {
namespace {

constexpr const char* number_functions = R"(
/* Numbers are told from NaNs by their bits, which -ffast-math cannot optimize away. */
typedef union {
    rig_result value;
@!f64     uint32_t bits;
@f64     uint64_t bits;
} rig_word;

/* False for NaN, the infinities, and an instrument's overload code of 9e37 or more. */
static int rig_is_number(const rig_result* value) {
    rig_word pattern;
    pattern.value = *value;
    return pattern.bits << 1 < RIG_OVERLOAD_BITS << 1;
}

static int rig_all_numbers(const rig_result* values, size_t count) {
    for (size_t k = 0; k < count; ++k) {
        if (!rig_is_number(&values[k])) {
            return 0;
        }
    }
    return 1;
}

static int rig_fail(rig_result* out, int status) {
    rig_word pattern;
    pattern.bits = RIG_NAN_BITS;
    for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
        out[k] = pattern.value;
    }
    return status;
}
)";

constexpr const char* plain_process = R"(
/* True only if every reading is a number, and too small for any result to overflow. With an FPU
 * one sum of squares shows that faster than a test of each. */
static int rig_is_ordinary(const rig_reading* in) {
#if defined(__SOFTFP__) || defined(__AVR__) || defined(__riscv_float_abi_soft)
    (void)in;
    return 0;
#else
    rig_word squares;
    rig_result sum = in[0] * in[0];
@few_inputs     RIG_UNROLL(48)
@!few_inputs     RIG_UNROLL(8)
    for (size_t k = 1; k < RIG_INPUTS; ++k) {
        sum += in[k] * in[k];
    }
    squares.value = sum;
    return squares.bits < RIG_ORDINARY_BITS;
#endif
}

int rig_process(rig_state* state, const rig_reading* in, rig_result* out) {
    const int ordinary = rig_is_ordinary(in);
    if (!ordinary && !rig_all_numbers(in, RIG_INPUTS)) {
@tracker         rig_skip_frame(state);
        return rig_fail(out, RIG_TOO_MANY_MISSING);
    }
@angles     rig_unwrap(state, in, NULL);
@angles     in = state->frame;
@!tracker     rig_filter(state->work, in, out);
@tracker     rig_filter(state->work, in, RIG_SIGNAL(state));
@tracker     rig_track(state, out);
@angles     rig_rewrap(state, out);
    if (!ordinary && !rig_all_numbers(out, RIG_OUTPUTS)) {
@tracker         rig_reset(state);
        return rig_fail(out, RIG_OVERFLOW);
    }
    return RIG_OK;
}
)";

constexpr const char* checked_process = R"(
static int rig_examine(rig_state* state, const rig_reading* in, const uint8_t* mask, uint32_t flags,
                       rig_result* estimate, int assessed, rig_health* health) {
@angles     rig_unwrap(state, in, mask);
@angles     in = state->frame;
@dropouts     state->count = 0;
    for (size_t k = 0; k < RIG_INPUTS; ++k) {
@dropouts@!angles         state->frame[k] = in[k];
        if (!rig_is_number(&in[k]) || (mask != NULL && mask[k] != 0)) {
@dropouts             rig_leave_out(state, k);
            ++health->missing;
        }
    }
@dropouts     if (health->missing > RIG_MAX_DROPOUTS) {
@!dropouts     if (health->missing != 0) {
        return RIG_TOO_MANY_MISSING;
    }
@!dropouts     rig_filter(state->work, in, estimate, state->residual);
@!dropouts     if (assessed) {
@!dropouts         rig_assess(state, health);
@!dropouts     }
@dropouts@!health     (void)assessed;
@dropouts@!health     if (!rig_estimate(state, estimate)) {
@dropouts@health     if (!rig_estimate(state, estimate, assessed)) {
@dropouts         return RIG_UNDETERMINED;
@dropouts     }
@dropouts@health     if (assessed && rig_assess(state, health) && flags != 0 &&
@dropouts@health         !rig_drop_suspects(state, estimate, flags, health)) {
@dropouts@health         return RIG_UNDETERMINED;
@dropouts@health     }
@!suspects     (void)flags;
    return RIG_OK;
}

static void rig_clear_findings(rig_health* health) {
    rig_word pattern;
    pattern.bits = RIG_NAN_BITS;
    health->chi2 = pattern.value;
    health->dof = health->suspect = -1;
    health->dropped = 0;
}

int rig_process_checked(rig_state* state, const rig_reading* in, const uint8_t* mask,
                        uint32_t flags, rig_result* out, rig_health* health) {
    rig_health unwanted;
    const int assessed = health != NULL || flags != 0;
    health = health != NULL ? health : &unwanted;
    health->missing = 0;
    rig_clear_findings(health);
@!suspects     if (flags != 0) {
@!suspects         return RIG_UNSUPPORTED;
@suspects     if (flags > RIG_DROP_SUSPECT && flags != RIG_DROP_ALL_SUSPECTS) {
@suspects         return RIG_BAD_ARGUMENT;
    }
@!tracker     int status = rig_examine(state, in, mask, flags, out, assessed, health);
@tracker     int status = rig_examine(state, in, mask, flags, RIG_SIGNAL(state), assessed, health);
@tracker     if (status == RIG_OK) {
@tracker         rig_track(state, out);
@tracker     } else {
@tracker         rig_skip_frame(state);
@tracker     }
@angles     rig_rewrap(state, out);
    if (status == RIG_OK && !rig_all_numbers(out, RIG_OUTPUTS)) {
@tracker         rig_reset(state);
        status = RIG_OVERFLOW;
    }
    if (status != RIG_OK) {
        rig_clear_findings(health);
        return rig_fail(out, status);
    }
    return RIG_OK;
}

int rig_process(rig_state* state, const rig_reading* in, rig_result* out) {
    return rig_process_checked(state, in, NULL, 0, out, NULL);
}
)";

template <class Sample>
void define_bit_patterns(Unit& unit, double ordinary_squares) {
    using Bits = runtime::Bits<Sample>;
    const auto define = [&](const char* name, typename Bits::Word word,
                            const std::string& comment) {
        unit.define(name, fmt::format("{:#x}u{}", word, sizeof word == 8 ? "ll" : ""), comment);
    };
    define("NAN_BITS", Bits::nan, "");
    define("OVERLOAD_BITS", Bits::overload, "9e37");
    if (!unit.options.health && !unit.options.dropouts) {
        const auto squares = static_cast<Sample>(ordinary_squares);
        typename Bits::Word word = 0;
        std::memcpy(&word, &squares, sizeof word);
        define("ORDINARY_BITS", word, fmt::format("{:g}", ordinary_squares));
    }
}

// Readings up to 1e12 are ordinary, if no gain can then take a value past 1e37.
double ordinary_squares(double gain) {
    return gain < 1e25 ? 1e24 : 0;
}

// A float32 sum at an offset of 4,096 sigmas rounds by 0.0002 sigma a term.
bool offsets_are_small(const Description& description) {
    const std::vector<Sensor>& sensors = description.options.sensors;
    return std::all_of(sensors.begin(), sensors.end(), [](const Sensor& sensor) {
        return std::abs(sensor.offset) <=
               4096 * (sensor.sigma > 0 ? sensor.sigma : std::abs(sensor.gain));
    });
}

void add_float_self_test(Unit& unit) {
    const TestVector test = test_vector(unit.plan, unit.description);
    unit.tables.add_named("test_input", unit.type, test.input);
    unit.tables.add_named("test_output", unit.type, test.output);
    unit.tables.add_named("test_tolerance", unit.type, test.tolerance);
    unit.add_functions(standalone_self_test, 120);
}

} // namespace

void add_float_frame(Unit& unit) {
    const StandaloneOptions& options = unit.options;
    const bool checked = options.health || options.dropouts;
    const TrackerModel* tracker = unit.tracker ? &*unit.tracker : nullptr;
    // The limits on dropouts were measured with the plan's own rounding, so they keep its stages.
    Graph graph =
        lower(unit.header, {checked, false, !options.dropouts, tracker, tracker != nullptr});
    simplify_for_floats(graph, float_limits.dense_entries, offsets_are_small(unit.description));
    IndexNames names = index_names(unit.description, "RIG");
    names.outputs.resize(tracker != nullptr ? 0 : names.outputs.size());
    unit.add_kernel("filter", graph, {unit.type, nullptr, options.dropouts}, names);
    unit.add_functions(number_functions, 100);
    unit.gain = crude_gain(graph);
    if (tracker != nullptr) {
        add_float_tracker(unit);
    }
    if (unit.features.count("angles") != 0) {
        add_angles(unit);
    }
    (unit.type == "float" ? define_bit_patterns<float>
                          : define_bit_patterns<double>)(unit, ordinary_squares(unit.gain));
    if (checked) {
        unit.define("RESIDUALS", std::to_string(graph.residuals.size()));
        unit.state.push_back({"rig_result", "residual", graph.residuals.size(),
                              "the last frame's (value - estimate) / sigma"});
    }
    if (options.health) {
        add_float_health(unit);
    }
    if (options.dropouts) {
        add_dropouts(unit);
    }
    if (checked) {
        unit.add_functions(checked_process, 300);
    } else {
        const bool few = unit.header.inputs <= 48;
        unit.features.insert(few ? "few_inputs" : "");
        unit.add_functions(plain_process, 60 + (few ? 4 * unit.header.inputs : 130));
        unit.operations.multiplications += unit.header.inputs;
        unit.operations.additions += unit.header.inputs - 1;
    }
    if (options.self_test) {
        add_float_self_test(unit);
    }
}

} // namespace diracflow::codegen
