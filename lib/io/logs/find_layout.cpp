#include "io/logs/find_layout.hpp"

#include "base/text.hpp"
#include "io/logs/line.hpp"
#include "io/logs/lookahead.hpp"
#include "io/logs/search.hpp"
#include "io/logs/timeline.hpp"
#include "io/logs/units.hpp"
#include "io/tables/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace diracflow::io {
namespace {

void check_log_options(const FrameLayout& layout) {
    const LogOptions& options = layout.options;
    if (options.data_line != 0 && options.data_line <= options.header_line) {
        throw OptionError("--data-line must come after --header-line");
    }
    if (options.titles.empty()) {
        return;
    }
    const Header given = layout.matcher.match({options.titles.begin(), options.titles.end()}, ',');
    if (!given.complete || !given.clash.empty()) {
        throw OptionError("--columns: " +
                          (given.complete ? given.clash : layout.matcher.missing_columns(given)));
    }
    if (std::all_of(given.columns.begin(), given.columns.end(),
                    [](std::size_t column) { return column == no_column; })) {
        throw OptionError("--columns names none of the channels");
    }
}

// With a letter in it, it might be a header with the wrong names.
bool is_only_noise(std::string_view row) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
    return has_line_noise(row) && std::none_of(row.begin(), row.end(), is_letter);
}

// A row that looks like the body under a wrong header is one more setting if the right one follows.
bool examine_unnamed_row(LayoutSearch& search, Header header, bool may_be_frame) {
    const RowShape shape = shape_of(search.row.text, search.layout.missing);
    try {
        if (shape.is_data()) {
            return may_be_frame && settle_by_plan_order(search, shape);
        }
        search.above.note_text(search.row, shape, std::move(header));
    } catch (const Error&) {
        if (!search.skip_to_header()) {
            throw;
        }
    }
    return false;
}

bool examine_row(LayoutSearch& search, bool by_position) {
    const FrameLayout& layout = search.layout;
    const LogOptions& options = layout.options;
    const Row& row = search.row;
    const bool may_be_frame = row.line >= options.data_line && row.line > options.header_line;
    if (!options.titles.empty()) {
        return may_be_frame && settle_by_position(search);
    }
    if (may_be_frame && options.header_line == 0 && settle_by_names(search)) {
        return true;
    }
    if (row.line < search.settings_until) {
        return false;
    }
    const bool live = search.rows.source().live();
    const std::string text =
        live ? without_line_noise(row.text, layout.matcher) : std::string(row.text);
    Header header = layout.matcher.match(text);
    const bool is_given = row.line == options.header_line;
    const bool is_remark = !is_given && is_comment(row.text) && header.might_be_prose() &&
                           2 * header.found < header.titles.size();
    if (search.is_match(header) && !is_remark && (!search.is_given_start() || !may_be_frame)) {
        return settle_by_header(search, std::move(header), text);
    }
    if (by_position) {
        return may_be_frame && settle_by_position(search);
    }
    if (is_given && layout.has_names()) {
        layout.place.fail(layout.matcher.missing_columns(header) +
                          ". --columns renames the columns");
    }
    if (live && header.found == 0 && is_only_noise(row.text)) {
        if (!search.rows.noisy()) {
            search.warn(layout.place.say("the line is garbled, and is left out"));
        }
        return false;
    }
    return examine_unnamed_row(search, std::move(header), may_be_frame);
}

void search_layout(LayoutSearch& search) {
    FrameLayout& layout = search.layout;
    const bool by_position =
        std::all_of(layout.sensors.begin(), layout.sensors.end(),
                    [](const Sensor& sensor) { return position_in(sensor.column) != no_column; });
    std::string text;
    for (Row& row = search.row;;) {
        search.rows.keep();
        search.row_start = search.rows.position();
        if (!search.rows.next(row)) {
            search.rows.source().require_plugged();
            search.above.give_up();
        }
        search.above.check_length(row);
        layout.place = search.rows.place(row);
        if (!search.rows.source().live() && row.text.find('\0') != std::string_view::npos) {
            refuse_binary(layout.place);
        }
        const BareLine bare = bare_line(row.text);
        layout.stamped = !bare.stamp.empty();
        row.text = text = bare.text;
        if (is_blank(row.text)) {
            if (row.line == layout.options.header_line) {
                layout.place.fail(
                    "the line is empty, so it is not the header that --header-line says");
            }
            continue;
        }
        if (is_rule(row.text)) {
            continue;
        }
        if (row.line >= std::max<std::size_t>(search.settings_until, layout.options.header_line)) {
            if (layout.options.header_line == 0 && !search.is_given_start()) {
                refuse_foreign_format(row.text, layout.place);
            }
            if (examine_row(search, by_position || !layout.options.titles.empty())) {
                return;
            }
        }
        search.above.remember(row);
    }
}

// Where the user wants only the sensors that the log has.
void keep_logged_sensors(FrameLayout& layout) {
    Header& header = layout.header;
    std::size_t kept = 0;
    for (std::size_t k = 0; k < layout.sensors.size(); ++k) {
        if (header.columns[k] != no_column) {
            std::swap(layout.sensors[kept], layout.sensors[k]);
            std::swap(header.units[kept], header.units[k]);
            header.columns[kept++] = header.columns[k];
        }
    }
    if (kept == 0) {
        layout.place.fail("the log has a column for none of the sensors");
    }
    layout.sensors.resize(kept);
    header.columns.resize(kept);
    header.units.resize(kept);
    layout.matcher = HeaderMatcher(columns_of(layout.sensors, Wired::all));
}

// Settings above the header may state the columns' units and the decimal mark.
void take_settings(FrameLayout& layout, const std::deque<HeldRow>& above) {
    Header& header = layout.header;
    for (auto row = above.rbegin(); row != above.rend(); ++row) {
        const RowShape shape = shape_of(row->text, layout.missing);
        if (shape.is_data() || (is_comment(row->text) && shape.numbers > 0) ||
            starts_with(row->text, "##")) {
            continue;
        }
        layout.preamble.insert(row->text);
        layout.openings.emplace(opening_of(row->text));
        const Cells cells(row->text, header.separator);
        if (starts_with(row->text, "Decimal_Separator")) {
            layout.decimal_mark = row->text.find('.') != std::string::npos ? '.' : ',';
        } else if (!layout.is_named() && layout.reading_in[0] == no_column &&
                   names_units(cells[0])) {
            for (std::size_t k = 0; k < header.units.size(); ++k) {
                if (header.units[k].empty() && !has_digit(cells[header.columns[k]])) {
                    header.units[k] = cells[header.columns[k]];
                }
            }
        }
    }
    layout.openings.erase("");
}

bool is_index_title(std::string_view title) {
    static constexpr std::array<std::string_view, 7> names{"#",     "n",    "no",    "no.",
                                                           "index", "scan", "record"};
    return std::find(names.begin(), names.end(), lower_case(title)) != names.end();
}

void assign_columns(FrameLayout& layout) {
    const std::vector<std::string>& titles = layout.header.titles;
    layout.reading_in.assign(titles.size(), no_column);
    layout.counts.assign(titles.size(), false);
    for (std::size_t k = 0; k < layout.header.columns.size(); ++k) {
        layout.reading_in[layout.header.columns[k]] = k;
        layout.least_cells = std::max(layout.least_cells, layout.header.columns[k] + 1);
    }
    // ngspice and LabVIEW can put the time before every reading. Once is enough.
    const bool repeats_time = layout.header.separator == ' ' || titles[0] == "X_Value";
    for (std::size_t column = 0; column < titles.size(); ++column) {
        const bool copy =
            column > 0 && (layout.style == FrameLayout::Style::wrdata ||
                           (repeats_time && !titles[0].empty() && titles[column] == titles[0]));
        if (layout.reading_in[column] != no_column || copy) {
            continue;
        }
        layout.passed.push_back(column);
        const bool is_time = is_time_title(titles[column]);
        layout.counts[column] = is_time || is_index_title(titles[column]);
        // Of a date and a time of day, the second says more.
        if (is_time && layout.timed &&
            (layout.time_column == no_column || lower_case(titles[layout.time_column]) == "date")) {
            layout.time_column = column;
        }
    }
    layout.usual_cells = titles.size();
    while (layout.usual_cells > layout.least_cells &&
           (layout.usual_cells > layout.titled_cells || titles[layout.usual_cells - 1].empty() ||
            starts_with(lower_case(titles[layout.usual_cells - 1]), "comment"))) {
        --layout.usual_cells;
    }
    layout.numbered = !layout.header_row.empty() &&
                      std::all_of(titles.begin(), titles.end(),
                                  [](const std::string& title) { return is_number(title); });
}

} // namespace

void LayoutSearch::adopt(Header header) {
    if (!header.clash.empty()) {
        layout.place.fail(header.clash + ". Name one by its position, as #3, or give --columns");
    }
    layout.header = std::move(header);
}

bool LayoutSearch::skip_to_header() {
    Lookahead ahead(rows);
    for (Row next; !is_given_start() && ahead.next(next);) {
        if (is_match(layout.matcher.match(next.text))) {
            above.note_setting(row);
            settings_until = next.line;
            return true;
        }
    }
    return false;
}

bool LayoutSearch::start_here(Header header) {
    above.end_at_frame();
    adopt(std::move(header));
    layout.body_line = row.line;
    rows.seek(row_start);
    return true;
}

FrameLayout find_layout(RowReader& rows, const FrameRequest& request, const Warn& warn) {
    std::vector<Sensor> sensors;
    std::copy_if(request.sensors.begin(), request.sensors.end(), std::back_inserter(sensors),
                 [](const Sensor& sensor) { return !sensor.value; });
    if (sensors.empty()) {
        Place{rows.source().name()}.fail("there is no channel to read");
    }
    FrameLayout layout(std::move(sensors), request.options, request.wired);
    layout.lenient = rows.source().live();
    layout.timed = request.timed;
    check_log_options(layout);
    LayoutSearch search(rows, layout, request.wired, warn);
    search_layout(search);
    rows.release();
    if (request.wired == Wired::as_logged) {
        keep_logged_sensors(layout);
    }
    assign_columns(layout);
    take_settings(layout, search.above.rows());
    if (!layout.is_named()) {
        rows.join_quoted_lines(layout.header.separator);
    }
    return layout;
}

} // namespace diracflow::io
