// What `inspect` says of a plan's slowest frame.
#pragma once

#include <diracflow/design/plan.hpp>

#include <nlohmann/json_fwd.hpp>

namespace diracflow::cli {

// A line, with its line feed.
std::string worst_frame_text(const Buffer& plan);
nlohmann::ordered_json worst_frame_json(const Buffer& plan);

} // namespace diracflow::cli
