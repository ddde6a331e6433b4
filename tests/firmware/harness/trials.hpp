// Plans to run on a target, and the C sources that put them in an image.
#pragma once

#include "image/trial.h"
#include "support/sandbox.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::test {

struct Trial {
    std::string name; // a C identifier
    std::uint32_t steps = 0;
    Buffer plan;
};
using Trials = std::vector<Trial>;

// Exports every plan into `folder`, with a trials.c that includes them all.
void write_trials(const Sandbox& sandbox, const std::string& folder, const Trials& trials);

// What an image would print, if it ran on this machine.
std::string run_on_host(const Trials& trials);

} // namespace diracflow::test
