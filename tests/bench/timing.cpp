#include "timing.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <string>

namespace diracflow::bench {
namespace {

constexpr int turns = 15;

double quantile(std::vector<double> samples, double share) {
    const auto at = static_cast<std::ptrdiff_t>(share * static_cast<double>(samples.size()));
    std::nth_element(samples.begin(), samples.begin() + at, samples.end());
    return samples[at];
}

class Collector : public benchmark::BenchmarkReporter {
public:
    std::vector<double> seconds;

    bool ReportContext(const Context& /*context*/) override { return true; }
    void ReportRuns(const std::vector<Run>& runs) override {
        for (const Run& run : runs) {
            seconds.push_back(run.cpu_accumulated_time / static_cast<double>(run.iterations));
        }
    }
};

// Each call is timed alone, so the figure includes one reading of the clock.
double tail_latency(const std::function<void()>& call, double median) {
    std::vector<double> samples(static_cast<std::size_t>(std::clamp(0.5 / median, 20.0, 1e5)));
    call();
    for (double& sample : samples) {
        const auto start = std::chrono::steady_clock::now();
        call();
        sample = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }
    return quantile(samples, 0.999);
}

void repeat_call(benchmark::State& state, const std::function<void()>* call) {
    (*call)();
    while (state.KeepRunning()) {
        (*call)();
    }
}

} // namespace

std::vector<Timing> time_calls(const std::vector<std::function<void()>>& calls) {
    for (const auto& call : calls) {
        benchmark::RegisterBenchmark("call", repeat_call, &call)->MinTime(0.02);
    }
    std::vector<std::vector<double>> means(calls.size());
    for (int turn = 0; turn < turns; ++turn) {
        Collector collector;
        benchmark::RunSpecifiedBenchmarks(&collector);
        for (std::size_t k = 0; k < calls.size(); ++k) {
            means[k].push_back(collector.seconds.at(k));
        }
    }
    benchmark::ClearRegisteredBenchmarks();
    std::vector<Timing> timings;
    for (std::size_t k = 0; k < calls.size(); ++k) {
        const double median = quantile(means[k], 0.5);
        timings.push_back({median, tail_latency(calls[k], median)});
    }
    return timings;
}

} // namespace diracflow::bench
