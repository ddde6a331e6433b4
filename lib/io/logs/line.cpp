#include "io/logs/line.hpp"

#include "io/tables/cells.hpp"
#include "io/text.hpp"

#include <algorithm>
#include <array>

namespace diracflow::io {
namespace {

std::string without_controls(std::string_view row) {
    std::string text(row);
    text.erase(std::remove_if(text.begin(), text.end(), is_line_noise), text.end());
    return text;
}

std::string_view without_brackets(std::string_view row) {
    const std::string_view text = trim(row);
    const bool enclosed = text.size() > 2 && ((text[0] == '(' && text.back() == ')') ||
                                              (text[0] == '[' && text.back() == ']'));
    return enclosed && text.find_first_of("()[]{", 1) == text.size() - 1 &&
                   text.find(',') != std::string_view::npos
               ? text.substr(1, text.size() - 2)
               : row;
}

} // namespace

BareLine bare_line(std::string_view row) {
    constexpr std::string_view pattern = "00:00:00.000 ->";
    const auto fits = [](char wanted, char c) {
        return wanted == '0' ? c >= '0' && c <= '9' : c == wanted;
    };
    std::string_view stamp;
    if (row.size() >= pattern.size() &&
        std::equal(pattern.begin(), pattern.end(), row.begin(), fits)) {
        stamp = row.substr(0, pattern.find(' '));
        row.remove_prefix(pattern.size());
        row.remove_prefix(starts_with(row, " ") ? 1 : 0);
    }
    return {without_brackets(row), stamp};
}

std::string_view uncommented(std::string_view row) {
    return row.substr(starts_with(row, "# ") ? 2 : 0);
}

bool is_rule(std::string_view row) {
    return row.find_first_not_of("-=_*~+|: \t{}[],") == std::string_view::npos &&
           (row.find_first_of("=_*~{}[]") != std::string_view::npos ||
            (row.find("---") != std::string_view::npos && row.find(',') == std::string_view::npos));
}

bool has_line_noise(std::string_view row) {
    return std::any_of(row.begin(), row.end(), is_line_noise);
}

std::string without_line_noise(std::string_view row, const HeaderMatcher& matcher) {
    constexpr std::size_t longest_noise = 64;
    const std::size_t reach = std::min({row.find_first_of(",;\t|"), row.size(), longest_noise});
    // A name may have characters past ASCII too, so as little as possible is taken off.
    for (std::size_t start = 0; start <= reach; ++start) {
        if (start == 0 || is_line_noise(row[start - 1]) ||
            static_cast<unsigned char>(row[start - 1]) >= 0x80) {
            std::string rest = without_controls(row.substr(start));
            if (const Header header = matcher.match(rest); header.complete && header.found > 0) {
                return rest;
            }
        }
    }
    return without_controls(row);
}

const char* wide_table_advice(const Header& header) {
    return header.separator == ' ' && !header.titles.empty() && header.titles[0] == "Index"
               ? ". ngspice splits a wide table unless the netlist has `.options width=1000`"
               : "";
}

void refuse_foreign_format(std::string_view row, const Place& place) {
    static constexpr std::array<std::pair<std::string_view, const char*>, 4> marks{{
        {"Plotname:", "a SPICE raw file: export it as text. In ngspice, `load` it, then `set "
                      "wr_singlescale`, `set wr_vecnames` and `wrdata log.txt all`. In LTspice, "
                      "use File > Export data as text"},
        {"$timescale", "a value change dump (VCD): export the signals as CSV"},
        {"<?xml", "XML: export the table as CSV"},
        {"<!DOCTYPE html", "a web page: download the log itself"},
    }};
    for (const auto& [mark, kind] : marks) {
        if (starts_with(row, mark)) {
            place.fail(std::string("this file is ") + kind);
        }
    }
}

} // namespace diracflow::io
