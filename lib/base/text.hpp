// Letter case, and sizes and lists as messages spell them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace diracflow {

std::string lower_case(std::string_view text); // ASCII only

// "12.3 kB"
std::string size_text(double bytes);

// "a, b, c and 17 more"
std::string list_text(const std::vector<std::string>& names, std::size_t most = 8);

} // namespace diracflow
