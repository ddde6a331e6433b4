// A table whose columns the user has named or numbered. Its body is found by its shape, and its own
// header, if it has one, by standing above that.
#include "base/text.hpp"
#include "io/logs/line.hpp"
#include "io/logs/lookahead.hpp"
#include "io/logs/search.hpp"
#include "io/logs/units.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace diracflow::io {
namespace {

// A row as the user's names or positions would have it.
struct PlacedRow {
    Header header;
    std::size_t cells = 0;
    bool is_frame = false;
    bool starts_with_text = false; // where a reading does not stand
    std::string fault;             // why a row of numbers is no frame
};

PlacedRow placed(const LayoutSearch& search, std::string_view text) {
    const FrameLayout& layout = search.layout;
    const std::vector<std::string>& given = layout.options.titles;
    const RowShape shape = shape_of(text, layout.missing);
    Cells cells;
    split_values(cells, text, shape.separator);
    PlacedRow row;
    row.cells = cells.size();
    row.header = layout.matcher.match(
        given.empty() ? std::vector<std::string_view>(cells.size())
                      : std::vector<std::string_view>(given.begin(), given.end()),
        ',');
    row.header.separator = shape.separator;
    std::vector<std::size_t> columns = row.header.columns;
    columns.erase(std::remove(columns.begin(), columns.end(), no_column), columns.end());
    const auto named = std::find_if(given.rbegin(), given.rend(),
                                    [](const std::string& title) { return !title.empty(); });
    if (columns.empty()) {
        row.fault = "short row: it has none of the sensors' columns";
    } else if (!given.empty()) {
        row.fault = cells.misfit(static_cast<std::size_t>(given.rend() - named), given.size());
    } else if (!row.header.complete) {
        const std::string lack = layout.matcher.missing_columns(row.header);
        row.fault = fmt::format("short row: it ends at cell {} ({})", cells.size(),
                                lack.substr(0, lack.find(';')));
    }
    row.is_frame = row.fault.empty() && !starts_with(text, "# ") &&
                   holds_readings(cells, columns, layout.missing);
    row.starts_with_text =
        kind_of(cells[0]) == CellKind::text && std::count(columns.begin(), columns.end(), 0) == 0;
    if (!row.is_frame && row.fault.empty() && is_number_or_stamp(kind_of(cells[0])) &&
        2 * shape.numbers >= shape.filled) {
        row.fault = excerpt(text) + " has a reading that is no number";
    } else if (!shape.is_data() && shape.numbers <= shape.words) {
        row.fault.clear();
    }
    return row;
}

struct Heading {
    const HeldRow* titles = nullptr;
    const HeldRow* units = nullptr;
};

enum class RowRole { other, titles, some_units, units };

// Titles and units stand over every reading. A setting has a number or an `=` in it.
RowRole role_of(std::string_view row, const Header& header) {
    const Cells cells(uncommented(row), header.separator);
    bool all_words = header.separator != ' ' || cells.size() == header.titles.size();
    bool has_unit = false;
    bool all_units = true;
    std::size_t end = 0;
    for (const std::size_t column : header.columns) {
        if (column != no_column) {
            all_words = all_words && kind_of(cells[column]) == CellKind::text &&
                        cells[column].find('=') == std::string_view::npos;
            has_unit = has_unit || unit_exponent(cells[column]);
            all_units = all_units && (cells[column].empty() || unit_exponent(cells[column]));
            end = std::max(end, column + 1);
        }
    }
    const bool is_of_time =
        lower_case(cells[0]).find("unit") != std::string::npos && !names_units(cells[0]);
    if (cells.size() < end || is_of_time ||
        std::any_of(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(end), is_number)) {
        return RowRole::other;
    }
    if (has_unit) {
        return all_units ? RowRole::units : RowRole::some_units;
    }
    return all_words ? RowRole::titles : RowRole::other;
}

// The header is the row over the units, or else the nearest row of titles.
Heading heading_of(const LayoutSearch& search, const Header& header) {
    constexpr std::size_t reach = 8;
    const std::deque<HeldRow>& above = search.above.rows();
    const std::uint64_t given = search.layout.options.header_line;
    Heading heading;
    for (std::size_t back = 1; back <= above.size() && (given != 0 || back <= reach); ++back) {
        const HeldRow& row = above[above.size() - back];
        const bool is_over_units = heading.units != nullptr && heading.units->line == row.line + 1;
        if (row.line == given ||
            (given == 0 && is_over_units &&
             Cells(row.text, header.separator).size() >= header.titles.size() - 1)) {
            heading.titles = &row;
            break;
        }
        const RowRole role = role_of(row.text, header);
        if (role >= RowRole::some_units && heading.units == nullptr &&
            (heading.titles == nullptr || heading.titles->line == row.line + 1)) {
            heading.units = &row;
        } else if (role == RowRole::titles && given == 0 && heading.titles == nullptr) {
            heading.titles = &row;
        }
    }
    // Alone, `t,A,B` is a header, though A is a unit.
    if (heading.titles == nullptr && heading.units != nullptr &&
        role_of(heading.units->text, header) == RowRole::some_units &&
        heading.units->text.find_first_of("([") == std::string::npos) {
        std::swap(heading.titles, heading.units);
    }
    return heading;
}

// Whether the rows after this one show that the table's body has another shape.
bool is_above_body(LayoutSearch& search, const PlacedRow& first) {
    const bool knows_width = !search.layout.options.titles.empty();
    if (search.is_given_start() || (knows_width && !first.starts_with_text)) {
        return false;
    }
    // A header right above the row vouches for it.
    const std::deque<HeldRow>& above = search.above.rows();
    if (!first.starts_with_text && !above.empty() &&
        role_of(above.back().text, first.header) != RowRole::other) {
        return false;
    }
    Lookahead ahead(search.rows);
    bool is_next = true;
    bool after_words = false; // such as a header
    for (Row row; ahead.next(row);) {
        const PlacedRow next = placed(search, row.text);
        if (!next.is_frame) {
            after_words =
                after_words ||
                shape_of(row.text, search.layout.missing, first.header.separator).words > 1;
            continue;
        }
        const bool differs =
            next.cells != first.cells || next.header.separator != first.header.separator;
        if (std::exchange(is_next, false) && differs && !knows_width) {
            return true;
        }
        if (!first.starts_with_text) {
            return false;
        }
        const CellKind start = kind_of(Cells(row.text, next.header.separator)[0]);
        if (is_number_or_stamp(start) || (start == CellKind::empty && after_words)) {
            return true;
        }
        after_words = false;
    }
    return false;
}

void warn_of_other_order(const LayoutSearch& search, const Header& given, const Header& logged,
                         std::size_t line) {
    for (std::size_t k = 0; k < given.columns.size(); ++k) {
        const std::size_t column = logged.columns[k];
        if (column != no_column && given.columns[k] != no_column && column != given.columns[k]) {
            search.warn(Place{search.layout.place.file, line}.say(
                fmt::format("the header has {} in column {}, but it is read from column {}, as {}",
                            excerpt(logged.titles[column]), column + 1, given.columns[k] + 1,
                            search.layout.options.titles.empty() ? "the sensors file says"
                                                                 : "--columns says")));
            return;
        }
    }
}

// The log's own header still gives the units, and the titles that the user has not.
void take_heading(LayoutSearch& search, Header& header) {
    const auto [titles, units] = heading_of(search, header);
    const auto take_units = [&header](const auto& unit_of) {
        for (std::size_t k = 0; k < header.units.size(); ++k) {
            if (header.units[k].empty() && header.columns[k] != no_column) {
                header.units[k] = unit_of(header.columns[k]);
            }
        }
    };
    const auto cells_of = [&header](const HeldRow* row, Cells& cells) {
        const std::string_view text = row != nullptr ? row->text : std::string_view();
        cells.split(uncommented(text), header.separator);
    };
    Cells cells;
    cells_of(units, cells);
    take_units([&](std::size_t column) { return cells[column]; });
    cells_of(titles, cells);
    take_units([&](std::size_t column) { return unit_in_title(cells[column]); });
    if (titles != nullptr) {
        search.layout.header_row = titles->text;
        warn_of_other_order(search, header,
                            search.layout.matcher.match({cells.begin(), cells.end()}, ','),
                            titles->line);
    }
    if (!search.layout.options.titles.empty()) {
        return;
    }
    Cells first;
    split_values(first, search.row.text, header.separator);
    std::size_t width = std::max(first.filled_size(), cells.filled_size());
    for (const std::size_t column : header.columns) {
        width = std::max(width, column == no_column ? 0 : column + 1);
    }
    header.titles.resize(width);
    search.layout.titled_cells = titles != nullptr ? cells.filled_size() : width;
    for (std::size_t column = 0; column < width; ++column) {
        const bool is_clock = column == 0 && kind_of(first[0]) == CellKind::stamp;
        header.titles[column] = !cells[column].empty() ? std::string(cells[column])
                                : is_clock             ? "time"
                                                       : fmt::format("column{}", column + 1);
    }
}

} // namespace

bool settle_by_position(LayoutSearch& search) {
    PlacedRow row = placed(search, search.row.text);
    if (!row.is_frame) {
        if (!row.fault.empty()) {
            search.above.note_misfit(search.row, row.fault, starts_with(row.fault, "short"));
        }
        return false;
    }
    if (is_above_body(search, row)) {
        search.above.note_setting(search.row);
        return false;
    }
    take_heading(search, row.header);
    search.above.forget_numbers();
    return search.start_here(std::move(row.header));
}

} // namespace diracflow::io
