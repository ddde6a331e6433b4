#include "io/logs/layout.hpp"

#include "io/logs/labels.hpp"
#include "io/logs/preamble.hpp"
#include "io/logs/serial_line.hpp"
#include "io/logs/timeline.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

using Style = FrameLayout::Style;

std::vector<WantedColumn> columns_of(const std::vector<Sensor>& sensors) {
    std::vector<WantedColumn> wanted;
    wanted.reserve(sensors.size());
    for (const Sensor& sensor : sensors) {
        wanted.push_back(sensor.column.empty() ? WantedColumn{sensor.channel}
                                               : WantedColumn{sensor.column, sensor.channel});
    }
    return wanted;
}

// The readings in plan order, from column `first` on.
Header positional_header(std::size_t readings, char separator, std::size_t first,
                         std::size_t step) {
    Header header{separator};
    header.titles.resize(first + (readings - 1) * step + 1);
    header.units.resize(readings);
    for (std::size_t k = 0; k < first; ++k) {
        header.titles[k] = k + 1 == first ? "time" : k == 0 ? "date" : "";
    }
    for (std::size_t k = 0; k < readings; ++k) {
        header.columns.push_back(first + k * step);
    }
    return header;
}

void assign_columns(FrameLayout& layout) {
    const std::vector<std::string>& titles = layout.header.titles;
    layout.reading_in.assign(titles.size(), no_column);
    for (std::size_t k = 0; k < layout.header.columns.size(); ++k) {
        layout.reading_in[layout.header.columns[k]] = k;
    }
    // ngspice and LabVIEW can put the time before every reading. Once is enough.
    const bool repeats_time = layout.style == Style::labview || layout.header.separator == ' ';
    for (std::size_t column = 0; column < titles.size(); ++column) {
        const bool copy = column > 0 && (layout.style == Style::wrdata ||
                                         (repeats_time && titles[column] == titles[0]));
        if (layout.reading_in[column] == no_column && !copy) {
            layout.passed.push_back(column);
        }
    }
    const bool has_comment = layout.style == Style::labview && titles.back() == "Comment";
    layout.least_cells = titles.size() - (has_comment ? 1 : 0);
}

Header given_header(const std::vector<std::string>& titles, const HeaderMatcher& matcher) {
    Header given = matcher.match({titles.begin(), titles.end()}, ',');
    if (!titles.empty() && (!given.complete || !given.clash.empty())) {
        throw OptionError("--columns: " +
                          (given.complete ? given.clash : matcher.missing_columns(given)));
    }
    return given;
}

// With a letter in it, it might be a header with the wrong names.
bool is_only_noise(std::string_view row) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
    return has_line_noise(row) && std::none_of(row.begin(), row.end(), is_letter);
}

void keep_logged(RowReader& rows, std::vector<Sensor>& sensors) {
    Row row;
    if (!rows.next(row)) {
        return;
    }
    rows.put_back();
    const Header header = HeaderMatcher(columns_of(sensors)).match(row.text);
    std::vector<Sensor> logged;
    for (std::size_t k = 0; k < sensors.size(); ++k) {
        if (header.found == 0 || header.columns[k] != no_column) {
            logged.push_back(sensors[k]);
        }
    }
    sensors = logged;
}

// Each examine() returns true once the layout is known.
class LayoutSearch {
public:
    LayoutSearch(RowReader& rows, const std::vector<Sensor>& sensors, const Warn& warn)
        : rows_(rows), warn_(warn), layout_(sensors), inputs_(sensors.size()),
          named_(!sensors.at(0).channel.empty()),
          above_(rows.source(), layout_.matcher, inputs_, named_) {
        layout_.lenient = rows.source().live();
    }

    FrameLayout run(const std::vector<std::string>& titles) {
        const Header given = given_header(titles, layout_.matcher);
        for (Row row; rows_.next(row);) {
            above_.check_length(row);
            layout_.place = rows_.place(row);
            if (!rows_.source().live() && row.text.find('\0') != std::string_view::npos) {
                refuse_binary(layout_.place);
            }
            layout_.stamped = !take_monitor_stamp(row.text).empty();
            if (!is_blank(row.text) && (titles.empty() ? examine(row) : examine_as(given, row))) {
                assign_columns(layout_);
                layout_.preamble = above_.take_lines();
                return std::move(layout_);
            }
        }
        above_.give_up();
    }

private:
    bool examine(const Row& row) {
        if (LabelledCells pairs; pairs.split(row.text) && examine_labels(row, pairs)) {
            return true;
        }
        const std::string text = rows_.source().live()
                                     ? without_line_noise(row.text, layout_.matcher)
                                     : std::string(row.text);
        Header header = layout_.matcher.match(text);
        if (header.complete && !(is_comment(row.text) && header.might_be_prose() &&
                                 2 * header.found < header.titles.size())) {
            adopt(std::move(header));
            layout_.header_row = text;
            if (text != row.text) {
                warn_(layout_.place.say("the noise in the header's line is left out"));
            }
            take_labview_units();
            above_.end_at_header(warn_);
            return true;
        }
        if (rows_.source().live() && header.found == 0 && is_only_noise(row.text)) {
            warn_(layout_.place.say("the line is garbled, and is left out"));
            return false;
        }
        const RowShape shape = shape_of(row.text);
        if (shape.is_data() && layout_.style != Style::labview) {
            return examine_numbers(row, shape);
        }
        read_labview_preamble(row.text);
        above_.note_text(row, shape, std::move(header));
        return false;
    }

    bool examine_as(Header given, const Row& row) {
        const RowShape shape = shape_of(row.text);
        const Cells cells(row.text, shape.separator);
        const std::string misfit = cells.misfit(given.titles.size(), given.titles.size());
        const auto is_reading = [&](std::size_t k) { return is_number(cells[k]); };
        if (misfit.empty() && std::any_of(given.columns.begin(), given.columns.end(), is_reading)) {
            given.separator = shape.separator;
            return start_at_this_row(std::move(given));
        }
        if (shape.is_data()) {
            above_.note_misfit(row, misfit, shape.cells < given.titles.size());
        } else {
            above_.remember(row);
        }
        return false;
    }

    bool examine_labels(const Row& row, const LabelledCells& pairs) {
        // A row that starts with the time of day has colons too.
        if (std::none_of(pairs.values.begin(), pairs.values.end(), is_number) ||
            shape_of(row.text).is_data()) {
            return false;
        }
        Header header = layout_.matcher.match(pairs.labels, ',');
        if (!named_ && pairs.labels.size() == inputs_) {
            header.columns = positional_header(inputs_, ',', 0, 1).columns;
            header.complete = true;
        }
        if (!header.complete) {
            if (header.found > 0 || pairs.labels.size() >= std::max<std::size_t>(inputs_, 2)) {
                above_.note_misfit(row, layout_.matcher.missing_columns(header), true);
            }
            return false;
        }
        layout_.style = Style::labelled;
        return start_at_this_row(with_whole_labels(std::move(header)));
    }

    // The first line may have lost the front of a label that only passes through.
    Header with_whole_labels(Header first) {
        if (std::count(first.columns.begin(), first.columns.end(), 0) == 0) {
            rows_.await_line(std::chrono::seconds(1));
        }
        LabelledCells pairs;
        if (!pairs.split(next_line()) || pairs.labels.size() < first.titles.size()) {
            return first;
        }
        Header second = layout_.matcher.match(pairs.labels, ',');
        return second.complete && second.clash.empty() ? second : first;
    }

    std::string_view next_line() const {
        std::string_view line = rows_.peek();
        take_monitor_stamp(line);
        return line;
    }

    // A logger's names may be numbers, such as 101.
    void refuse_numbered_header(const Row& row, char separator) const {
        const Cells cells(row.text, separator);
        // As if with commas, so that a reading of 1 is not ngspice's name for v(1).
        const Header header = layout_.matcher.match({cells.begin(), cells.end()}, ',');
        if (header.found > 0) {
            layout_.place.fail(layout_.matcher.missing_columns(header) +
                               ". If the row is a frame, add a header or give --columns");
        }
    }

    bool examine_numbers(const Row& row, const RowShape& shape) {
        refuse_numbered_header(row, shape.separator);
        above_.refuse_header_over(shape);
        // ngspice pads its rows, and writes every number with an exponent.
        const bool from_ngspice =
            row.text[0] == ' ' && row.text.find('e') != std::string_view::npos;
        const bool is_wrdata =
            shape.time_repeats && (shape.cells == 2 * inputs_ ? inputs_ > 1 || from_ngspice
                                                              : shape.cells > 2 && from_ngspice);
        const std::size_t count =
            is_wrdata ? shape.cells / 2
                      : std::max(shape.filled, std::min(shape.cells, shape.stamps + inputs_)) -
                            shape.stamps;
        if (count != inputs_) {
            above_.note_misfit(row, width_fault(count), count < inputs_);
            return false;
        }
        if (shape.filled < shape.stamps + inputs_ && lost_its_front(shape)) {
            above_.note_misfit(row, width_fault(count - 1), true);
            return false;
        }
        if (above_.has_text()) {
            warn_(layout_.place.say(std::string(named_ ? "no header names the channels"
                                                       : "the plan has no channel names") +
                                    ", so the columns are taken in plan order"));
        }
        layout_.style = is_wrdata ? Style::wrdata : Style::plain;
        return start_at_this_row(
            is_wrdata ? positional_header(inputs_, ' ', 1, 2)
                      : positional_header(inputs_, shape.separator, shape.stamps, 1));
    }

    // `2,3,` is a frame whose last reading is missing, or what is left of `1,2,3,`.
    bool lost_its_front(const RowShape& shape) const {
        const std::string_view next = next_line();
        if (next.empty()) {
            warn_(
                layout_.place.say("the first row ends in a separator: it is taken to lack its last "
                                  "reading, though it may have been cut off at the front"));
        }
        return shape_of(next, shape.separator).cells > shape.cells;
    }

    std::string width_fault(std::size_t count) const {
        if (count < inputs_) {
            return fmt::format("short row: it has {} of the plan's {} readings", count, inputs_);
        }
        return fmt::format("long row: it has {} numbers for the plan's {} readings, and {}", count,
                           inputs_,
                           named_ ? "no header says which they are. Add one, or give --columns"
                                  : "the plan has no channel names to pick them by");
    }

    void read_labview_preamble(std::string_view row) {
        if (starts_with(row, "LabVIEW Measurement") || starts_with(row, "***End_of_Header***")) {
            layout_.style = named_ ? Style::labview : Style::plain;
        } else if (starts_with(row, "Decimal_Separator")) {
            layout_.decimal_mark = row.find('.') != std::string_view::npos ? '.' : ',';
        } else if (starts_with(row, "Y_Unit_Label")) {
            labview_units_ = row;
        }
    }

    void take_labview_units() {
        Header& header = layout_.header;
        const Cells cells(labview_units_, header.separator);
        for (std::size_t k = 0; k < inputs_; ++k) {
            if (header.units[k].empty() && header.columns[k] > 0) {
                header.units[k] = cells[header.columns[k]];
            }
        }
    }

    void adopt(Header header) {
        if (!header.clash.empty()) {
            layout_.place.fail(header.clash);
        }
        layout_.header = std::move(header);
    }

    bool start_at_this_row(Header header) {
        above_.end_at_frame(warn_);
        adopt(std::move(header));
        rows_.put_back();
        return true;
    }

    RowReader& rows_;
    const Warn& warn_;
    FrameLayout layout_;
    std::size_t inputs_;
    bool named_;
    Preamble above_;
    std::string labview_units_;
};

} // namespace

FrameLayout::FrameLayout(const std::vector<Sensor>& wanted)
    : sensors(wanted), matcher(columns_of(wanted)) {}

FrameLayout find_layout(RowReader& rows, const FrameRequest& request, const Warn& warn) {
    std::vector<Sensor> sensors = request.sensors;
    sensors.erase(std::remove_if(sensors.begin(), sensors.end(),
                                 [](const Sensor& sensor) { return sensor.value.has_value(); }),
                  sensors.end());
    if (sensors.empty()) {
        Place{rows.source().name()}.fail("there is no channel to read");
    }
    if (request.wired == Wired::as_logged) {
        keep_logged(rows, sensors);
    }
    FrameLayout layout = LayoutSearch(rows, sensors, warn).run(request.options.titles);
    for (const std::size_t column : layout.passed) {
        if (request.timed && layout.time_column == no_column &&
            is_time_title(layout.header.titles[column])) {
            layout.time_column = column;
        }
    }
    return layout;
}

} // namespace diracflow::io
