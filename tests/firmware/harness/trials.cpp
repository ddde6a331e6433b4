#include "harness/trials.hpp"

#include "codegen/c_sources.hpp"
#include "codegen/c_text.hpp"
#include "plan/runner.hpp"
#include "plan/test_vector.hpp"
#include "platform.h"

#include <fmt/format.h>

namespace {
std::string printed_on_host;
}

void platform_print(const char* text) {
    printed_on_host += text;
}

void platform_start_count() {}

uint32_t platform_stop_count() {
    return 0;
}

namespace diracflow::test {
namespace {

float fault_size(const Description& description) {
    const Sensor& sensor = description.options.sensors.at(description.inputs.size() / 2);
    return static_cast<float>(30 * sensor.sigma);
}

} // namespace

void write_trials(const Sandbox& sandbox, const std::string& folder, const Trials& trials) {
    std::string text = "#include \"trial.h\"\n";
    std::string rows;
    for (const Trial& trial : trials) {
        codegen::ExportOptions options{trial.name};
        options.self_test = true;
        codegen::write_sources(sandbox.path(folder), codegen::c_sources(trial.plan, options));
        text += fmt::format("#include \"{0}.c\"\n"
                            "static uint32_t {0}_check(diracflow_filter* filter, void* out) {{\n"
                            "    return {0}_self_test(filter, out);\n"
                            "}}\n",
                            trial.name);
        rows += fmt::format("    {{\"{0}\", {2}, {0}_plan, {1}_PLAN_BYTES, {1}_WORKSPACE_BYTES, "
                            "{0}_test_input, {3}, {0}_check}},\n",
                            trial.name, codegen::upper_case(trial.name), trial.steps,
                            codegen::c_number(fault_size(describe(trial.plan)), Precision::f32));
    }
    text += fmt::format("const struct trial trial_table[] = {{\n{0}}};\n"
                        "const uint32_t trial_count = {1};\n",
                        rows, trials.size());
    sandbox.write(folder + "/trials.c", text);
}

std::string run_on_host(const Trials& trials) {
    printed_on_host.clear();
    for (const Trial& subject : trials) {
        const Description description = describe(subject.plan);
        const Buffer plan = strip(subject.plan);
        const std::vector<double> doubles = test_vector(plan, description).input;
        const std::vector<float> floats(doubles.begin(), doubles.end());
        const bool single = description.options.precision == Precision::f32;
        const trial entry{subject.name.c_str(),
                          subject.steps,
                          plan.data(),
                          static_cast<std::uint32_t>(plan.size()),
                          checked_info(plan).workspace_bytes,
                          single ? static_cast<const void*>(floats.data()) : doubles.data(),
                          fault_size(description),
                          nullptr};
        exercise(&entry);
    }
    return printed_on_host;
}

} // namespace diracflow::test
