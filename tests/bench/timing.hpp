#pragma once

#include <functional>
#include <vector>

namespace diracflow::bench {

struct Timing {
    double median = 0; // seconds a call
    double tail = 0;   // the 99.9th percentile
};

// Times the calls in turns, so that a slow spell of the machine falls on all of them.
std::vector<Timing> time_calls(const std::vector<std::function<void()>>& calls);

} // namespace diracflow::bench
