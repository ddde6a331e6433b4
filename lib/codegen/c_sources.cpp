#include "codegen/c_sources.hpp"

#include "codegen/c_text.hpp"
#include "codegen/channel_constants.hpp"
#include "plan/plan_image.hpp"
#include "plan/runner.hpp"
#include "plan/test_vector.hpp"

#include <fmt/format.h>

namespace diracflow::codegen {
namespace {

// In the templates, {name}, {NAME} and {sample} stand for "rig", "RIG" and "float".

constexpr const char* header_template = R"(/* Written by `diracflow export`. Do not edit.
 *
 * {summary}
 *
 *     DIRACFLOW_ALIGNED static unsigned char workspace[{NAME}_WORKSPACE_BYTES];
 *     static diracflow_filter filter;
 *     {sample} in[{NAME}_INPUTS], out[{NAME}_OUTPUTS];
 *
 *     status = diracflow_init{f64}(&filter, {name}_plan, {NAME}_PLAN_BYTES, workspace, sizeof workspace);
 *     status = diracflow_process{f64}(&filter, in, out);
 */
#ifndef DIRACFLOW_EXPORTED_{name}_H
#define DIRACFLOW_EXPORTED_{name}_H

{body}
#endif
)";

constexpr const char* include_either_runtime =
    R"(/* The runtime may lie in a flat folder, or be installed. */
#ifdef __has_include
#if __has_include("diracflow.h")
#include "diracflow.h"
#endif
#endif
#ifndef DIRACFLOW_FORMAT_VERSION
#include <diracflow/diracflow.h>
#endif
)";

constexpr const char* declarations_template = R"(
#ifdef __cplusplus
extern "C" {{
#endif

extern const unsigned char {name}_plan[{NAME}_PLAN_BYTES];
{body}
#ifdef __cplusplus
}}
#endif
)";

constexpr const char* source_template = R"(/* Written by `diracflow export`. Do not edit. */
#include "{name}.h"

#if defined(__GNUC__)
__attribute__((aligned(DIRACFLOW_ALIGNMENT)))
#elif defined(__cplusplus)
alignas(DIRACFLOW_ALIGNMENT)
#else
_Alignas(DIRACFLOW_ALIGNMENT)
#endif
const unsigned char {name}_plan[{NAME}_PLAN_BYTES] = {{{body}
}};
)";

constexpr const char* self_test_declarations = R"(
/* A frame, the host's result, and how far rounding may move each output. */
extern const {sample} {name}_test_input[{NAME}_INPUTS];
extern const {sample} {name}_test_output[{NAME}_OUTPUTS];
extern const {sample} {name}_test_tolerance[{NAME}_OUTPUTS];

/* Filters that frame into `out`, and returns how many outputs are wrong: 0 is a pass. Call it
 * after set-up and before any retuning. */
uint32_t {name}_self_test(diracflow_filter* filter, {sample} out[{NAME}_OUTPUTS]);
)";

constexpr const char* self_test_function = R"(
uint32_t {name}_self_test(diracflow_filter* filter, {sample} out[{NAME}_OUTPUTS]) {{
    uint32_t wrong = 0;
    uint32_t k;
    diracflow_status status;
{reset}    status = diracflow_process{f64}(filter, {name}_test_input, out);
{reset}    /* A result that is not finite has a status, so this holds under -ffast-math too. */
    if (status != DIRACFLOW_OK) {{
        return {NAME}_OUTPUTS;
    }}
    for (k = 0; k < {NAME}_OUTPUTS; ++k) {{
        const {sample} error = out[k] - {name}_test_output[k];
        if (!(error <= {name}_test_tolerance[k] && -error <= {name}_test_tolerance[k])) {{
            ++wrong;
        }}
    }}
    return wrong;
}}
)";

struct Export {
    ExportOptions options;
    Description description;
    Buffer plan; // stripped

    Precision precision() const { return description.options.precision; }

    std::string fill(const std::string& pattern, const std::string& body = "") const {
        const bool single = precision() == Precision::f32;
        return fmt::format(fmt::runtime(pattern), fmt::arg("name", options.name),
                           fmt::arg("NAME", upper_case(options.name)),
                           fmt::arg("sample", single ? "float" : "double"),
                           fmt::arg("f64", single ? "" : "_f64"),
                           fmt::arg("summary", summary_line(description)),
                           fmt::arg("reset", tracks(plan) ? "    diracflow_reset(filter);\n" : ""),
                           fmt::arg("body", body));
    }
};

std::string size_constants(const Export& job) {
    const Runner runner(job.plan);
    const diracflow_plan_info& info = runner.info();
    const std::string prefix = upper_case(job.options.name);
    std::string text = fmt::format("\n#if DIRACFLOW_FORMAT_VERSION < {}\n"
                                   "#error \"this plan needs a newer diracflow runtime\"\n"
                                   "#endif\n\n"
                                   "/* Exact, and the same on every target. */\n",
                                   header_of(job.plan).version);
    const auto define = [&](const char* name, std::size_t value) {
        text += fmt::format("#define {}_{} {}\n", prefix, name, value);
    };
    define("PLAN_BYTES", job.plan.size());
    define("WORKSPACE_BYTES", info.workspace_bytes);
    define("BATCH_WORKSPACE_BYTES", runner.batch_workspace_bytes());
    define("INPUTS", info.inputs);
    define("OUTPUTS", info.outputs);
    define("MAX_DROPOUTS", info.max_dropouts);
    define("COEFFICIENTS", info.coefficients);
    return text;
}

std::string header_text(const Export& job) {
    const std::string include =
        job.options.with_runtime ? "#include \"diracflow.h\"\n" : include_either_runtime;
    const std::string self_test = job.options.self_test ? job.fill(self_test_declarations) : "";
    const std::string channels =
        channel_constants(job.plan, job.description, upper_case(job.options.name));
    return job.fill(header_template, include + size_constants(job) + channels +
                                         job.fill(declarations_template, self_test));
}

std::string byte_rows(const Buffer& bytes) {
    constexpr std::size_t per_row = 16;
    std::string text;
    for (std::size_t k = 0; k < bytes.size(); ++k) {
        fmt::format_to(std::back_inserter(text), "{}0x{:02x},", k % per_row == 0 ? "\n    " : " ",
                       bytes.data()[k]);
    }
    return text;
}

std::string sample_array(const Export& job, const std::string& declarator,
                         const std::vector<double>& values) {
    constexpr std::size_t per_row = 4;
    std::string rows;
    for (std::size_t k = 0; k < values.size(); ++k) {
        rows += (k % per_row == 0 ? "\n    " : " ") + c_number(values[k], job.precision()) + ",";
    }
    return job.fill("\nconst {sample} " + declarator + " = {{{body}\n}};\n", rows);
}

std::string source_text(const Export& job) {
    std::string text = job.fill(source_template, byte_rows(job.plan));
    if (job.options.self_test) {
        const TestVector test = test_vector(job.plan, job.description);
        text += sample_array(job, "{name}_test_input[{NAME}_INPUTS]", test.input);
        text += sample_array(job, "{name}_test_output[{NAME}_OUTPUTS]", test.output);
        text += sample_array(job, "{name}_test_tolerance[{NAME}_OUTPUTS]", test.tolerance);
        text += job.fill(self_test_function);
    }
    return text;
}

} // namespace

std::vector<SourceFile> c_sources(const Buffer& plan, const ExportOptions& options) {
    check_c_name(options.name);
    const Export job{options, describe(plan), strip(plan, options.channel_names)};
    std::vector<SourceFile> files{{options.name + ".h", header_text(job)},
                                  {options.name + ".c", source_text(job)}};
    if (options.with_runtime) {
        for (SourceFile& file : runtime_sources()) {
            files.push_back(std::move(file));
        }
    }
    return files;
}

} // namespace diracflow::codegen
