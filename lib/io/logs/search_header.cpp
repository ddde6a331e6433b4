// A table under a header. Several rows may hold the wanted names, as where a logger lists its
// channels' settings first. The header is the one that the body follows.
#include "io/logs/line.hpp"
#include "io/logs/lookahead.hpp"
#include "io/logs/search.hpp"
#include "io/tables/numbers.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

bool has_reading_in(const Header& header, std::size_t column) {
    return std::find(header.columns.begin(), header.columns.end(), column) != header.columns.end();
}

std::vector<std::size_t> found_columns(const Header& header) {
    std::vector<std::size_t> columns = header.columns;
    columns.erase(std::remove(columns.begin(), columns.end(), no_column), columns.end());
    return columns;
}

// A channel's settings, as `101,,DC Voltage,1`, with the next channel's under them.
bool has_kinds_of(const Cells& cells, const Header& header) {
    for (std::size_t column = 0; column < header.titles.size(); ++column) {
        if (kind_of(cells[column]) != kind_of(header.titles[column])) {
            return false;
        }
    }
    return std::any_of(cells.begin(), cells.end(),
                       [](std::string_view cell) { return kind_of(cell) == CellKind::text; });
}

struct RowsBelow {
    std::size_t body_line = 0;   // of the first frame
    std::size_t next_header = 0; // the line of a header that takes this one's place
    bool full_rows = false;
};

bool takes_place_of(const Header& later, const Header& header, bool adjacent) {
    const bool is_second_row =
        adjacent && later.columns == header.columns && later.titles.size() == header.titles.size();
    return later.complete && later.found >= header.found && later.clash.empty() && !is_second_row &&
           (!later.might_be_prose() || header.might_be_prose());
}

// Whether the next row has the cells that the first frame lacks, which is then damaged.
bool is_next_row_full(Lookahead& ahead, const Header& header) {
    Row row;
    if (!ahead.next(row)) {
        return false;
    }
    const Cells cells(row.text, header.separator);
    return cells.filled_size() == header.titles.size() && is_number(cells[cells.filled_size() - 1]);
}

// A row of readings that starts with text is a setting if the body's rows start with a number.
RowsBelow look_below(LayoutSearch& search, const Header& header) {
    const std::vector<std::size_t> columns = found_columns(header);
    RowsBelow below;
    std::size_t later_header = 0;
    Lookahead ahead(search.rows);
    Cells cells;
    for (Row row; ahead.next(row) && row.text != search.row.text;) {
        split_values(cells, row.text, header.separator, header.titles.size());
        if (starts_with(row.text, "# ") || !holds_readings(cells, columns, search.layout.missing)) {
            if (!is_comment(row.text) && takes_place_of(search.layout.matcher.match(row.text),
                                                        header, row.line == search.row.line + 1)) {
                later_header = row.line;
                // No frame of this header's has come, or only what looked like its own kind.
                if (below.body_line == 0 || has_reading_in(header, 0)) {
                    return {0, later_header};
                }
            }
            continue;
        }
        if ((kind_of(cells[0]) == CellKind::text && !has_reading_in(header, 0)) ||
            has_kinds_of(cells, header)) {
            below.body_line = below.body_line != 0 ? below.body_line : row.line;
            continue;
        }
        const bool is_short = cells.size() < header.titles.size();
        const bool has_key = is_number_or_stamp(kind_of(cells[0])) && !has_reading_in(header, 0);
        const std::size_t line = has_key || below.body_line == 0 ? row.line : below.body_line;
        return {line, later_header, is_short && is_next_row_full(ahead, header)};
    }
    return below;
}

} // namespace

bool settle_by_header(LayoutSearch& search, Header header, const std::string& text) {
    FrameLayout& layout = search.layout;
    search.rows.join_quoted_lines(header.separator);
    const RowsBelow below = look_below(search, header);
    search.rows.join_quoted_lines(0);
    const std::uint64_t given_start = layout.options.data_line;
    if (below.next_header != 0 && layout.options.header_line == 0 &&
        (given_start == 0 || below.next_header < given_start)) {
        search.settings_until = below.next_header;
        return false;
    }
    search.adopt(std::move(header));
    layout.header_row = text;
    layout.body_line = given_start != 0 ? given_start : below.body_line;
    layout.full_rows = below.full_rows && given_start == 0;
    if (text != search.row.text) {
        search.warn(layout.place.say("the noise in the header's line is left out"));
    }
    search.above.end_at_header();
    return true;
}

} // namespace diracflow::io
