// Every target under QEMU, against the host.
#include "harness/baselines.hpp"
#include "harness/cross_build.hpp"
#include "harness/standalone_build.hpp"
#include "harness/workloads.hpp"

#include <doctest/doctest.h>

#include <sstream>

using namespace diracflow;
using namespace diracflow::test;

namespace {

Trials operator+(Trials first, const Trials& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

// The lines of `nm` output for symbols that other files can see, but that lack the prefix.
std::string unprefixed_symbols(const std::string& symbols) {
    std::string found;
    std::istringstream lines(symbols);
    for (std::string line; std::getline(lines, line);) {
        std::istringstream words(line);
        std::string address, type, name;
        if (words >> address >> type >> name && std::isupper(type[0]) != 0 &&
            !contains(name, "diracflow")) {
            found += line + "\n";
        }
    }
    return found;
}

Records check_target(const CrossBuild& build, const Trials& trials, const std::string& kernel) {
    Records records = build.run();
    CHECK(differences_from_host(records, trials) == "");
    for (const Record& record : records) {
        // Helium has no double precision.
        if (record.label == "kernel" && !(kernel == "helium" && contains(record.trial, "f64"))) {
            CHECK(record.words.at(0) == kernel);
        }
    }
    CHECK(noted(records, "meters", "stack") >= 400);
    CHECK(noted(records, "meters", "stack") <= 448);
    CHECK(build.ram_bytes("library") == 0);
    CHECK(unprefixed_symbols(build.symbols("library")) == "");
    return records;
}

Records check_bare_metal(const CrossBuild& build, const Trials& trials, const std::string& kernel) {
    Records records = check_target(build, trials, kernel);
    CHECK(noted(records, "meters", "count") == doctest::Approx(100000).epsilon(0.001));
    CHECK(forbidden_symbols(build.symbols("float32")) == "");
    CHECK_FALSE(contains(build.symbols("float32"), "_f64"));
    return records;
}

// Against the dense operator's loop, counted in the same way, and its matrix.
void check_against_dense(const Records& records, const Trial& trial, std::size_t channels) {
    const Description plan = describe(trial.plan);
    REQUIRE(plan.outputs.size() == channels);
    const Compiled dense =
        dense_baseline("dense", plan.network, plan.options.filter, Number::float32);
    const CompiledRun run = measure("cortex-m4f", {dense})[0].run;
    CHECK(largest_error(dense, run) < 0.02);
    CHECK(3 * noted(records, trial.name, "count-frame") <= run.count);
    CHECK(5 * strip(trial.plan).size() <= 4 * channels * channels);
}

// Each plan that `auto` chose, followed by the plans of the two engines.
Trials engine_trials() {
    Trials trials;
    for (const std::size_t side : {3, 6, 10}) {
        for (const FilterKind filter :
             {FilterKind::dirac, FilterKind::ohm, FilterKind::kirchhoff}) {
            for (const Engine engine : {Engine::automatic, Engine::spectral, Engine::sparse}) {
                trials.push_back({"choice" + std::to_string(trials.size()), TRIAL_COUNT,
                                  design(square_mesh(side), mcu_options(filter, engine))});
            }
        }
    }
    return trials;
}

void check_engine_choices(const Records& records, const Trials& trials) {
    const auto count = [&](std::size_t k) { return noted(records, trials[k].name, "count-frame"); };
    for (std::size_t k = 0; k < trials.size(); k += 3) {
        INFO(describe(trials[k].plan).engine_reason);
        CHECK(5 * count(k) <= 6 * std::min(count(k + 1), count(k + 2)));
    }
}

} // namespace

TEST_CASE("Cortex-M0+ agrees with the host") {
    const Trials trials = everyday_trials();
    check_bare_metal(CrossBuild("cortex-m0plus", trials), trials, "plain");
}

TEST_CASE("Cortex-M7 agrees with the host") {
    const Trials trials = everyday_trials();
    check_bare_metal(CrossBuild("cortex-m7", trials), trials, "plain");
}

TEST_CASE("RV32IMAFC agrees with the host") {
    const Trials trials = everyday_trials();
    check_bare_metal(CrossBuild("rv32imafc", trials), trials, "plain");
}

TEST_CASE("Cortex-M55 agrees with the host on the Helium kernel at every remainder") {
    const Trials trials = everyday_trials() + remainder_trials();
    check_bare_metal(CrossBuild("cortex-m55", trials), trials, "helium");
}

TEST_CASE("AArch64 agrees with the host on the NEON kernel at every remainder") {
    const Trials trials = everyday_trials() + remainder_trials();
    check_target(CrossBuild("aarch64-linux", trials), trials, "neon");
}

TEST_CASE("Cortex-M4F agrees with the host and keeps its budgets") {
    const Trial mesh{"mesh", TRIAL_COUNT, design(square_mesh(8), mcu_options(FilterKind::ohm))};
    const Trial damaged{"damaged", TRIAL_DAMAGE,
                        design(square_mesh(2), mcu_options(FilterKind::ohm, Engine::sparse))};
    // Its basis has more than 65,536 elements, past the reach of a 16-bit index.
    const Trial wide{"wide", TRIAL_FRAMES,
                     design(square_mesh(17), mcu_options(FilterKind::dirac, Engine::spectral))};
    REQUIRE(strip(wide.plan).size() > 65536 * sizeof(float));
    const Trials choices = engine_trials();
    const Trials trials = everyday_trials() + choices + Trials{mesh, damaged, wide};
    const CrossBuild build("cortex-m4f", trials);
    const Records records = check_bare_metal(build, trials, "plain");

    CHECK(build.flash_bytes("float32_minimal") <= 12 * 1024);
    // diracflow_init also links the tracker and the unwrapping of angles.
    CHECK(build.flash_bytes("float32") <= 14 * 1024);
    Trials float32_trials;
    std::copy_if(trials.begin(), trials.end(), std::back_inserter(float32_trials),
                 [](const Trial& trial) { return !contains(trial.name, "f64"); });
    CHECK(deepest_stack(records, float32_trials) <= 512);
    check_against_dense(records, mesh, 176);
    check_engine_choices(records, choices);

    // The search for symbols can find some: float64 needs soft double here.
    CHECK(contains(forbidden_symbols(build.symbols("everything")), "__aeabi_d"));

    const std::string symbols = build.symbols("trials");
    const std::size_t place = symbols.find(" R mesh_plan\n");
    REQUIRE(place != std::string::npos);
    const std::size_t address = std::stoul(symbols.substr(place - 8, 8), nullptr, 16);
    CHECK(address < 0x20000000); // where RAM starts
    CHECK(address % DIRACFLOW_ALIGNMENT == 0);
}

TEST_CASE("Cortex-M4F filters the drifters at a fraction of the dense operator's cost") {
    if (!have_data("drifters")) {
        return;
    }
    const Trials trials{{"drifters", TRIAL_FRAMES | TRIAL_DROPOUTS | TRIAL_COUNT,
                         design(drifter_network(), mcu_options(FilterKind::dirac))}};
    const Records records = CrossBuild("cortex-m4f", trials).run();
    CHECK(differences_from_host(records, trials) == "");
    CHECK(deepest_stack(records, trials) <= 512);
    check_against_dense(records, trials[0], 639);
}

TEST_CASE("the comparison with the host notices a wrong bit and a failed check and a lost line") {
    const Trials trials{
        {"mesh", TRIAL_FRAMES, design(square_mesh(3), mcu_options(FilterKind::ohm))}};
    const Records sound = parse_records(run_on_host(trials));
    CHECK(differences_from_host(sound, trials) == "");
    for (std::size_t k = 0; k < sound.size(); ++k) {
        Records spoilt = sound;
        std::string& word = spoilt[k].words.back();
        char& digit = word[word.size() > 1 ? 2 : 0];
        digit = digit == '0' ? '4' : '0';
        CHECK((differences_from_host(spoilt, trials).empty()) == (sound[k].kind == "note"));
    }
    CHECK(differences_from_host({sound.begin(), sound.end() - 1}, trials) != "");
}
