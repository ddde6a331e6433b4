// A plan compiled to one C source and one header, which need no runtime.
#pragma once

#include "codegen/source_files.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::codegen {

// In sigmas: the most that fixed-point rounding may move a result. It adds 0.5% to the noise.
inline constexpr double fixed_tolerance = 0.1;

struct StandaloneOptions {
    std::string name; // of the files, and the prefix of everything in them
    bool self_test = false;
    bool health = false;
    bool dropouts = false;
    int fixed_bits = 0; // 0 for floating point
};

struct Standalone {
    std::vector<SourceFile> files; // NAME.h and NAME.c
    std::vector<std::string> cost; // the header's lines on flash, RAM, operations and rounding
    std::size_t flash_bytes = 0;   // an estimate, for a Cortex-M at -O2
    std::size_t state_bytes = 0;
    double rounding = 0;        // fixed point: the proven bound, in sigmas
    std::vector<double> scales; // fixed point: what a step of each result is worth
};

// The files depend on the arguments alone. Throws OptionError for options that this plan cannot
// have, and Error if fixed point cannot hold fixed_tolerance.
Standalone standalone_sources(const Buffer& plan, const StandaloneOptions& options);

} // namespace diracflow::codegen
