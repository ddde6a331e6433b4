// Where a netlist's files come from: the disk, or memory in a test.
#pragma once

#include <functional>
#include <string>

namespace diracflow::io {

// Returns a file's decoded text, or throws Error.
using TextSource = std::function<std::string(const std::string& path)>;

} // namespace diracflow::io
