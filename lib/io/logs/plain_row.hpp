// The fast way through a row, for the rows that make up nearly all of a large log.
#pragma once

#include "io/logs/layout.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {

// In one pass, reads a row that has a plain number in every reading's column, no quotes, and no
// cell too many or too few. Appends the cells that pass through to `passed`. For any other row it
// returns false and leaves `passed` as it was, and the general parser decides.
bool read_plain_row(std::string_view row, const FrameLayout& layout, const NumberReader& numbers,
                    double* readings, std::string& passed);

// Total, Mean and the like, as a spreadsheet's last row starts.
bool is_summary_label(std::string_view cell);

} // namespace diracflow::io
