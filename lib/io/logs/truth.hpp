// Tables of true values: one frame a row, with nothing missing.
#pragma once

#include "io/messages.hpp"

#include <optional>
#include <vector>

namespace diracflow::io {

// `rows` is the length of the recording that the table belongs to, if it belongs to one. A single
// row is then the truth of every frame.
std::vector<std::vector<double>> read_truth(const std::string& path,
                                            const std::vector<std::string>& channels,
                                            std::optional<std::size_t> rows, const Warn& warn);

} // namespace diracflow::io
