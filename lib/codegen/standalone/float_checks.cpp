// Health and dropouts in floating point: the methods and the tolerances of diracflow_health.hpp and
// diracflow_dropouts.hpp, which explain them, in C.
#include "codegen/standalone/plan_reader.hpp"
#include "codegen/standalone/unit.hpp"

#include <algorithm>

namespace diracflow::codegen {
namespace {

constexpr const char* magnitude_function = R"(
static rig_result rig_magnitude(rig_result value) {
    return value < 0 ? -value : value;
}
)";

constexpr const char* health_functions = R"(
/* The chi-square test, and the largest normalized residual test. Returns whether there is a suspect
 * that can be told from every other sensor. */
static int rig_assess(const rig_state* state, rig_health* health) {
@dropouts     const size_t left_out = (size_t)state->count;
@!dropouts     const size_t left_out = 0;
    rig_result chi2 = 0, peak = 1, first = 0, second = 0;
    int32_t worst = -1;
    for (size_t k = 0; k < RIG_RESIDUALS; ++k) {
        const rig_result size = rig_magnitude(state->residual[k]);
        chi2 += size * size;
        peak = size > peak ? size : peak;
    }
    /* Scores are r^2 / (1 - Hkk), over peak^2 so that a gross error cannot overflow them. */
    const rig_result shrink = 1 / peak;
    for (size_t k = 0; k < RIG_INPUTS; ++k) {
        const rig_result residual = state->residual[k] * shrink;
@dropouts         const rig_result redundancy =
@dropouts             left_out == 0 ? RIG_READ(result, rig_redundancy[k]) : state->redundancy[k];
@!dropouts         const rig_result redundancy = RIG_READ(result, rig_redundancy[k]);
        if (redundancy > RIG_CRITICAL && residual * residual > second * redundancy) {
            const rig_result score = residual * residual / redundancy;
            second = score > first ? first : score;
            worst = score > first ? (int32_t)k : worst;
            first = score > first ? score : first;
        }
    }
    const int inconsistent = chi2 > RIG_READ(result, rig_chi2_limits[left_out]) ||
                             first > RIG_OUTLIER_LIMIT * shrink * shrink;
    health->dof = RIG_DOF > (int32_t)left_out ? RIG_DOF - (int32_t)left_out : 0;
    health->chi2 = health->dof > 0 ? chi2 : 0;
    health->suspect = health->dof > 0 && inconsistent ? worst : -1;
    return health->suspect >= 0 && second < first * RIG_TIE_RATIO;
}
)";

constexpr const char* dropout_functions = R"(
/* In units of sigma the residual is r = R s, for the readings s. The estimate without the readings
 * m is the one in which they have the values that make their own residuals 0:
 *
 *     s_m <- s_m - inverse(Rmm) r_m
 *
 * state->inverse holds minus that inverse for as long as the same readings stay missing. */

/* Past the capacity it only counts. */
static void rig_leave_out(rig_state* state, size_t input) {
    if (state->count < RIG_CAPACITY) {
        if (state->count < state->inverted && state->left_out[state->count] != input) {
            state->inverted = 0;
        }
        state->left_out[state->count] = (uint32_t)input;
    }
    ++state->count;
}

#define RIG_ENTRY(i, j) state->inverse[(i) * RIG_CAPACITY + (j)]
#define RIG_LEFT_OUT(i) ((size_t)state->left_out[i])
#define RIG_UNIT(i) RIG_READ(result, rig_units[RIG_LEFT_OUT(i)])

/* A diagonal entry is 0 or more until it is swept, and -1 or less after. */
static int rig_is_swept(const rig_state* state, size_t i) {
    return 2 * RIG_ENTRY(i, i) <= -1;
}

/* Leaves in the residual the column of R for missing reading p, or of its Schur complement. */
static void rig_measure_column(rig_state* state, rig_result* spare, size_t p, int after_sweeps) {
    for (size_t k = 0; k < RIG_INPUTS; ++k) {
        state->probe[k] = 0;
    }
    for (size_t i = 0; after_sweeps && i < state->count; ++i) {
        if (rig_is_swept(state, i)) {
            state->probe[RIG_LEFT_OUT(i)] = -RIG_ENTRY(i, p) * RIG_UNIT(i);
        }
    }
    state->probe[RIG_LEFT_OUT(p)] = RIG_UNIT(p);
    rig_filter(state->work, state->probe, spare, state->residual, 0);
}

/* The sweep operator: Gauss-Jordan elimination in place. */
static void rig_sweep(rig_state* state, size_t count, size_t p) {
    const rig_result inverse = 1 / RIG_ENTRY(p, p);
    for (size_t i = 0; i < count; ++i) {
        const rig_result factor = RIG_ENTRY(i, p) * inverse;
        for (size_t j = 0; i != p && j < count; ++j) {
            RIG_ENTRY(i, j) = j == p ? factor : RIG_ENTRY(i, j) - factor * RIG_ENTRY(p, j);
        }
    }
    for (size_t j = 0; j < count; ++j) {
        RIG_ENTRY(p, j) = j == p ? -inverse : RIG_ENTRY(p, j) * inverse;
    }
}

/* With diagonal pivoting, so that a singular Rmm shows at the end, as a pivot near 0. */
@health static int rig_invert(rig_state* state, rig_result* spare, size_t count, int with_redundancy) {
@!health static int rig_invert(rig_state* state, rig_result* spare, size_t count) {
    for (size_t j = 0; j < count; ++j) {
        rig_measure_column(state, spare, j, 0);
        for (size_t i = 0; i < count; ++i) {
            RIG_ENTRY(i, j) = state->residual[RIG_LEFT_OUT(i)];
        }
@least_squares         /* Corrections converge only if the measured diagonal is near the exact one. */
@least_squares         const rig_result exact = RIG_READ(result, rig_redundancy[RIG_LEFT_OUT(j)]);
@least_squares         const int agrees = rig_magnitude(RIG_ENTRY(j, j) - exact) < RIG_DIAGONAL_TOLERANCE * exact;
@least_squares         RIG_ENTRY(j, j) = agrees ? exact : 0;
    }
@health     for (size_t k = 0; with_redundancy && k < RIG_INPUTS; ++k) {
@health         state->redundancy[k] = RIG_READ(result, rig_redundancy[k]);
@health     }
    for (size_t step = 0; step < count; ++step) {
        size_t p = 0;
        rig_result growth = 0;
        for (size_t i = 1; i < count; ++i) {
            p = RIG_ENTRY(i, i) > RIG_ENTRY(p, p) ? i : p;
        }
        for (size_t i = 0; i < count; ++i) {
            growth += rig_is_swept(state, i) ? rig_magnitude(RIG_ENTRY(i, p)) : 0;
        }
        if (!rig_is_number(&RIG_ENTRY(p, p)) ||
            RIG_ENTRY(p, p) <= RIG_PIVOT_FLOOR + growth * RIG_PIVOT_ERROR) {
            return 0;
        }
@health         /* Leaving reading p out takes Rkp^2 / Rpp off each redundancy Rkk. */
@health         if (with_redundancy) {
@health             rig_measure_column(state, spare, p, 1);
@health             for (size_t k = 0; k < RIG_INPUTS; ++k) {
@health                 state->redundancy[k] -= state->residual[k] * state->residual[k] / RIG_ENTRY(p, p);
@health             }
@health         }
        rig_sweep(state, count, p);
    }
    return 1;
}

/* Entry i of -inverse(Rmm) r_m, in sigmas. */
static rig_result rig_correction(const rig_state* state, size_t count, size_t i) {
    rig_result sum = 0;
    for (size_t j = 0; j < count; ++j) {
        sum += RIG_ENTRY(i, j) * state->residual[RIG_LEFT_OUT(j)];
    }
    return sum;
}
@least_squares
@least_squares /* A gross error in another reading brings rounding of its own size, and must still be named. */
@least_squares static int rig_has_gross_error(const rig_state* state, rig_result last_correction) {
@least_squares     const rig_result limit = RIG_GROSS_ERROR_RATIO * (last_correction > 1 ? last_correction : 1);
@least_squares     for (size_t k = 0; k < RIG_INPUTS; ++k) {
@least_squares         if (rig_magnitude(state->residual[k]) > limit) {
@least_squares             return 1;
@least_squares         }
@least_squares     }
@least_squares     return 0;
@least_squares }

/* Iterative refinement, for as long as it helps. */
static int rig_refine(rig_state* state, rig_result* estimate, size_t count) {
    rig_result previous = 0;
    for (int done = 0;; ++done) {
        rig_result largest = 0;
@least_squares         rig_result squared_error = 0; /* that is left, in standard errors */
        rig_filter(state->work, state->frame, estimate, state->residual, 1);
        for (size_t i = 0; i < count; ++i) {
            const rig_result change = rig_correction(state, count, i);
            const rig_result size = rig_magnitude(change);
            /* A change below the reading's last bit cannot be made. */
            if (size > RIG_EPSILON * rig_magnitude(state->frame[RIG_LEFT_OUT(i)] / RIG_UNIT(i))) {
                largest = size > largest ? size : largest;
@least_squares                 squared_error -= change * state->residual[RIG_LEFT_OUT(i)];
            }
        }
        if (largest <= RIG_NEGLIGIBLE_CORRECTION || done == RIG_MOST_CORRECTIONS ||
            (done > 1 && largest > RIG_LEAST_PROGRESS * previous)) {
@least_squares             return squared_error < RIG_SQUARED_ERROR_LIMIT || rig_has_gross_error(state, largest);
@!least_squares             return 1;
        }
        previous = largest;
        for (size_t i = 0; i < count; ++i) {
            state->frame[RIG_LEFT_OUT(i)] += rig_correction(state, count, i) * RIG_UNIT(i);
        }
    }
}

/* Filters state->frame without the readings that are left out. False if that is undetermined. */
@health static int rig_estimate(rig_state* state, rig_result* estimate, int with_redundancy) {
@!health static int rig_estimate(rig_state* state, rig_result* estimate) {
    const size_t count = state->count < RIG_CAPACITY ? (size_t)state->count : RIG_CAPACITY;
@health     if (count != 0 && (state->inverted != count || (with_redundancy && !state->has_redundancy))) {
@!health     if (count != 0 && state->inverted != count) {
        state->inverted = 0;
@health         if (!rig_invert(state, estimate, count, with_redundancy)) {
@!health         if (!rig_invert(state, estimate, count)) {
            return 0;
        }
        state->inverted = (uint32_t)count;
@health         state->has_redundancy = (uint32_t)with_redundancy;
    }
    for (size_t i = 0; i < count; ++i) {
        state->frame[RIG_LEFT_OUT(i)] = 0;
    }
    return rig_refine(state, estimate, count);
}
)";

constexpr const char* suspect_functions = R"(
/* A suspect without which the estimate would be undetermined stays in. */
static int rig_drop_suspects(rig_state* state, rig_result* estimate, uint32_t flags,
                             rig_health* health) {
    rig_health rest;
    rest.suspect = health->suspect;
    while (state->count < RIG_CAPACITY) {
        const size_t suspect = (size_t)rest.suspect;
        const rig_reading reading = state->frame[suspect];
        rig_leave_out(state, suspect);
        const int more = flags == RIG_DROP_ALL_SUSPECTS && state->count + 1 <= RIG_MAX_DROPOUTS;
        if (!rig_estimate(state, estimate, more)) {
            --state->count;
            state->frame[suspect] = reading;
            return rig_estimate(state, estimate, 0);
        }
        ++health->dropped;
        if (!more || !rig_assess(state, &rest)) {
            break;
        }
    }
    return 1;
}
)";

constexpr std::size_t most_corrections = 6;

void define_real(Unit& unit, const char* name, double value, const std::string& comment = "") {
    unit.define(name, literal(unit.type, value), comment);
}

void add_redundancy(Unit& unit) {
    unit.tables.add_named("redundancy", unit.type,
                          samples_at(unit.header, unit.header.redundancy, unit.header.inputs));
}

void define_dropout_tolerances(Unit& unit) {
    const format::Header& plan = unit.header;
    const double epsilon = epsilon_of(plan);
    const bool least_squares = plan.redundancy != 0;
    unit.define("MOST_CORRECTIONS", std::to_string(most_corrections));
    define_real(unit, "EPSILON", epsilon);
    define_real(unit, "PIVOT_FLOOR", plan.pivot_floor, "a smaller pivot is rounding");
    define_real(unit, "PIVOT_ERROR", plan.pivot_error, "the rounding in an entry of R");
    define_real(unit, "NEGLIGIBLE_CORRECTION", least_squares ? 8192 * epsilon : 0, "in sigmas");
    define_real(unit, "LEAST_PROGRESS", 1.0 / 4, "a correction that shrinks less is rounding");
    if (least_squares) {
        define_real(unit, "DIAGONAL_TOLERANCE", 1.0 / 16);
        define_real(unit, "SQUARED_ERROR_LIMIT", 1.0 / 16, "a quarter of a standard error");
        define_real(unit, "GROSS_ERROR_RATIO", 1024);
    }
}

// The runs of the filter for `count` readings that were not left out before.
std::size_t estimate_passes(std::size_t count, bool with_redundancy) {
    return count == 0 ? 1 : (with_redundancy ? 2 : 1) * count + most_corrections + 1;
}

} // namespace

void add_float_health(Unit& unit) {
    const format::Header& plan = unit.header;
    const float* limits = format::array_at<float>(plan, plan.chi2_limits);
    unit.tables.add_named("chi2_limits", unit.type,
                          {limits, limits + 1 + (unit.options.dropouts ? plan.max_dropouts : 0)});
    add_redundancy(unit);
    unit.define("DOF", std::to_string(plan.dof), "of a complete frame");
    define_real(unit, "OUTLIER_LIMIT", plan.outlier_limit, "on a squared, normalized residual");
    define_real(unit, "CRITICAL", plan.pivot_floor + plan.pivot_error,
                "no sensor checks one with less redundancy");
    define_real(unit, "TIE_RATIO", 0.999, "two scores as close as this are equal but for rounding");
    unit.add_functions(magnitude_function, 0);
    unit.add_functions(health_functions, 300);
    unit.operations.multiplications += 5 * plan.inputs;
    unit.operations.additions += plan.inputs;
    unit.operations.divisions += plan.inputs + 1;
}

void add_dropouts(Unit& unit) {
    const format::Header& plan = unit.header;
    const bool health = unit.options.health;
    const std::size_t capacity = std::min(plan.inputs, plan.max_dropouts + (health ? 1 : 0));
    unit.define("CAPACITY", std::to_string(capacity), "readings that can be left out");
    define_dropout_tolerances(unit);
    unit.tables.add_named("units", unit.type,
                          plan.units == 0 ? std::vector<double>(plan.inputs, 1)
                                          : samples_at(plan, plan.units, plan.inputs));
    if (plan.redundancy != 0) {
        unit.features.insert("least_squares");
    }
    if (!health) {
        unit.add_functions(magnitude_function, 0);
        if (plan.redundancy != 0) {
            add_redundancy(unit);
        }
    }
    unit.state.insert(
        unit.state.end(),
        {{"rig_reading", "frame", plan.inputs, "with the missing readings filled in"},
         {"rig_reading", "probe", plan.inputs, ""},
         {"rig_result", "inverse", capacity * capacity, ""},
         {"uint32_t", "left_out", capacity, "the missing inputs, then the dropped ones"},
         {"uint32_t", "count", 0, "of those"},
         {"uint32_t", "inverted", 0, "how many of them the inverse is for"}});
    unit.add_functions(dropout_functions, 1300);
    const std::size_t missing = std::min<std::size_t>(plan.max_dropouts, capacity);
    unit.most_passes = estimate_passes(missing, health);
    if (health) {
        unit.state.insert(unit.state.end(), {{"rig_result", "redundancy", plan.inputs, ""},
                                             {"uint32_t", "has_redundancy", 0, ""}});
        unit.add_functions(suspect_functions, 400);
        // Every count may be tried in turn, and the last taken back.
        std::size_t passes = estimate_passes(missing, false);
        for (std::size_t count = 0; count <= capacity; ++count) {
            passes += estimate_passes(count, true);
        }
        unit.most_passes = passes;
    }
}

} // namespace diracflow::codegen
