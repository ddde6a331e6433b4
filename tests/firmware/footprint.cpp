// Prints the tables of docs/targets.md. Doctest cases, so that a wrong result fails the run.
#include "base/option_names.hpp"
#include "harness/baselines.hpp"
#include "harness/cross_build.hpp"
#include "harness/standalone_build.hpp"
#include "harness/workloads.hpp"
#include "plan/runner.hpp"
#include "spectral/filters.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>

using namespace diracflow;
using namespace diracflow::test;

namespace {

Trials counted_trials(Target target) {
    Trials trials;
    const auto add = [&](const std::string& name, const Network& network, FilterKind filter) {
        DesignOptions options = mcu_options(filter);
        options.target = target;
        trials.push_back(
            {std::string(name_of(filter)) + "_" + name, TRIAL_COUNT, design(network, options)});
    };
    add("bridge", bridge_network(), FilterKind::kirchhoff);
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

struct Workload {
    std::string name;
    Network network;
    FilterKind filter;
};

// Standalone code, and then the loops that one would write by hand.
void print_against_baselines(const std::string& target, Number number,
                             const std::vector<Workload>& workloads) {
    std::vector<Compiled> subjects;
    std::vector<std::string> labels;
    for (const auto& [name, network, filter] : workloads) {
        const std::string stem = std::string(name_of(filter)) + "_" + name;
        const auto add = [&](const char* code, Compiled subject) {
            labels.push_back(stem + " | " + code);
            subjects.push_back(std::move(subject));
        };
        add("standalone", counted(stem, network, filter,
                                  {"", false, false, false, number == Number::q15 ? 12 : 0}));
        if (is_circuit_filter(filter)) {
            add("structured loops", structured_baseline(stem + "_loops", network, filter, number));
        }
        // An AVR cannot hold a larger one.
        if (target != "atmega328p" || network.channel_count() <= 40) {
            add("dense loop", dense_baseline(stem + "_dense", network, filter, number));
        }
    }
    fmt::print(stderr, "measuring {}\n", target);
    const bool avr = target == "atmega328p";
    const std::vector<Measured> results = measure(target, subjects, avr ? "-Os" : "-O2");
    std::string rows;
    for (std::size_t k = 0; k < results.size(); ++k) {
        const CompiledRun& run = results[k].run;
        const double error = largest_error(subjects[k], run);
        // A baseline in Q15 is as exact as 16 bits make it, which must still be the same filter.
        CHECK(error < (number == Number::q15 ? 2 : 0.02));
        rows += fmt::format("| {} | {} | {} | {} | {:.1g} |\n", labels[k], run.count,
                            results[k].flash, run.stack, error);
    }
    print_table({target + (number == Number::q15 ? ", 12 bits" : ", float32"), "code",
                 avr ? "cycles" : "instructions", "flash", "stack", "error"},
                rows);
}

} // namespace

TEST_CASE("standalone code beside the baselines") {
    const Workload bridge{"bridge", bridge_network(), FilterKind::kirchhoff};
    std::vector<Workload> workloads{bridge,
                                    {"mesh4", square_mesh(4), FilterKind::ohm},
                                    {"mesh8", square_mesh(8), FilterKind::ohm},
                                    {"mesh8", square_mesh(8), FilterKind::kirchhoff}};
    print_against_baselines("cortex-m0plus", Number::q15, workloads);
    workloads.push_back({"mesh8", square_mesh(8), FilterKind::dirac});
    if (have_data("drifters")) {
        workloads.push_back({"drifters", drifter_network(), FilterKind::dirac});
    }
    print_against_baselines("cortex-m4f", Number::float32, workloads);
    print_against_baselines("atmega328p", Number::float32, {bridge});
    print_against_baselines("atmega328p", Number::q15, {bridge});
}

TEST_CASE("standalone code on every target") {
    const codegen::StandaloneOptions fixed{"", false, false, false, 12};
    const std::vector<Compiled> subjects{
        counted("kirchhoff_bridge", bridge_network(), FilterKind::kirchhoff),
        counted("kirchhoff_mesh8", square_mesh(8), FilterKind::kirchhoff),
        counted("ohm_mesh8", square_mesh(8), FilterKind::ohm),
        counted("kirchhoff_bridge_12", bridge_network(), FilterKind::kirchhoff, fixed),
        counted("kirchhoff_mesh8_12", square_mesh(8), FilterKind::kirchhoff, fixed),
        counted("ohm_mesh8_12", square_mesh(8), FilterKind::ohm, fixed)};
    std::vector<std::string> heads{"instructions a frame"};
    for (const Compiled& subject : subjects) {
        heads.push_back(subject.options.name);
    }
    std::string rows;
    for (const std::string target :
         {"cortex-m0plus", "cortex-m4f", "cortex-m7", "cortex-m55", "rv32imafc", "rv32imc"}) {
        fmt::print(stderr, "measuring {}\n", target);
        const std::vector<Measured> results = measure(target, subjects);
        rows += "| " + target;
        for (std::size_t k = 0; k < results.size(); ++k) {
            check_run(subjects[k], results[k].run);
            rows += fmt::format(" | {}", results[k].run.count);
        }
        rows += " |\n";
    }
    print_table(heads, rows);
}

TEST_CASE("the cost of tracking") {
    std::string rows;
    for (const int bits : {0, 12}) {
        const std::string target = bits == 0 ? "cortex-m4f" : "cortex-m0plus";
        const codegen::StandaloneOptions options{"", false, false, false, bits};
        std::vector<Compiled> subjects;
        Trials trials;
        for (const FilterKind filter : {FilterKind::kirchhoff, FilterKind::ohm}) {
            const std::string name = std::string(name_of(filter)) + "_mesh8";
            subjects.push_back(counted(name, square_mesh(8), filter, options));
            subjects.push_back(counted_tracker(name + "_tracked", 8, filter, options));
        }
        const auto add_rows = [&](const std::string& code, const auto& count_of) {
            for (std::size_t k = 0; k < subjects.size(); k += 2) {
                rows += fmt::format("| {} | {} | {} | {} | {:.0f}% |\n", subjects[k].options.name,
                                    code, count_of(k), count_of(k + 1),
                                    100.0 * static_cast<double>(count_of(k + 1) - count_of(k)) /
                                        static_cast<double>(count_of(k)));
            }
        };
        const std::vector<Measured> results = measure(target, subjects);
        add_rows("standalone, " + target, [&](std::size_t k) { return results[k].run.count; });
        if (bits == 0) {
            for (const Compiled& subject : subjects) {
                trials.push_back({subject.options.name, TRIAL_COUNT, subject.plan});
            }
            const Records records = CrossBuild(target, trials).run();
            add_rows("runtime, " + target,
                     [&](std::size_t k) { return noted(records, trials[k].name, "count-frame"); });
        }
    }
    print_table({"instructions a frame", "code", "static", "tracked", "added"}, rows);
}

TEST_CASE("the runtime on every target") {
    Trials everyday = everyday_trials();
    everyday.erase(std::remove_if(everyday.begin(), everyday.end(),
                                  [](const Trial& trial) { return contains(trial.name, "f64"); }),
                   everyday.end());

    std::string sizes, frames, other_calls;
    for (const std::string preset :
         {"cortex-m0plus", "cortex-m4f", "cortex-m7", "cortex-m55", "rv32imafc", "aarch64-linux"}) {
        fmt::print(stderr, "measuring {}\n", preset);
        const Trials timed = counted_trials(preset == "aarch64-linux" ? Target::host
                                            : preset == "cortex-m4f"  ? Target::mcu
                                                                      : named<Target>(preset));
        Trials trials = timed;
        trials.insert(trials.end(), everyday.begin(), everyday.end());
        const CrossBuild build(preset, trials);
        const Records records = build.run();
        CHECK(differences_from_host(records, trials) == "");
        sizes += fmt::format("| {} | {} | {} | {} | {} | {} | {} |\n", preset,
                             build.flash_bytes("minimal"), build.flash_bytes("least"),
                             build.flash_bytes("float32"), build.flash_bytes("everything"),
                             build.ram_bytes("library"), deepest_stack(records, trials));
        // Linux has no counter. Tracing is slow, so it gets an image with no other trials.
        const Records counts =
            preset == "aarch64-linux" ? CrossBuild(preset, timed).run_traced() : records;
        frames += count_row(preset, counts, timed, "count-frame");
        if (preset == "cortex-m4f") {
            other_calls = count_row("init", records, timed, "count-init") +
                          count_row("new dropout", records, timed, "count-new-dropout") +
                          count_row("same dropout", records, timed, "count-same-dropout");
        }
    }

    fmt::print("Sizes are in bytes. Instructions are counted in QEMU: they are not cycles.\n");
    print_table({"target", "code: init_minimal and process", "code: init and process",
                 "code: all float32", "code: with float64", "static RAM", "stack"},
                sizes);
    const Trials timed = counted_trials(Target::mcu);
    print_plans(timed);
    std::vector<std::string> heads{"instructions a frame"};
    for (const Trial& trial : timed) {
        heads.push_back(trial.name);
    }
    print_table(heads, frames);
    heads[0] = "instructions on cortex-m4f";
    print_table(heads, other_calls);
}
