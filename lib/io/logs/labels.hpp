// Rows in the style of the Arduino serial plotter: `label:value,label:value`.
#pragma once

#include <string_view>
#include <vector>

namespace diracflow::io {

struct LabelledCells {
    std::vector<std::string_view> labels;
    std::vector<std::string_view> values;

    // Commas, semicolons, tabs and spaces all part the pairs. False if the row is not just pairs.
    bool split(std::string_view row);
};

} // namespace diracflow::io
