#pragma once

#include <functional>
#include <vector>

namespace diracflow::bench {

struct Call {
    const std::function<void(const float* in, float* out)>* run;
    const float* in;
    float* out;
};

// Seconds a call. The calls take short turns for about `seconds` in all, so that a slow spell of
// the machine falls on all of them. Other work only ever adds time, so each one's best turn counts.
std::vector<double> time_calls(const std::vector<Call>& calls, double seconds);

// The 99.9th percentile of calls timed singly, which includes one reading of the clock.
double tail_latency(const Call& call, double typical);

} // namespace diracflow::bench
