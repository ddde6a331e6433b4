// The options of every command that reads a log.
#pragma once

#include "cli/command.hpp"
#include "io/logs/options.hpp"

namespace diracflow::cli {

// `options`, then --columns, --header-line, --data-line, --missing and --skip-bad-rows, which fill
// `log`.
std::vector<Option> with_log_options(std::vector<Option> options, io::LogOptions& log);

} // namespace diracflow::cli
