// What a serial port and the Arduino IDE's monitor add to a device's lines.
#pragma once

#include "io/tables/header.hpp"

namespace diracflow::io {

// Removes `12:00:01.123 -> ` from the front of the row and returns the time. Empty if it has none.
std::string_view take_monitor_stamp(std::string_view& row);

// Control characters, which no device prints on purpose.
bool has_line_noise(std::string_view row);

// Without control characters, and without the noise before its first name if that makes it a
// header.
std::string without_line_noise(std::string_view row, const HeaderMatcher& matcher);

} // namespace diracflow::io
