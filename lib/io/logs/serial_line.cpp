#include "io/logs/serial_line.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

// 0x1A is DOS's end-of-file mark, which counts as padding.
bool is_control_noise(char c) {
    return (static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\x1A') || c == '\x7F';
}

std::string without_control_noise(std::string_view row) {
    std::string text(row);
    text.erase(std::remove_if(text.begin(), text.end(), is_control_noise), text.end());
    return text;
}

} // namespace

std::string_view take_monitor_stamp(std::string_view& row) {
    constexpr std::string_view pattern = "00:00:00.000 ->";
    const auto fits = [](char wanted, char c) {
        return wanted == '0' ? c >= '0' && c <= '9' : c == wanted;
    };
    if (row.size() < pattern.size() ||
        !std::equal(pattern.begin(), pattern.end(), row.begin(), fits)) {
        return {};
    }
    const std::string_view stamp = row.substr(0, pattern.find(' '));
    row.remove_prefix(pattern.size());
    row.remove_prefix(!row.empty() && row[0] == ' ' ? 1 : 0);
    return stamp;
}

bool has_line_noise(std::string_view row) {
    return std::any_of(row.begin(), row.end(), is_control_noise);
}

std::string without_line_noise(std::string_view row, const HeaderMatcher& matcher) {
    constexpr std::size_t longest_noise = 64;
    const std::size_t reach = std::min({row.find_first_of(",;\t|"), row.size(), longest_noise});
    // A name may have characters past ASCII too, so as little as possible is taken off.
    for (std::size_t start = 0; start <= reach; ++start) {
        if (start == 0 || is_control_noise(row[start - 1]) ||
            static_cast<unsigned char>(row[start - 1]) >= 0x80) {
            std::string rest = without_control_noise(row.substr(start));
            if (matcher.match(rest).complete) {
                return rest;
            }
        }
    }
    return without_control_noise(row);
}

} // namespace diracflow::io
