#include "io/logs/labels.hpp"

#include "io/limits.hpp"
#include "io/tables/cells.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

// A colon inside a channel's brackets is part of its name.
std::size_t label_end(std::string_view text) {
    bool inside = false;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const char c = text[k];
        if (!inside && (c == ':' || c == ',' || c == ';' || c == '\t')) {
            return c == ':' ? k : std::string_view::npos;
        }
        inside = c == '(' || (inside && c != ')');
    }
    return std::string_view::npos;
}

} // namespace

bool LabelledCells::split(std::string_view row) {
    constexpr std::string_view between = ",;\t ";
    const auto skip = [&row](std::string_view characters) {
        row.remove_prefix(std::min(row.find_first_not_of(characters), row.size()));
    };
    labels.clear();
    values.clear();
    for (skip(between); !row.empty(); skip(between)) {
        const std::size_t colon = label_end(row);
        if (colon == std::string_view::npos || labels.size() == limits::row_cells) {
            return false;
        }
        labels.push_back(trim(row.substr(0, colon)));
        row.remove_prefix(colon + 1);
        skip(" ");
        values.push_back(row.substr(0, row.find_first_of(between)));
        row.remove_prefix(values.back().size());
    }
    return !labels.empty();
}

} // namespace diracflow::io
