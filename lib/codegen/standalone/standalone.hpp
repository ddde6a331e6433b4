// A plan compiled to one C source and one header, which need no runtime.
#pragma once

#include "codegen/source_files.hpp"
#include "codegen/standalone/standalone_options.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::codegen {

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
