// Phase unwrapping, as in diracflow_angles.hpp.
#include "codegen/standalone/plan_reader.hpp"
#include "codegen/standalone/unit.hpp"

#include <diracflow/design/error.hpp>

namespace diracflow::codegen {
namespace {

constexpr const char* angle_functions = R"(
/* Each row of rig_angles is an input, its parent's row and its output; -1 is none. A row that is its
 * own parent follows the first angle from there on that is not missing. */
#define RIG_ANGLE(k, field) RIG_READ(int32_t, rig_angles[k][field])

/* In turns. False, and `phase` unchanged, if the reading is missing. */
static int rig_read_phase(const rig_reading* in, const uint8_t* mask, size_t k, rig_result* phase) {
    const size_t input = (size_t)RIG_ANGLE(k, 0);
    if (!rig_is_number(&in[input]) || (mask != NULL && mask[input] != 0)) {
        return 0;
    }
    *phase = (in[input] - RIG_READ(result, rig_turns[k][1])) / RIG_READ(result, rig_turns[k][0]);
    return 1;
}

/* Copies the frame, with each angle within half a turn of its parent's. */
static void rig_unwrap(rig_state* state, const rig_reading* in, const uint8_t* mask) {
    for (size_t k = 0; k < RIG_INPUTS; ++k) {
        state->frame[k] = in[k];
    }
    for (size_t k = 0; k < RIG_ANGLES; ++k) {
        const int32_t parent = RIG_ANGLE(k, 1);
        rig_result reference = parent >= 0 && (size_t)parent < k ? state->phases[parent] : 0;
        for (size_t j = k; parent == (int32_t)k && j < RIG_ANGLES; ++j) {
            if (rig_read_phase(in, mask, j, &reference)) {
                break;
            }
        }
        rig_result phase = reference;
        rig_read_phase(in, mask, k, &phase);
        const rig_result apart = phase - reference;
        /* Past 2^22 turns a float holds no fraction of one. */
        const int counts = rig_is_number(&apart) && apart < 4194304 && -apart < 4194304;
        const int32_t turns = counts ? (int32_t)(2 * apart + (apart < 0 ? -1 : 1)) / 2 : 0;
        state->turns[k] = (rig_result)turns;
        state->phases[k] = phase - state->turns[k];
        state->frame[RIG_ANGLE(k, 0)] -= state->turns[k] * RIG_READ(result, rig_turns[k][0]);
    }
}

/* Puts each output back on the turn that its reading came in on. */
static void rig_rewrap(const rig_state* state, rig_result* out) {
    for (size_t k = 0; k < RIG_ANGLES; ++k) {
        if (RIG_ANGLE(k, 2) >= 0) {
            out[RIG_ANGLE(k, 2)] += 360 * state->turns[k];
        }
    }
}
)";

const format::AngleTable& angle_table(const format::Header& plan) {
    return *format::array_at<format::AngleTable>(plan, format::extension_of(plan).angles);
}

} // namespace

void add_angles(Unit& unit) {
    const format::AngleTable& table = angle_table(unit.header);
    std::vector<double> rows;
    for (std::uint32_t k = 0; k < table.count; ++k) {
        const format::Angle& angle = format::array_at<format::Angle>(unit.header, table.angles)[k];
        for (const std::uint32_t field : {angle.input, angle.parent, angle.output}) {
            rows.push_back(field == format::no_angle ? -1.0 : field);
        }
    }
    unit.define("ANGLES", std::to_string(table.count));
    unit.tables.add_named("angles", "int32_t", rows, 3);
    unit.tables.add_named("turns", unit.type,
                          samples_at(unit.header, table.scales, 2 * std::size_t{table.count}), 2);
    if (!unit.options.dropouts) {
        unit.state.push_back({"rig_reading", "frame", unit.header.inputs, "unwrapped"});
    }
    unit.state.insert(unit.state.end(), {{"rig_result", "phases", table.count, ""},
                                         {"rig_result", "turns", table.count, ""}});
    unit.add_functions(angle_functions, 450);
    unit.operations.multiplications += 3 * std::size_t{table.count};
    unit.operations.additions += 7 * std::size_t{table.count};
    unit.operations.divisions += 2 * std::size_t{table.count};
}

void require_no_wrapping(const Unit& unit) {
    const format::AngleTable& table = angle_table(unit.header);
    for (std::size_t k = 0; k < table.count; ++k) {
        const double turn = std::abs(sample_at(unit.header, table.scales, 2 * k));
        const double origin = std::abs(sample_at(unit.header, table.scales, 2 * k + 1));
        // Two angles within a quarter turn of 0 are within half a turn of each other.
        if (std::ldexp(1, unit.options.fixed_bits) + origin > turn / 4) {
            throw OptionError(
                "--fixed does not unwrap angles, and these counts reach past 90 degrees. "
                "Use floating point, or fewer bits, or a smaller gain for each angle");
        }
    }
}

} // namespace diracflow::codegen
