// A recording and its truth, as score and report take them.
#pragma once

#include "analysis/replay.hpp"
#include "io/logs/options.hpp"

namespace diracflow::cli {

struct ReplayArguments {
    std::string frames;
    std::string truth; // may be empty
    io::LogOptions log;

    // The truth must hold each output, or the cells that it is made of.
    ReplayInput read(const Network& network, const Wiring& wiring) const;
};

// Reads the `needed` channels into `input`, for as many frames as it has readings.
void add_truth(ReplayInput& input, const std::string& path, const Network& network,
               const Wiring& wiring, const std::vector<std::size_t>& needed);

} // namespace diracflow::cli
