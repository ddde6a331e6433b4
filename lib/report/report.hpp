// One self-contained HTML page about a plan and, if there is one, a recording.
#pragma once

#include "report/contents.hpp"

namespace diracflow::report {

// The page has no script, and loads nothing.
std::string report_page(const Report& report);

} // namespace diracflow::report
