#include "codegen/standalone/standalone.hpp"

#include "codegen/c_text.hpp"
#include "codegen/standalone/unit.hpp"
#include "plan/plan_image.hpp"
#include "spectral/filters.hpp"

#include <diracflow/design/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace diracflow::codegen {
namespace {

constexpr const char* header_start = R"(/* Written by `diracflow export`. Do not edit.
 *
 * {summary}
 * It is C99, compiles as C++11 too, and needs no library and no set-up.
 *
 *     static rig_state state;
 *     rig_reading in[RIG_INPUTS];
 *     rig_result out[RIG_OUTPUTS];
 *
 *     status = rig_process(&state, in, out);
 *
 * {cost}
 */
#ifndef RIG_STANDALONE_H
#define RIG_STANDALONE_H

#include <stdint.h>

#define RIG_INPUTS {inputs}
#define RIG_OUTPUTS {outputs}
@dropouts #define RIG_MAX_DROPOUTS {dropouts}
@fixed #define RIG_BITS {bits}
@self_test #define RIG_HAS_SELF_TEST 1
)";

constexpr const char* header_end = R"(@fixed
@fixed /* A result times its entry here is its value, in volts, amperes or the channel's own unit. Each is a
@fixed  * power of 2. Use it as in: static const float scales[RIG_OUTPUTS] = RIG_SCALES; */
@fixed #define RIG_SCALES {{{scales}}}

/* These have the numbers of the diracflow runtime's statuses. */
#define RIG_OK 0
@suspects #define RIG_BAD_ARGUMENT 1
@checked@!suspects #define RIG_UNSUPPORTED 4
#define RIG_TOO_MANY_MISSING 15
@dropouts #define RIG_UNDETERMINED 16 /* the readings that remain do not fix the estimate */
@!fixed #define RIG_OVERFLOW 17
@fixed #define RIG_NO_RESULT (-2147483647 - 1)

@fixed typedef {reading} rig_reading; /* a converter's count, from -2^RIG_BITS to 2^RIG_BITS - 1 */
@!fixed typedef {reading} rig_reading; /* as it is read: the sensors' gains and offsets are built in */
typedef {result} rig_result;

/* All zeros is ready. One state serves one thread or interrupt level. */
typedef struct rig_state {{
{fields}}} rig_state;
@checked
@checked typedef struct rig_health {{
@checked     uint32_t missing; /* readings that were missing or masked */
@checked     int32_t dof; /* degrees of freedom of chi-square; -1 if the frame has none */
@checked@!fixed     rig_result chi2; /* the squared residual in sigmas; near dof when all is well */
@checked@fixed     uint32_t chi2_x256; /* the squared residual in sigmas, times 256; it saturates */
@checked     int32_t suspect; /* the input most at odds with the rest; -1 if the frame is consistent */
@checked     uint32_t dropped; /* suspects that the result leaves out */
@checked }} rig_health;
@suspects
@suspects #define RIG_DROP_SUSPECT 1u      /* estimate again without the suspect */
@suspects #define RIG_DROP_ALL_SUSPECTS 3u /* and without the next, up to RIG_MAX_DROPOUTS in all */

#ifdef __cplusplus
extern "C" {{
#endif

@fixed /* Filters one frame. A count that is out of range is a missing reading. Unless the status is
@fixed  * RIG_OK, every result is RIG_NO_RESULT. */
@!fixed /* Filters one frame. A reading that is NaN, infinite, or 9e37 or more in size is missing. Unless
@!fixed  * the status is RIG_OK, every result is NaN. `in` may equal `out` if it has room for both. */
int rig_process(rig_state* state, const rig_reading* in, rig_result* out);
@checked
@checked /* The same, and more. `mask` is null or has a byte for each input, non-zero where the reading is to
@suspects  * be left out. `flags` is 0 or one of those above. `health` may be null. */
@checked@!suspects  * count as missing. `flags` must be 0. `health` may be null. */
@checked int rig_process_checked(rig_state* state, const rig_reading* in, const uint8_t* mask,
@checked                         uint32_t flags, rig_result* out, rig_health* health);

@tracker /* Each frame is one step in time. This forgets the earlier ones, as after a pause. */
@!tracker /* Forgets earlier frames. This filter remembers none, so it does nothing. */
void rig_reset(rig_state* state);
@self_test
@self_test /* Filters a stored frame into `out`, and returns how many results differ from the host's: 0 is a
@self_test  * pass. It resets the state. */
@self_test uint32_t rig_self_test(rig_state* state, rig_result* out);

#ifdef __cplusplus
}}
#endif

#endif
)";

constexpr const char* source_start = R"(
#include <stddef.h>

#if defined(__GNUC__)
#define RIG_APART __attribute__((noinline)) /* so that one step at a time takes stack */
#else
#define RIG_APART
#endif

#if (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8)) && !defined(__OPTIMIZE_SIZE__)
#define RIG_PRAGMA(text) _Pragma(#text)
#define RIG_UNROLL(turns) RIG_PRAGMA(GCC unroll turns)
#else
#define RIG_UNROLL(turns)
#endif

/* Keeps GCC from turning a loop into a call of memcpy or memset. */
#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#pragma GCC push_options
#pragma GCC optimize("no-tree-loop-distribute-patterns")
@!fixed #pragma GCC optimize("fp-contract=fast") /* -std=c99 would forbid fused multiply-adds */
#endif
@fixed
@fixed /* Keeps GCC from turning each product with a constant into a long chain of shifts and sums. */
@fixed #if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__) && defined(__OPTIMIZE__)
@fixed #define RIG_MULTIPLIES __attribute__((optimize("Os")))
@fixed #else
@fixed #define RIG_MULTIPLIES
@fixed #endif
@fixed
@fixed typedef char rig_needs_an_arithmetic_right_shift[(int32_t)-5 >> 1 == -3 ? 1 : -1];
@f64
@f64 typedef char rig_needs_a_64_bit_double[sizeof(double) == 8 ? 1 : -1];

)";

constexpr const char* source_end = R"(@!tracker
@!tracker void rig_reset(rig_state* state) {
@!tracker     (void)state;
@!tracker }

#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#pragma GCC pop_options
#endif
)";

void check_options(const StandaloneOptions& options, const format::Header& plan,
                   FilterKind filter) {
    const bool fixed = options.fixed_bits != 0;
    if (fixed && (options.fixed_bits < 8 || options.fixed_bits > 24)) {
        throw OptionError("--fixed takes the converter's bits, from 8 to 24");
    }
    if (fixed && filter == FilterKind::adaptive) {
        throw OptionError("--fixed needs a linear filter, and adaptive is not one; use bandpass, "
                          "or floating point");
    }
    if (fixed && options.dropouts) {
        throw OptionError("--with dropouts needs floating point. Under --fixed a missing reading "
                          "gives a status");
    }
    if (options.health && plan.redundancy == 0) {
        throw OptionError(fmt::format("--with health needs a circuit filter, and this plan's is {}",
                                      name_of(filter)));
    }
    if (options.dropouts && plan.max_dropouts == 0 && !options.health) {
        throw OptionError(
            filter == FilterKind::adaptive
                ? "--with dropouts needs a linear filter, and adaptive is not one"
                : "--with dropouts: this plan allows none; design it with --max-dropouts");
    }
    if (plan.inputs == 0) {
        throw Error("this plan takes no readings, so there is nothing to compile");
    }
}

std::set<std::string> features_of(const Unit& unit) {
    const StandaloneOptions& options = unit.options;
    std::set<std::string> features;
    const auto add = [&](const char* word, bool present) { features.insert(present ? word : ""); };
    add("fixed", options.fixed_bits != 0);
    add("f64", unit.type == "double");
    add("health", options.health);
    add("dropouts", options.dropouts);
    add("checked", options.health || options.dropouts);
    add("suspects", options.health && options.dropouts);
    add("tracker", unit.tracker.has_value());
    add("angles", format::extension_of(unit.header).angles != 0);
    add("self_test", options.self_test);
    return features;
}

std::size_t field_bytes(const Unit& unit, const StateField& field) {
    return bytes_of(field.type.rfind("rig_", 0) == 0 ? unit.type : field.type);
}

// The widest fields come first, so that only the end can have padding.
std::size_t lay_out_state(Unit& unit) {
    unit.state.insert(unit.state.begin(), {"rig_result", "work", unit.work, "scratch"});
    std::stable_sort(unit.state.begin(), unit.state.end(), [&](const auto& a, const auto& b) {
        return field_bytes(unit, a) > field_bytes(unit, b);
    });
    std::size_t bytes = 0;
    for (const StateField& field : unit.state) {
        bytes += field_bytes(unit, field) * std::max<std::size_t>(field.count, 1);
    }
    const std::size_t alignment = field_bytes(unit, unit.state.front());
    return (bytes + alignment - 1) / alignment * alignment;
}

std::vector<std::string> cost_lines(const Unit& unit, const Standalone& result) {
    const OperationCount& operations = unit.operations;
    const bool fixed = unit.options.fixed_bits != 0;
    std::vector<std::string> lines{
        fmt::format("Flash: about {} bytes on a Cortex-{} at -O2, of which {} are tables.",
                    result.flash_bytes, fixed ? "M0+" : "M4F", unit.tables.bytes()),
        fmt::format("RAM: {} bytes of state, your two frames, and the stack.", result.state_bytes),
        fmt::format(
            "A frame: at most {} multiplications{} and {} additions.", operations.multiplications,
            operations.divisions == 0 ? "" : fmt::format(", {} divisions", operations.divisions),
            operations.additions)};
    if (unit.options.dropouts) {
        lines.push_back(
            fmt::format("With readings left out: at most {} such passes, and the inverse "
                        "of a matrix of their number.",
                        unit.most_passes));
    }
    if (fixed) {
        lines.push_back(
            fmt::format("Rounding: at most {:.3f} sigma for any counts in range, and no "
                        "{}-bit sum can overflow.",
                        std::ceil(1000 * unit.rounding) / 1000, unit.wide ? 64 : 32));
    }
    return lines;
}

std::string scale_list(const std::vector<double>& scales) {
    std::string text;
    for (std::size_t k = 0; k < scales.size(); ++k) {
        // In full, so that the constant is exact in any precision.
        std::string number = fmt::format("{}", scales[k]);
        number += number.find_first_of(".e") == std::string::npos ? ".0f," : "f,";
        text += (k % 3 == 0 ? " \\\n    " : " ") + number;
    }
    return text + " \\\n";
}

std::string standalone_header(const Unit& unit, const Standalone& result) {
    std::string fields;
    for (const StateField& field : unit.state) {
        fields += fmt::format("    {} {}{};{}\n", field.type, field.name,
                              field.count == 0 ? "" : fmt::format("[{}]", field.count),
                              field.comment.empty() ? "" : " /* " + field.comment + " */");
    }
    const auto fill = [&](const char* lines) {
        return with_name(
            fmt::format(fmt::runtime(select_lines(lines, unit.features)),
                        fmt::arg("summary", summary_line(unit.description)),
                        fmt::arg("cost", fmt::format("{}", fmt::join(result.cost, "\n * "))),
                        fmt::arg("inputs", unit.header.inputs),
                        fmt::arg("outputs", unit.header.outputs),
                        fmt::arg("dropouts", unit.header.max_dropouts),
                        fmt::arg("bits", unit.options.fixed_bits),
                        fmt::arg("scales", scale_list(unit.scales)),
                        fmt::arg("reading", reading_type(unit)), fmt::arg("result", unit.type),
                        fmt::arg("fields", fields)),
            unit.options.name);
    };
    return fill(header_start) +
           channel_constants(unit.plan, unit.description, upper_case(unit.options.name)) +
           fill(header_end);
}

std::string standalone_source(const Unit& unit) {
    const std::string& name = unit.options.name;
    return fmt::format("/* Written by `diracflow export`. Do not edit. */\n#include \"{}.h\"\n",
                       name) +
           with_name(select_lines(source_start, unit.features) + unit.defines +
                         unit.tables.text(unit.type) + unit.functions +
                         select_lines(source_end, unit.features),
                     name);
}

} // namespace

Standalone standalone_sources(const Buffer& plan, const StandaloneOptions& options) {
    check_c_name(options.name);
    const format::Header& header = header_of(plan);
    const bool fixed = options.fixed_bits != 0;
    Unit unit{plan,
              header,
              describe(plan),
              options,
              fixed                                  ? "int32_t"
              : header.sample_bytes == sizeof(float) ? "float"
                                                     : "double",
              tracker_of(plan)};
    check_options(options, header, unit.description.options.filter);
    unit.features = features_of(unit);
    (fixed ? add_fixed_frame : add_float_frame)(unit);

    Standalone result;
    result.state_bytes = lay_out_state(unit);
    result.flash_bytes = (unit.code_bytes + unit.tables.bytes() + 9) / 10 * 10;
    result.rounding = unit.rounding;
    result.scales = unit.scales;
    result.cost = cost_lines(unit, result);
    result.files = {{options.name + ".h", standalone_header(unit, result)},
                    {options.name + ".c", standalone_source(unit)}};
    return result;
}

} // namespace diracflow::codegen
