// Writes a graph as the C function
//
//     static void rig_NAME(rig_result* work, const rig_reading* in, rig_result* out)
//
// which checks nothing. `rig_result* residual` follows if the graph has residuals, and
// `rig_result one` if its constants are scaled.
#pragma once

#include "codegen/standalone/step_writer.hpp"

namespace diracflow::codegen {

// Where straight-line code gives way to loops. It takes about half their instructions and twice
// their flash. The limits keep it near 24 KB in floating point, and near 2 KB in fixed point, whose
// processors are smaller.
inline constexpr ScheduleLimits float_limits{300, 2600};
inline constexpr ScheduleLimits fixed_limits{64, 120};

// An index that has no name is written as a number.
Kernel write_kernel(const std::string& name, const format::Header& plan, const Graph& graph,
                    const Arithmetic& arithmetic, const IndexNames& names, Tables& tables);

} // namespace diracflow::codegen
