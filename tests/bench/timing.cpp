#include "timing.hpp"

#include <algorithm>
#include <cmath>
#include <ctime>

namespace diracflow::bench {
namespace {

// By default this counts only the time that the thread runs for.
double seconds_for(const Call& call, long repeats, clockid_t clock = CLOCK_THREAD_CPUTIME_ID) {
    timespec start{};
    timespec end{};
    clock_gettime(clock, &start);
    for (long k = 0; k < repeats; ++k) {
        (*call.run)(call.in, call.out);
    }
    clock_gettime(clock, &end);
    return static_cast<double>(end.tv_sec - start.tv_sec) +
           1e-9 * static_cast<double>(end.tv_nsec - start.tv_nsec);
}

} // namespace

std::vector<double> time_calls(const std::vector<Call>& calls, double seconds) {
    constexpr double turn = 5e-4; // seconds: long beside the clock, short beside a time slice
    constexpr int least_turns = 5;
    std::vector<double> best(calls.size(), HUGE_VAL);
    for (int round = 0; round < least_turns || seconds > 0; ++round) {
        for (std::size_t k = 0; k < calls.size(); ++k) {
            const long repeats = 1 + std::lround(turn / best[k]);
            // The first pass brings the contender's data back into the caches.
            seconds -= seconds_for(calls[k], repeats);
            const double taken = seconds_for(calls[k], repeats);
            seconds -= taken;
            best[k] = std::min(best[k], taken / static_cast<double>(repeats));
        }
    }
    return best;
}

double tail_latency(const Call& call, double typical) {
    std::vector<double> samples(static_cast<std::size_t>(std::clamp(0.3 / typical, 20.0, 1e5)));
    seconds_for(call, 1);
    for (double& sample : samples) {
        sample = seconds_for(call, 1, CLOCK_MONOTONIC);
    }
    const auto at = static_cast<std::ptrdiff_t>(samples.size() * 999 / 1000);
    std::nth_element(samples.begin(), samples.begin() + at, samples.end());
    return samples[at];
}

} // namespace diracflow::bench
