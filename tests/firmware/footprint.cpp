// Prints the tables of docs/targets.md. A doctest case, so that a wrong result fails the run.
#include "base/option_names.hpp"
#include "harness/cross_build.hpp"
#include "harness/workloads.hpp"
#include "plan/runner.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

using namespace diracflow;
using namespace diracflow::test;

namespace {

Trials counted_trials() {
    Trials trials;
    const auto add = [&](const std::string& name, const Network& network, FilterKind filter) {
        trials.push_back({std::string(name_of(filter)) + "_" + name, TRIAL_COUNT,
                          design(network, mcu_options(filter))});
    };
    add("mesh4", square_mesh(4), FilterKind::ohm);
    add("mesh8", square_mesh(8), FilterKind::ohm);
    add("mesh8", square_mesh(8), FilterKind::kirchhoff);
    add("mesh8", square_mesh(8), FilterKind::dirac);
    if (have_data("drifters")) {
        add("drifters", drifter_network(), FilterKind::dirac);
    }
    return trials;
}

void print_table(const std::vector<std::string>& heads, const std::string& rows) {
    const std::vector<std::string> rules(heads.size() - 1, "---:");
    fmt::print("\n| {} |\n| --- | {} |\n{}", fmt::join(heads, " | "), fmt::join(rules, " | "),
               rows);
}

void print_plans(const Trials& trials) {
    std::string rows;
    for (const Trial& trial : trials) {
        const Description plan = describe(trial.plan);
        const std::size_t channels = plan.outputs.size();
        rows += fmt::format("| {} | {} | {} | {} | {} | {} |\n", trial.name, plan.form, channels,
                            plan.firmware_bytes, 4 * channels * channels, plan.workspace_bytes);
    }
    print_table({"plan", "form", "channels", "flash", "dense operator's flash", "workspace"}, rows);
}

std::string count_row(const std::string& head, const Records& records, const Trials& trials,
                      const std::string& label) {
    std::string row = "| " + head;
    for (const Trial& trial : trials) {
        row += fmt::format(" | {}", noted(records, trial.name, label));
    }
    return row + " |\n";
}

} // namespace

TEST_CASE("footprint") {
    const Trials counted = counted_trials();
    Trials trials = counted;
    for (const Trial& trial : everyday_trials()) {
        if (describe(trial.plan).options.precision == Precision::f32) {
            trials.push_back(trial);
        }
    }

    std::string sizes, frames, other_calls;
    for (const std::string preset :
         {"cortex-m0plus", "cortex-m4f", "cortex-m7", "cortex-m55", "rv32imafc", "aarch64-linux"}) {
        fmt::print(stderr, "measuring {}\n", preset);
        const CrossBuild build(preset, trials);
        const Records records = build.run();
        CHECK(differences_from_host(records, trials) == "");
        sizes +=
            fmt::format("| {} | {} | {} | {} | {} | {} |\n", preset, build.flash_bytes("least"),
                        build.flash_bytes("float32"), build.flash_bytes("everything"),
                        build.ram_bytes("library"), deepest_stack(records, trials));
        // Linux has no counter. Tracing is slow, so it gets an image with no other trials.
        const Records counts =
            preset == "aarch64-linux" ? CrossBuild(preset, counted).run_traced() : records;
        frames += count_row(preset, counts, counted, "count-frame");
        if (preset == "cortex-m4f") {
            other_calls = count_row("init", records, counted, "count-init") +
                          count_row("new dropout", records, counted, "count-new-dropout") +
                          count_row("same dropout", records, counted, "count-same-dropout");
        }
    }

    fmt::print("Sizes are in bytes. Instructions are counted in QEMU: they are not cycles.\n");
    print_table({"target", "code: init and process", "code: all float32", "code: with float64",
                 "static RAM", "stack"},
                sizes);
    print_plans(counted);
    std::vector<std::string> heads{"instructions a frame"};
    for (const Trial& trial : counted) {
        heads.push_back(trial.name);
    }
    print_table(heads, frames);
    heads[0] = "instructions on cortex-m4f";
    print_table(heads, other_calls);
}
