#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace diracflow {

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') {
            c = static_cast<char>(c - 'A' + 'a');
        }
    }
    return lower;
}

std::string size_text(double bytes) {
    if (bytes < 1000) {
        return fmt::format("{:.0f} bytes", bytes);
    }
    const std::array units{"kB", "MB", "GB", "TB"};
    std::size_t unit = 0;
    for (bytes /= 1000; bytes >= 999.95 && unit + 1 < units.size(); bytes /= 1000) {
        ++unit;
    }
    return fmt::format("{:.1f} {}", bytes, units[unit]);
}

std::string list_text(const std::vector<std::string>& names, std::size_t most) {
    std::string text;
    for (std::size_t k = 0; k < std::min(most, names.size()); ++k) {
        text += (k == 0 ? "" : ", ") + names[k];
    }
    return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

} // namespace diracflow
