#include "io/logs/parser.hpp"

#include "io/limits.hpp"
#include "io/logs/plain_row.hpp"
#include "io/logs/serial_line.hpp"
#include "io/logs/timeline.hpp"
#include "io/tables/table_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace diracflow::io {
namespace {

constexpr double no_reading = std::numeric_limits<double>::quiet_NaN();

} // namespace

ParserState initial_state(const FrameLayout& layout, const Warn& warn) {
    ParserState state{NumberReader(layout.header.separator)};
    if (layout.decimal_mark != 0) {
        state.numbers.declare_mark(layout.decimal_mark);
    }
    state.units.take(layout.header.units, layout, layout.place, warn);
    return state;
}

void FrameParser::parse(const RowBlock& rows, ParserState& state, FrameBlock& block) {
    state_ = &state;
    block_ = &block;
    block.frames.clear();
    block.passed.clear();
    block.warnings.clear();
    block.error.clear();
    block.readings.resize(rows.size() * layout_.sensors.size());
    try {
        for (std::size_t k = 0; k < rows.size(); ++k) {
            row_ = rows[k];
            if (layout_.stamped) {
                stamp_ = take_monitor_stamp(row_.text);
            }
            parse_row();
        }
    } catch (const Error& error) {
        block.error = error.what();
    }
    block.readings.resize(block.frames.size() * layout_.sensors.size());
    if (state.numbers.in_doubt() && !std::exchange(state.warned_of_mark, true)) {
        block.warnings.push_back(Place{layout_.place.file}.say(
            "numbers such as 1,234 and 1.234 are ambiguous: their mark is taken as a decimal mark, "
            "not as a thousands separator"));
    }
}

void FrameParser::parse_row() {
    const std::size_t inputs = layout_.sensors.size();
    double* readings = block_->readings.data() + block_->frames.size() * inputs;
    if (state_->started && !layout_.stamped && state_->marked_frames != 1 &&
        layout_.time_column == no_column &&
        read_plain_row(row_.text, layout_, state_->numbers, readings, block_->passed)) {
        state_->units.convert(readings);
        block_->frames.push_back({row_.line, block_->passed.size()});
        return;
    }
    if (is_aside()) {
        return;
    }
    const std::string fault = read_readings(readings);
    if (fault.empty() || read_with_other_mark(readings)) {
        count_mark();
        state_->units.convert(readings);
        state_->started = true;
        add_frame(false);
    } else if (!is_heading()) {
        if (!layout_.lenient) {
            place().fail(fault);
        }
        warn(fault + "; the frame is lost");
        std::fill_n(readings, inputs, no_reading);
        add_frame(true);
    }
}

// On a live stream, one frame does not settle the decimal mark: it may have been garbled.
bool FrameParser::read_with_other_mark(double* readings) {
    if (state_->marked_frames != 1) {
        return false;
    }
    const NumberReader before =
        std::exchange(state_->numbers, NumberReader(layout_.header.separator));
    if (!read_readings(readings).empty() || state_->numbers.in_doubt()) {
        state_->numbers = before;
        return false;
    }
    warn("the decimal mark changes here: this frame or an earlier one may be garbled");
    state_->marked_frames = 0;
    return true;
}

void FrameParser::count_mark() {
    const auto has_mark = [this](std::size_t column) {
        return cell(column).find_first_of(".,") != std::string_view::npos;
    };
    const std::vector<std::size_t>& columns = layout_.header.columns;
    if (layout_.lenient && layout_.decimal_mark == 0 && state_->marked_frames < 2 &&
        std::any_of(columns.begin(), columns.end(), has_mark)) {
        ++state_->marked_frames;
    }
}

bool FrameParser::has_frame_shape() {
    const Header& header = layout_.header;
    if (layout_.style == FrameLayout::Style::labelled) {
        return pairs_.split(row_.text) && pairs_.values.size() >= header.columns.size() &&
               std::any_of(pairs_.values.begin(), pairs_.values.end(), is_number);
    }
    const auto fits = [&](std::string_view text) {
        const Cells cells(text, header.separator);
        const auto is_reading = [&cells](std::size_t column) {
            return is_number(cells[column]) || is_hash_fill(cells[column]);
        };
        return cells.misfit(layout_.least_cells, header.titles.size()).empty() &&
               std::any_of(header.columns.begin(), header.columns.end(), is_reading);
    };
    return starts_with(row_.text, "# ") ? fits(row_.text.substr(2))
                                        : fits(row_.text) || fits(row_.text.substr(1));
}

void FrameParser::pass_comment() {
    if (has_frame_shape()) {
        warn("the row has the shape of a frame, but is taken as a comment");
    }
}

// Splits the row. True for those that are no frames though they might read as one.
bool FrameParser::is_aside() {
    const std::string_view text = row_.text;
    if (is_blank(text) || text == layout_.header_row) {
        return true;
    }
    if (starts_with(text, "# ")) {
        pass_comment();
        return true;
    }
    if (layout_.style == FrameLayout::Style::labelled) {
        return false;
    }
    cells_.split(text, layout_.header.separator);
    // A frame starts with its time or with nothing, and a segment's header lines with a word.
    if (layout_.style == FrameLayout::Style::labview && (text[0] >= 'A' || text[0] == '*') &&
        cells_[0] != layout_.header.titles[0] && !is_number(cells_[0])) {
        if (cells_[0] == "Y_Unit_Label") {
            state_->units.check(reading_cells(), layout_, place());
        }
        return true;
    }
    if (!layout_.passed.empty() && layout_.passed[0] == 0 && is_summary_label(cells_[0])) {
        warn("the row " + excerpt(cells_[0]) + " is taken for a summary, and left out");
        return true;
    }
    // Such as a unit row that has a unit for the time only.
    const auto is_empty = [this](std::size_t column) {
        return cells_[column].find_first_not_of('-') == std::string_view::npos;
    };
    if (!std::all_of(layout_.header.columns.begin(), layout_.header.columns.end(), is_empty) ||
        has_digit(text) || cells_.size() < layout_.least_cells) {
        return false;
    }
    if (state_->started) {
        warn("the row has no reading and no digit, and is left out");
    }
    return true;
}

// For a row that is no frame: whether it is text that a logger is known to write.
bool FrameParser::is_heading() {
    const std::string_view text = row_.text;
    if (layout_.header.separator != ' ' && cells_.size() > 1 && is_hash_fill(cells_[0]) &&
        has_frame_shape()) {
        return false;
    }
    if (is_comment(text) && (cells_.size() == 0 || !means_no_reading(cells_[0]))) {
        pass_comment();
        return true;
    }
    if (layout_.preamble.count(text) != 0 || state_->annotations.count(text) != 0 ||
        starts_with(text, "Step Information:") || starts_with(text, "\"TOA5\"")) {
        return true;
    }
    if (layout_.style == FrameLayout::Style::labelled || is_spoiled_header()) {
        return false;
    }
    if (const Header again = layout_.matcher.match(text); again.complete) {
        if (again.columns != layout_.header.columns) {
            place().fail("the columns change here: split the log at this line");
        }
        state_->units.check(again.units, layout_, place());
        return true;
    }
    if (!is_annotation()) {
        return false;
    }
    take_annotation();
    return true;
}

// The header after part of a frame, from a device that was reset, or a live one without its front.
bool FrameParser::is_spoiled_header() const {
    const std::string_view text = trim(row_.text);
    const std::string_view header = trim(layout_.header_row);
    if (header.empty() || text == header) {
        return false;
    }
    if (ends_with(text, header)) {
        return layout_.lenient || has_digit(text.substr(0, text.size() - header.size()));
    }
    return layout_.lenient && ends_with(header, text);
}

// A row of units anywhere, or any row of words between the header and the first frame.
bool FrameParser::is_annotation() const {
    const std::vector<std::string> cells = reading_cells();
    const auto is_unit = [](const std::string& cell) { return unit_exponent(cell).has_value(); };
    if (layout_.header_row.empty() || std::any_of(cells.begin(), cells.end(), is_number)) {
        return false;
    }
    if (!state_->started && !has_digit(row_.text)) {
        return true;
    }
    return cells_.size() >= layout_.least_cells &&
           std::none_of(cells.begin(), cells.end(), has_digit) &&
           std::any_of(cells.begin(), cells.end(), is_unit);
}

void FrameParser::take_annotation() {
    std::vector<std::string> units = reading_cells();
    if (state_->started) {
        state_->units.check(units, layout_, place());
        return;
    }
    if (state_->annotations.size() == limits::preamble_lines) {
        place().fail("found no frame under the header, within the limit of " +
                     std::to_string(limits::preamble_lines) + " lines");
    }
    // Later rows say other things, such as Campbell's Smp and Avg.
    if (!state_->annotations.empty()) {
        std::replace_if(
            units.begin(), units.end(),
            [](const std::string& unit) { return !unit_exponent(unit); }, "");
    }
    state_->annotations.emplace(row_.text);
    state_->units.take(units, layout_, place(),
                       [this](const std::string& message) { block_->warnings.push_back(message); });
}

// Returns why the row is no frame, or nothing.
std::string FrameParser::read_readings(double* readings) {
    const Header& header = layout_.header;
    std::string misfit = layout_.style == FrameLayout::Style::labelled
                             ? arrange_by_label()
                             : cells_.misfit(layout_.least_cells, header.titles.size());
    if (!misfit.empty()) {
        return misfit;
    }
    // A copy, so that a garbled row teaches nothing.
    NumberReader numbers = state_->numbers;
    for (std::size_t k = 0; k < header.columns.size(); ++k) {
        const std::string_view text = cell(header.columns[k]);
        double value = no_reading;
        if (!numbers.read(text, value)) {
            if (!means_no_reading(text)) {
                const std::string& title = header.titles[header.columns[k]];
                return "column " + (title.empty() ? std::to_string(header.columns[k] + 1) : title) +
                       ": " + numbers.fault(text);
            }
            value = no_reading;
        }
        readings[k] = is_missing(value) ? no_reading : value;
        if (layout_.style == FrameLayout::Style::wrdata && cells_[2 * k] != cells_[0]) {
            return "the row does not have the same time before every reading, as the first row has";
        }
    }
    state_->numbers = numbers;
    return {};
}

std::string FrameParser::arrange_by_label() {
    const std::vector<std::string>& titles = layout_.header.titles;
    if (!pairs_.split(row_.text)) {
        return excerpt(row_.text) + " is not a row of label:value pairs";
    }
    for (std::size_t column = label_columns_.empty() ? 0 : titles.size(); column < titles.size();
         ++column) {
        label_columns_.emplace(titles[column], column);
    }
    by_label_.assign(titles.size(), {});
    std::string_view stranger;
    for (std::size_t k = 0; k < pairs_.labels.size(); ++k) {
        const auto entry = label_columns_.find(pairs_.labels[k]);
        if (entry == label_columns_.end()) {
            stranger = pairs_.labels[k];
        } else if (std::exchange(by_label_[entry->second], pairs_.values[k]).data() != nullptr) {
            return "the row has the label " + excerpt(entry->first) + " twice";
        }
    }
    // The log's first line may have lost the front of its first label.
    const std::string_view first = pairs_.labels[0];
    if (layout_.reading_in[0] == no_column && by_label_[0].data() == nullptr &&
        label_columns_.count(first) == 0 &&
        (ends_with(first, titles[0]) || ends_with(titles[0], first))) {
        by_label_[0] = pairs_.values[0];
        stranger = stranger == first ? std::string_view() : stranger;
    }
    for (const std::size_t column : layout_.header.columns) {
        if (by_label_[column].data() == nullptr) {
            return "short row: it has no label " + excerpt(titles[column]);
        }
    }
    if (!stranger.empty() && !std::exchange(state_->warned_of_label, true)) {
        warn("the label " + excerpt(stranger) + " is not on the other rows, and is left out");
    }
    return {};
}

std::string_view FrameParser::cell(std::size_t column) const {
    return layout_.style == FrameLayout::Style::labelled ? by_label_[column] : cells_[column];
}

std::vector<std::string> FrameParser::reading_cells() const {
    std::vector<std::string> texts;
    texts.reserve(layout_.header.columns.size());
    for (const std::size_t column : layout_.header.columns) {
        texts.emplace_back(cells_[column]);
    }
    return texts;
}

void FrameParser::add_frame(bool garbled) {
    if (layout_.stamped) {
        block_->passed += stamp_;
        block_->passed += ',';
    }
    for (const std::size_t column : layout_.passed) {
        append_cell(block_->passed, garbled ? "" : cell(column));
        block_->passed += ',';
    }
    block_->frames.push_back({row_.line, block_->passed.size(), garbled});
    if (!garbled && layout_.time_column != no_column) {
        block_->frames.back().time = time_in(cell(layout_.time_column));
    }
}

void FrameParser::warn(const std::string& cause) {
    block_->warnings.push_back(place().say(cause));
}

} // namespace diracflow::io
