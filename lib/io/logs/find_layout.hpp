// Works out a log's layout from its first lines.
#pragma once

#include "io/logs/layout.hpp"

namespace diracflow::io {

// Leaves `rows` after the header, or at the first frame if the log has no header with the wanted
// names. It waits for no more of a live source than it must. Throws Error if a column is missing.
FrameLayout find_layout(RowReader& rows, const FrameRequest& request, const Warn& warn);

} // namespace diracflow::io
