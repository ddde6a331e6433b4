// Prints one table of diracflow beside its peers: one thread, float32, set-up not timed.
// usage: diracflow_bench [part of a row's name]
#include "timing.hpp"
#include "workloads.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace diracflow::bench {
namespace {

std::string time_text(double seconds) {
    return seconds < 1e-6   ? fmt::format("{:.0f} ns", seconds * 1e9)
           : seconds < 1e-3 ? fmt::format("{:.2f} us", seconds * 1e6)
                            : fmt::format("{:.2f} ms", seconds * 1e3);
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

// Returns whether every contender gave the exact answer, within the tolerance.
bool run_row(const Row& row, double peak) {
    const Workload work = row.prepare();
    Buffer output(work.input.size());
    std::vector<std::function<void()>> calls;
    for (const Entrant& entrant : work.entrants) {
        calls.emplace_back([run = &entrant.contender.run,
                            in = reinterpret_cast<const float*>(work.input.data()),
                            out = reinterpret_cast<float*>(output.data())] { (*run)(in, out); });
    }
    const std::vector<Timing> timings = time_calls(calls);
    double fastest_peer = HUGE_VAL;
    for (std::size_t k = 0; k < calls.size(); ++k) {
        fastest_peer = std::min(fastest_peer, work.entrants[k].ours ? HUGE_VAL : timings[k].median);
    }
    fmt::print("{} (n = {})\n", row.name, work.channels);
    bool agreed = true;
    for (std::size_t k = 0; k < calls.size(); ++k) {
        const Entrant& entrant = work.entrants[k];
        const auto frames = static_cast<double>(work.frames);
        const double speed = fastest_peer / timings[k].median;
        const double error = largest_error(work, entrant.contender);
        const double share = entrant.multiply_adds * frames / timings[k].median / peak;
        std::string note = error <= work.tolerance ? "" : "WRONG ANSWER ";
        if (entrant.automatic && row.target > 0) {
            note +=
                fmt::format("target {}: {} ", row.target, speed >= row.target ? "met" : "MISSED");
        }
        if (entrant.ours && work.frames == 1 && timings[0].median > 1.2 * timings[k].median) {
            note += "AUTO IS OVER 20% BEHIND ";
        }
        if (entrant.automatic && entrant.design_seconds > 0.2) {
            note += fmt::format("(designed in {:.1f} s)", entrant.design_seconds);
        }
        agreed = agreed && error <= work.tolerance;
        fmt::print("  {:<33}{:>10}{:>11}{:>11}{:>6}{:>9.0e}{:>8.2f}  {}\n",
                   (entrant.automatic ? "auto: "
                    : entrant.ours    ? "other: "
                                      : "") +
                       entrant.contender.name,
                   time_text(timings[k].median / frames), time_text(timings[k].tail / frames),
                   size_text(entrant.contender.bytes),
                   share > 0 ? fmt::format("{:.0f}%", 100 * share) : "-", error, speed, note);
    }
    std::fflush(stdout);
    return agreed;
}

int run_table(const std::string& wanted) {
    const std::string blas_kernel = use_one_blas_thread();
    const double peak = multiply_add_burst() / time_calls({multiply_add_burst})[0].median;
    fmt::print("OpenBLAS kernel {}; measured FMA peak {:.1f} G multiply-adds a second\n"
               "Times are for one frame. Speed is times that of the fastest peer.\n\n",
               blas_kernel, peak / 1e9);
    fmt::print("  {:<33}{:>10}{:>11}{:>11}{:>6}{:>9}{:>8}\n", "", "median", "99.9%", "size", "peak",
               "error", "speed");
    bool agreed = true;
    for (const Row& row : all_rows()) {
        if (row.name.find(wanted) == std::string::npos) {
            continue;
        }
        if (!row.data.empty() && !std::filesystem::exists(row.data)) {
            fmt::print("{}: skipped, as {} is absent\n", row.name, row.data);
            continue;
        }
        agreed = run_row(row, peak) && agreed;
    }
    return agreed ? 0 : 1;
}

} // namespace
} // namespace diracflow::bench

int main(int argc, char** argv) {
    try {
        return diracflow::bench::run_table(argc > 1 ? argv[1] : "");
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}
