// The benchmark's rows: a network, frames, the exact answer and every contender.
#pragma once

#include "peers.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::bench {

struct Entrant {
    Contender contender;
    bool ours = false;
    bool automatic = false;   // what --engine auto picks
    double multiply_adds = 0; // a frame, where known
    double design_seconds = 0;
};

struct Workload {
    std::size_t channels = 0;
    std::size_t frames = 1; // a call
    Buffer input;
    std::vector<double> expected;
    std::vector<double> units; // errors count in these
    double tolerance = 0;
    std::vector<Entrant> entrants;
};

struct Row {
    std::string name;
    double target = 0; // times the fastest peer; 0 if there is none
    std::string data;  // the public data set that it needs, if any
    std::function<Workload()> prepare;
};

std::vector<Row> all_rows();

} // namespace diracflow::bench
