#include "io/logs/plain_row.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/table_writer.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

bool read_plain_cells(std::string_view row, const FrameLayout& layout, const NumberReader& numbers,
                      double* readings, std::string& passed) {
    const char separator = layout.header.separator;
    const char* at = row.data();
    const char* const end = at + row.size();
    for (std::size_t column = 0; column < layout.reading_in.size(); ++column) {
        if (column > 0 && (at == end || *at++ != separator)) {
            return false;
        }
        if (const std::size_t reading = layout.reading_in[column]; reading != no_column) {
            at = numbers.read_plain(at, end, readings[reading]);
            if (at == nullptr || is_missing(readings[reading])) {
                return false;
            }
            continue;
        }
        const char* const stop = std::find(at, end, separator);
        const std::string_view cell = trim({at, static_cast<std::size_t>(stop - at)});
        if (starts_with(cell, "\"") || is_comment(cell) || is_summary_label(cell)) {
            return false;
        }
        append_cell(passed, cell);
        passed += ',';
        at = stop;
    }
    return at == end;
}

} // namespace

bool read_plain_row(std::string_view row, const FrameLayout& layout, const NumberReader& numbers,
                    double* readings, std::string& passed) {
    if (layout.style != FrameLayout::Style::plain || layout.header.separator == ' ' ||
        row == layout.header_row) {
        return false;
    }
    const std::size_t before = passed.size();
    const bool plain = read_plain_cells(row, layout, numbers, readings, passed);
    if (!plain) {
        passed.resize(before);
    }
    return plain;
}

bool is_summary_label(std::string_view cell) {
    if (cell.empty() || cell.size() > 8 || cell[0] < 'A') {
        return false;
    }
    const std::string word = lower_case(cell.substr(0, cell.find(':')));
    return word == "total" || word == "totals" || word == "sum" || word == "average" ||
           word == "mean";
}

} // namespace diracflow::io
