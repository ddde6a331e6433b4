// The benchmark's rows: a network, frames, the exact answer and every contender.
#pragma once

#include "peers.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::bench {

struct Workload {
    Network network;
    DesignOptions options;
    std::size_t channels = 0;
    std::size_t frames = 1; // a call
    Buffer input;           // float32, with a vector of zeros to spare
    std::vector<double> expected;
    std::vector<double> units; // errors count in these
    double tolerance = 0;
    Contenders peers;
};

struct Row {
    std::string name;
    std::string data; // the public data set that it needs, if any
    std::function<Workload()> prepare;
};

std::vector<Row> all_rows();

// The runtime on a plan.
Contender running(const Buffer& plan, const std::string& name, std::size_t frames);

// Past this many channels, nothing is tried that needs a dense matrix of that size.
inline constexpr std::size_t largest_dense = 4000;

} // namespace diracflow::bench
