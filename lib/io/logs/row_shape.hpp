// What a row looks like when nothing is known yet of its log's layout.
#pragma once

#include <cstddef>
#include <string_view>

namespace diracflow::io {

struct RowShape {
    char separator = ',';
    std::size_t cells = 0;
    std::size_t filled = 0;    // without the empty cells at the end
    std::size_t stamps = 0;    // dates and times at the front
    std::size_t numbers = 0;   // NaN and overload marks too
    std::size_t words = 0;     // all other cells that are not empty
    bool time_repeats = false; // space-separated, and every other cell equals the first

    bool is_data() const { return words == 0 && numbers > 0; }
};

// Under the separator that leaves only numbers, or else the most of them.
RowShape shape_of(std::string_view row);
RowShape shape_of(std::string_view row, char separator);

} // namespace diracflow::io
