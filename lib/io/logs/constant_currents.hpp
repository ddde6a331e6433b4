// ngspice writes a resistor's current as a constant unless it is told to save it.
#pragma once

#include "io/logs/layout.hpp"

namespace diracflow::io {

// Warns if columns such as @R1[i] never change over `frames` while another does.
void warn_of_constant_currents(const FrameLayout& layout,
                               const std::vector<std::vector<double>>& frames, const Warn& warn);

} // namespace diracflow::io
