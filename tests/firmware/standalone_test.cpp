// Standalone code on every target, under each compiler's warnings, and within its budgets.
#include "harness/cross_build.hpp"
#include "harness/standalone_build.hpp"
#include "harness/workloads.hpp"

#include <doctest/doctest.h>

using namespace diracflow;
using namespace diracflow::test;

namespace {

Compiled with_missing(Compiled subject) {
    add_missing_frames(subject);
    return subject;
}

// Straight code, dense loops and tables, in both kinds of number. Each fits an ATmega328P.
std::vector<Compiled> small_subjects() {
    std::vector<Compiled> subjects{
        with_missing(counted("bridge", bridge_network(), FilterKind::kirchhoff, {"", true})),
        with_missing(counted("checked", bridge_network(), FilterKind::ohm, {"", true, true, true})),
        with_missing(counted("bridge12", bridge_network(), FilterKind::kirchhoff,
                             {"", true, true, false, 12})),
        with_missing(counted("dense10", square_mesh(3), FilterKind::kirchhoff,
                             {"", false, false, false, 10})),
        with_missing(
            counted("wide24", square_mesh(2), FilterKind::ohm, {"", true, false, false, 24}))};
    subjects[1].flags = DIRACFLOW_DROP_SUSPECT;
    return subjects;
}

std::vector<Compiled> subjects_of_every_kind() {
    Network complex;
    Random random(3);
    add_random_patch(complex, random, "p", 3, 3, true);
    std::vector<Compiled> subjects = small_subjects();
    subjects.push_back(
        counted("table12", square_mesh(4), FilterKind::ohm, {"", true, false, false, 12}));
    subjects.push_back(
        compile(complex, mcu_options(FilterKind::dirac, Engine::sparse), {"chebyshev", true}));
    subjects.push_back(
        compile(complex, mcu_options(FilterKind::dirac, Engine::spectral), {"basis", true}));
    subjects.push_back(compile(complex, mcu_options(FilterKind::adaptive), {"adaptive", true}));
    subjects.push_back(counted_tracker("tracked", 2, FilterKind::ohm, {"", true}));
    subjects.push_back(
        counted_tracker("tracked12", 3, FilterKind::kirchhoff, {"", true, false, false, 12}));
    return subjects;
}

std::vector<Measured> check_on(const std::string& target, const std::vector<Compiled>& subjects,
                               const std::string& optimize = "-O2") {
    std::vector<Measured> results = measure(target, subjects, optimize);
    for (std::size_t k = 0; k < results.size(); ++k) {
        INFO(subjects[k].options.name, " on ", target);
        check_run(subjects[k], results[k].run);
        CHECK(forbidden_symbols(results[k].symbols) == "");
        CHECK(results[k].static_ram == 0);
        CHECK(results[k].run.stack <= 512);
        if (subjects[k].options.fixed_bits != 0) {
            for (const char* soft_float : {"sf3", "sisf", "__aeabi_f"}) {
                CHECK_FALSE(contains(results[k].symbols, soft_float));
            }
        }
    }
    CHECK(results.back().run.stack > 0); // the meter works
    return results;
}

struct Budget {
    Compiled subject;
    std::size_t instructions;
    std::size_t flash;
};

void check_budgets(const std::string& target, const std::vector<Budget>& budgets) {
    std::vector<Compiled> subjects(budgets.size());
    std::transform(budgets.begin(), budgets.end(), subjects.begin(),
                   [](const Budget& budget) { return with_missing(budget.subject); });
    const std::vector<Measured> results = check_on(target, subjects);
    for (std::size_t k = 0; k < results.size(); ++k) {
        INFO(subjects[k].options.name, ": ", describe(subjects[k].plan).form);
        CHECK(results[k].run.count > subjects[k].frames[0].size());
        CHECK(results[k].run.count <= budgets[k].instructions);
        CHECK(results[k].flash <= budgets[k].flash);
        // The header's estimate.
        CHECK(5 * subjects[k].code.flash_bytes >= 4 * results[k].flash);
        CHECK(4 * subjects[k].code.flash_bytes <= 5 * results[k].flash);
    }
}

} // namespace

TEST_CASE("standalone code agrees with the host on every 32-bit and 64-bit target") {
    const std::vector<Compiled> subjects = subjects_of_every_kind();
    check_on("cortex-m0plus", subjects);
    check_on("cortex-m4f", subjects, "-Ofast");
    // The source is the same, so each other target takes every third, in turn.
    std::size_t first = 0;
    for (const char* target :
         {"cortex-m7", "cortex-m55", "rv32imafc", "rv32imc", "aarch64-linux"}) {
        std::vector<Compiled> share;
        for (std::size_t k = first++ % 3; k < subjects.size(); k += 3) {
            share.push_back(subjects[k]);
        }
        check_on(target, share);
    }
}

TEST_CASE("standalone code runs on an ATmega328P with its constants in flash") {
    const std::vector<Measured> results = check_on("atmega328p", small_subjects(), "-Os");
    // In cycles: a millisecond is 16,000.
    CHECK(results[0].run.count > 1000);
    CHECK(results[0].run.count <= 4000);
    check_on("atmega328p",
             {counted_tracker("tracked", 2, FilterKind::kirchhoff),
              counted_tracker("tracked12", 2, FilterKind::kirchhoff, {"", true, false, false, 12})},
             "-Os");
}

TEST_CASE("standalone code in float32 keeps its budgets on a Cortex-M4F") {
    check_budgets("cortex-m4f",
                  {{counted("bridge", bridge_network(), FilterKind::kirchhoff), 110, 600},
                   {counted("ohm4", square_mesh(4), FilterKind::ohm), 900, 4096},
                   {counted("ohm8", square_mesh(8), FilterKind::ohm), 5500, 24576},
                   {counted("kirchhoff8", square_mesh(8), FilterKind::kirchhoff), 4600, 12288}});
}

TEST_CASE("standalone code for the drifters keeps its budgets on a Cortex-M4F") {
    if (have_data("drifters")) {
        check_budgets("cortex-m4f",
                      {{counted("drifters", drifter_network(), FilterKind::dirac), 150000, 65536}});
    }
}

TEST_CASE("standalone code in fixed point keeps its budgets on a Cortex-M0+") {
    const codegen::StandaloneOptions fixed{"", false, false, false, 12};
    check_budgets(
        "cortex-m0plus",
        {{counted("bridge", bridge_network(), FilterKind::kirchhoff, fixed), 320, 600},
         {counted("kirchhoff8", square_mesh(8), FilterKind::kirchhoff, fixed), 14000, 8192},
         {counted("ohm8", square_mesh(8), FilterKind::ohm, fixed), 30000, 24576}});
}

TEST_CASE("tracking adds at most a quarter to a frame of standalone code on a Cortex-M4F") {
    const std::vector<Measured> results =
        check_on("cortex-m4f", {counted("still", square_mesh(8), FilterKind::kirchhoff),
                                counted_tracker("tracked", 8, FilterKind::kirchhoff)});
    CHECK(results[1].run.count > results[0].run.count);
    CHECK(4 * results[1].run.count <= 5 * results[0].run.count);
}

TEST_CASE("standalone code compiles without a warning as C99 and C++11 and after Arduino.h") {
    const Sandbox sandbox;
    for (const Compiled& subject : subjects_of_every_kind()) {
        codegen::write_sources(sandbox.path("code"), subject.code.files);
    }
    sandbox.ok("ls code/*.c | sed 's/.*/#include \"&\"/' >all.c");
    const std::string core = "/usr/share/arduino/hardware/arduino/avr";
    const std::string arduino = " -mmcu=atmega328p -DF_CPU=16000000L -Os -I" + core +
                                "/cores/arduino -I" + core +
                                "/variants/standard -include Arduino.h";
    for (const std::string& compiler : std::vector<std::string>{
             "gcc -std=c99", "g++ -x c++ -std=c++11", "clang -std=c99", "clang++ -x c++ -std=c++11",
             "avr-gcc -std=gnu11" + arduino, "avr-g++ -x c++ -std=gnu++11" + arduino}) {
        // Arduino's own headers give warnings.
        const std::string printed =
            sandbox.ok(compiler + strict_c_flags + "-Wno-error -fsyntax-only all.c 2>&1");
        INFO(compiler, "\n", printed);
        CHECK_FALSE(contains(printed, "code/"));
    }
}

TEST_CASE("Clang's -ffast-math keeps the test for missing readings") {
    const std::vector<Compiled> subjects = small_subjects();
    const std::vector<CompiledRun> runs = run_here(subjects, "clang -O2 -ffast-math");
    for (std::size_t k = 0; k < runs.size(); ++k) {
        check_run(subjects[k], runs[k]);
    }
}
