// What a stage costs: cycles on a host core with 512-bit vectors, or instructions on a
// microcontroller. The constants are fixed, so that a design does not depend on the machine that
// makes it.
#pragma once

#include "runtime/diracflow_format_shortcut.hpp"

#include <diracflow/design/options.hpp>

namespace diracflow {

struct StageSize {
    format::Stage stage{};
    double entries = 0; // of its matrix, as stored
    double tiles = 0;
    bool bare = false; // a sparse stage with no scale and no addend
};

// What a plan is made for.
struct Machine {
    Target target;
    Precision precision;
};

double program_cost(const std::vector<StageSize>& stages, Machine machine);

// Of a whole frame that takes a shortcut, which only a host does.
double shortcut_cost(const format::Header& header, format::Method method, std::size_t columns);

// Of a call that moves so many samples between the caller's frames and the scratch.
double copying_cost(std::size_t samples, Machine machine);

const char* cost_unit(Target target);

} // namespace diracflow
