// What devices, serial ports and monitors put round a line's values.
#pragma once

#include "io/tables/header.hpp"

namespace diracflow::io {

struct BareLine {
    std::string_view text;
    std::string_view stamp; // empty if there is none
};

// Without the Arduino IDE's `12:00:01.123 -> `, and without the brackets of a tuple or a list.
BareLine bare_line(std::string_view row);

// Without the `# ` with which NumPy writes a header.
std::string_view uncommented(std::string_view row);

// A line that is only drawn, as `-----` under a header.
bool is_rule(std::string_view row);

bool has_line_noise(std::string_view row);

// Without control characters, and without the noise before its first name if that makes it a
// header.
std::string without_line_noise(std::string_view row, const HeaderMatcher& matcher);

// For a message about columns, if the header is of ngspice's `.print`. Else empty.
const char* wide_table_advice(const Header& header);

// Throws Error, with the format's name and a way to text, if the line marks one that is no table.
void refuse_foreign_format(std::string_view row, const Place& place);

} // namespace diracflow::io
