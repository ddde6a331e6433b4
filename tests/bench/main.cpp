// Prints one Markdown table of diracflow beside its peers: one thread, float32, set-up not timed.
// usage: diracflow_bench [--all] [part of a row's name]
// With --all it lists every contender instead, with its time and its error.
#include "timing.hpp"
#include "workloads.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>

namespace diracflow::bench {
namespace {

struct Result {
    Contender contender;
    double seconds = HUGE_VAL; // a frame
    double error = 0;
};

struct Race {
    Description description; // of the plan that `auto` picks
    double design_seconds = 0;
    double tail = 0;
    std::vector<Result> ours; // that plan, then the other engine's where that is within reach
    std::vector<Result> peers;
};

std::string time_text(double seconds) {
    return seconds < 1e-6   ? fmt::format("{:.3g} ns", seconds * 1e9)
           : seconds < 1e-3 ? fmt::format("{:.3g} µs", seconds * 1e6)
                            : fmt::format("{:.3g} ms", seconds * 1e3);
}

// In sigmas; for dirac, in units of the noise on the input.
double largest_error(const Workload& work, const Contender& contender) {
    Buffer output(work.input.size());
    auto* out = reinterpret_cast<float*>(output.data());
    contender.run(reinterpret_cast<const float*>(work.input.data()), out);
    double largest = 0;
    for (std::size_t k = 0; k < work.expected.size(); ++k) {
        const double error = std::abs(out[k] - work.expected[k]) / work.units[k % work.channels];
        largest = std::isnan(error) ? HUGE_VAL : std::max(largest, error);
    }
    return largest;
}

Race enter_ours(const Workload& work) {
    const auto start = std::chrono::steady_clock::now();
    const Buffer plan = design(work.network, work.options);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    Race race{describe(plan), taken.count()};
    race.ours.push_back({running(plan, race.description.form, work.frames)});
    if (work.channels <= largest_dense) {
        DesignOptions options = work.options;
        options.engine =
            race.description.options.engine == Engine::sparse ? Engine::spectral : Engine::sparse;
        const Buffer other = design(work.network, options);
        race.ours.push_back({running(other, describe(other).form, work.frames)});
    }
    return race;
}

Race run_race(const Workload& work) {
    constexpr double seconds = 2;
    Race race = enter_ours(work);
    for (const Contender& peer : work.peers) {
        race.peers.push_back({peer});
    }
    Buffer output(work.input.size());
    const auto* in = reinterpret_cast<const float*>(work.input.data());
    auto* out = reinterpret_cast<float*>(output.data());
    std::vector<Result*> results;
    std::vector<Call> calls;
    for (auto* side : {&race.ours, &race.peers}) {
        for (Result& result : *side) {
            results.push_back(&result);
            calls.push_back({&result.contender.run, in, out});
        }
    }
    const std::vector<double> times = time_calls(calls, seconds);
    const auto frames = static_cast<double>(work.frames);
    for (std::size_t k = 0; k < results.size(); ++k) {
        results[k]->seconds = times[k] / frames;
        results[k]->error = largest_error(work, results[k]->contender);
    }
    race.tail = tail_latency(calls[0], times[0]) / frames;
    return race;
}

// Of the peers that take no more than this effort.
Result fastest(const Race& race, Effort most) {
    Result best;
    for (const Result& peer : race.peers) {
        if (peer.contender.effort <= most && peer.seconds < best.seconds) {
            best = peer;
        }
    }
    return best;
}

void print_row(const Row& row, const Workload& work, const Race& race) {
    const double ours = race.ours[0].seconds;
    const auto speed = [&](const Result& peer) {
        return std::isinf(peer.seconds) ? "" : fmt::format("{:.1f}", peer.seconds / ours);
    };
    const Result ordinary = fastest(race, Effort::ordinary);
    const Result best = fastest(race, Effort::hand_tuned);
    fmt::print("| {} | {} | {} | {} | {} | {} | {:.1f} s | {} | **{}** | {} | {} | {} |\n",
               row.name, work.channels, race.description.form, time_text(ours),
               time_text(race.tail), size_text(static_cast<double>(race.description.plan_bytes)),
               race.design_seconds, best.contender.name, speed(best), ordinary.contender.name,
               speed(ordinary), speed(fastest(race, Effort::baseline)));
}

void print_contenders(const Row& row, const Race& race) {
    for (const auto* side : {&race.ours, &race.peers}) {
        for (const Result& result : *side) {
            fmt::print("| {} | {}{} | {} | {:.2f} | {:.0e} |\n", row.name,
                       side == &race.ours ? "diracflow, " : "", result.contender.name,
                       time_text(result.seconds), result.seconds / race.ours[0].seconds,
                       result.error);
        }
    }
}

// Returns whether every contender gave the exact answer, within the tolerance.
bool report_faults(const Row& row, const Workload& work, const Race& race) {
    bool agreed = true;
    for (const auto* side : {&race.ours, &race.peers}) {
        for (const Result& result : *side) {
            if (!(result.error <= work.tolerance)) {
                fmt::print(stderr, "{}: wrong answer from {}, by {:.1e}\n", row.name,
                           result.contender.name, result.error);
                agreed = false;
            }
        }
    }
    if (work.frames == 1 && race.ours[0].seconds > 1.2 * race.ours.back().seconds) {
        fmt::print(stderr, "{}: auto is over 20% behind the {}\n", row.name,
                   race.ours.back().contender.name);
    }
    return agreed;
}

int run_table(const std::string& wanted, bool all) {
    fmt::print("OpenBLAS uses its {} kernels.\n\n", use_one_blas_thread());
    fmt::print(all ? "| work | contender | a frame | times ours | error |\n"
                     "| --- | --- | ---: | ---: | ---: |\n"
                   : "| work | channels | form | a frame | 99.9% | plan | design | fastest peer | "
                     "speed | fastest ordinary peer | speed | over the dense operator |\n"
                     "| --- | ---: | --- | ---: | ---: | ---: | ---: | --- | ---: | --- | ---: | "
                     "---: |\n");
    bool agreed = true;
    for (const Row& row : all_rows()) {
        if (row.name.find(wanted) == std::string::npos) {
            continue;
        }
        if (!row.data.empty() && !std::filesystem::exists(row.data)) {
            fmt::print(stderr, "{}: skipped, as {} is absent\n", row.name, row.data);
            continue;
        }
        const Workload work = row.prepare();
        const Race race = run_race(work);
        all ? print_contenders(row, race) : print_row(row, work, race);
        std::fflush(stdout);
        agreed = report_faults(row, work, race) && agreed;
    }
    return agreed ? 0 : 1;
}

} // namespace
} // namespace diracflow::bench

int main(int argc, char** argv) {
    try {
        const bool all = argc > 1 && std::string(argv[1]) == "--all";
        const int wanted = all ? 2 : 1;
        return diracflow::bench::run_table(argc > wanted ? argv[wanted] : "", all);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}
