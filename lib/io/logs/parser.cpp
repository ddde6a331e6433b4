#include "io/logs/parser.hpp"

#include "io/logs/line.hpp"
#include "io/logs/plain_row.hpp"
#include "io/logs/timeline.hpp"
#include "io/tables/table_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace diracflow::io {
namespace {

constexpr double no_reading = std::numeric_limits<double>::quiet_NaN();

// A row's last value from its decimal mark on, with every digit as 0: ".00e-0" for -12.34e+5. Empty
// for a whole number, whose length says nothing.
std::string last_fraction(std::string_view row, char separator) {
    row = trim(row);
    const std::size_t mark = row.find_last_of(separator == ',' ? "." : ".,");
    std::string form(mark == std::string_view::npos ? "" : row.substr(mark));
    if (form.find(separator) != std::string::npos ||
        form.find_first_of(":=") != std::string::npos) {
        return {};
    }
    std::replace_if(
        form.begin(), form.end(), [](char c) { return c >= '0' && c <= '9'; }, '0');
    std::replace(form.begin(), form.end(), '+', '-');
    return form;
}

} // namespace

bool ParserState::differs_from(const ParserState& other) const {
    const auto tied = [](const ParserState& state) {
        return std::tie(state.body, state.annotations, state.noted, state.other_header,
                        state.other_header_told, state.after, state.started, state.has_rows,
                        state.new_run, state.marked_frames);
    };
    return !numbers.knows_as_much_as(other.numbers) || !units.knows_as_much_as(other.units) ||
           !(tied(*this) == tied(other));
}

ParserState initial_state(const FrameLayout& layout, const Warn& warn) {
    ParserState state{NumberReader(layout.header.separator)};
    if (layout.decimal_mark != 0) {
        state.numbers.declare_mark(layout.decimal_mark);
    }
    state.units.take(layout.header.units, layout, layout.place, warn);
    return state;
}

void require_frames(const ParserState& state, const FrameLayout& layout) {
    if (!state.started && state.has_rows) {
        Place{layout.place.file}.fail(
            "no line could be read as a frame. --header-line N and --data-line N say where the "
            "table is, and --missing which words stand for no reading");
    }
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
            parse_row(rows, k);
        }
    } catch (const Error& error) {
        block.error = error.what();
    }
    block.readings.resize(block.frames.size() * layout_.sensors.size());
    if (state.numbers.in_doubt()) {
        row_.line = 0;
        note("mark", "numbers such as 1,234 and 1.234 are ambiguous: their mark is taken as a "
                     "decimal mark, not as a thousands separator");
    }
}

void FrameParser::parse_row(const RowBlock& rows, std::size_t k) {
    row_ = rows[k];
    double* readings = block_->readings.data() + block_->frames.size() * layout_.sensors.size();
    if (state_->after == ParserState::After::frame && !state_->new_run &&
        state_->other_header.empty() && state_->marked_frames != 1 && !state_->units.on_values() &&
        read_plain_row(row_, layout_, state_->body, state_->numbers, readings, *block_)) {
        state_->units.convert(readings);
        return;
    }
    const BareLine bare = bare_line(row_.text);
    stamp_ = bare.stamp;
    row_.text = bare.text;
    if (pass_aside()) {
        return;
    }
    const bool is_labelled = !layout_.is_named() && state_->body.is_labelled(cells_, layout_) &&
                             row_.line != layout_.options.data_line;
    const bool may_be_frame =
        !is_labelled && !starts_with(row_.text, "# ") && !is_numbered_header();
    const NumberReader before = state_->numbers;
    const std::string fault = may_be_frame ? read_readings(readings) : "";
    if (!may_be_frame || (!fault.empty() && !read_with_other_mark(readings))) {
        pass_other_row(fault, readings);
    } else if (!state_->other_header.empty()) {
        state_->numbers = before;
        refuse_other_columns();
    } else {
        accept_frame(readings);
        warn_if_cut(rows, k);
    }
}

// Returns why the row is no frame, or nothing.
std::string FrameParser::read_readings(double* readings) {
    const std::vector<std::size_t>& columns = layout_.header.columns;
    std::string misfit =
        layout_.is_named() ? arrange_by_name() : state_->body.misfit(cells_, layout_);
    if (!misfit.empty()) {
        return misfit;
    }
    // A copy, so that a garbled row teaches nothing.
    NumberReader numbers = state_->numbers;
    value_units_.assign(columns.size(), {});
    for (std::size_t k = 0; k < columns.size(); ++k) {
        const std::string_view text = cell(columns[k]);
        double value = no_reading;
        if (!numbers.read(text, value)) {
            const Quantity quantity = split_quantity(text);
            value_units_[k] = quantity.unit;
            if (layout_.missing.has_word(text)) {
                value = no_reading;
            } else if (!numbers.read(quantity.numeral, value)) {
                return reading_fault(k, numbers.fault(text));
            }
        }
        readings[k] = layout_.missing.is_ordinary(value) || !layout_.missing.has_number(value)
                          ? value
                          : no_reading;
        if (layout_.style == FrameLayout::Style::wrdata && cells_[2 * k] != cells_[0]) {
            return "the row does not have the same time before every reading, as the first row has";
        }
    }
    if (const std::size_t k = state_->units.misfit(readings, value_units_, !state_->started);
        k != no_column) {
        const std::string_view unit = state_->units.first_unit(k);
        return reading_fault(
            k, excerpt(cell(columns[k])) +
                   (unit.empty() ? " is not a number"
                                 : " does not go with the earlier values in " + excerpt(unit)));
    }
    state_->numbers = numbers;
    return {};
}

std::string FrameParser::reading_fault(std::size_t reading, const std::string& cause) const {
    const std::size_t column = layout_.header.columns[reading];
    const std::string& title = layout_.header.titles[column];
    return "column " + (title.empty() ? std::to_string(column + 1) : title) + ": " + cause;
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
    if (layout_.lenient && !layout_.options.skip_bad_rows && layout_.decimal_mark == 0 &&
        state_->marked_frames < 2 && std::any_of(columns.begin(), columns.end(), has_mark)) {
        ++state_->marked_frames;
    }
}

std::string FrameParser::arrange_by_name() {
    const std::vector<std::string>& titles = layout_.header.titles;
    by_name_.assign(titles.size(), {});
    if (!pairs_.split(row_.text)) {
        return excerpt(row_.text) + " is not a row of named values";
    }
    for (std::size_t column = name_columns_.empty() ? 0 : titles.size(); column < titles.size();
         ++column) {
        name_columns_.emplace(titles[column], column);
    }
    std::string_view stranger;
    for (std::size_t k = 0; k < pairs_.names.size(); ++k) {
        const auto entry = name_columns_.find(pairs_.names[k]);
        if (entry == name_columns_.end()) {
            stranger = pairs_.names[k];
        } else if (by_name_[entry->second].data() == nullptr) {
            by_name_[entry->second] = pairs_.values[k];
        } else if (layout_.style == FrameLayout::Style::named ||
                   layout_.reading_in[entry->second] != no_column) {
            return "the row has the name " + excerpt(entry->first) + " twice";
        }
    }
    // The log's first line may have lost the front of its first name.
    const std::string_view first = pairs_.names[0];
    if (layout_.reading_in[0] == no_column && by_name_[0].data() == nullptr &&
        name_columns_.count(first) == 0 &&
        (ends_with(first, titles[0]) || ends_with(titles[0], first))) {
        by_name_[0] = pairs_.values[0];
        stranger = stranger == first ? std::string_view() : stranger;
    }
    for (const std::size_t column : layout_.header.columns) {
        if (by_name_[column].data() == nullptr) {
            return "short row: it has no value for " + excerpt(titles[column]);
        }
    }
    if (!stranger.empty()) {
        note("name",
             "the name " + excerpt(stranger) + " is not in the first frame, and is left out");
    }
    return {};
}

void FrameParser::accept_frame(double* readings) {
    count_mark();
    if (!layout_.is_named()) {
        if (const std::string change = state_->body.take(cells_, layout_); !change.empty()) {
            warn(change);
        }
    }
    for (std::size_t k = 0; k < layout_.sensors.size(); ++k) {
        if (!layout_.missing.is_ordinary(readings[k]) &&
            layout_.missing.is_undeclared(readings[k])) {
            const std::string code = fmt::format("{}", readings[k]);
            note(code,
                 reading_fault(k, fmt::format("{0} is taken as a reading. If it is the logger's "
                                              "code for none, give --missing {0}",
                                              code)));
        }
    }
    state_->units.convert(readings, value_units_, layout_, place(), noter());
    state_->started = true;
    state_->after = ParserState::After::frame;
    add_frame(false);
}

void FrameParser::add_frame(bool garbled) {
    if (layout_.stamped) {
        block_->passed.append(stamp_).append(",");
    }
    for (const std::size_t column : layout_.passed) {
        append_cell(block_->passed, garbled ? "" : cell(column));
        block_->passed += ',';
    }
    FrameBlock::Frame frame{row_.line, block_->passed.size(), garbled};
    if (!garbled) {
        frame.before = std::exchange(state_->new_run, false) ? Break::run : Break::none;
        // The IDE's stamps come in bursts, so the device's own time is better.
        frame.time = layout_.time_column != no_column ? time_in(cell(layout_.time_column))
                     : layout_.timed                  ? time_in(stamp_)
                                                      : frame.time;
    }
    block_->frames.push_back(frame);
}

// A saved file often lacks its last line end. Its last number is whole if it has the digits that
// the rows above all have. A live source ends its lines, so there it is always in doubt.
void FrameParser::warn_if_cut(const RowBlock& rows, std::size_t k) {
    constexpr std::size_t rows_compared = 32;
    if (!row_.unended) {
        return;
    }
    const char separator = layout_.header.separator;
    const std::string_view text = trim(rows[k].text);
    const bool ends_in_reading = layout_.is_named()
                                     ? ends_with(text, pairs_.values.back())
                                     : cells_.size() == layout_.least_cells && text.back() != '"' &&
                                           ends_with(text, trim(row_.text));
    if (!ends_in_reading || rows[k].text.back() == '\x1A') {
        return;
    }
    const std::string form = last_fraction(text, separator);
    bool is_whole = !form.empty() && !cell(layout_.least_cells - 1).empty() && !layout_.lenient &&
                    block_->frames.size() > 1;
    for (std::size_t back = 1; is_whole && back <= std::min(k, rows_compared); ++back) {
        const Row above = rows[k - back];
        is_whole =
            above.line < block_->frames[0].line || last_fraction(above.text, separator) == form;
    }
    if (!is_whole) {
        note("cut", "the last line has no line end, so its last number may be cut short");
    }
}

std::vector<std::string> FrameParser::reading_cells() const {
    std::vector<std::string> texts;
    texts.reserve(layout_.header.columns.size());
    for (const std::size_t column : layout_.header.columns) {
        texts.emplace_back(cells_[column]);
    }
    return texts;
}

void FrameParser::note(const std::string& subject, const std::string& cause) {
    if (state_->noted.insert(subject).second) {
        block_->warnings.push_back({place().say(cause)});
    }
}

Warn FrameParser::noter() const {
    return [block = block_](const std::string& message) { block->warnings.push_back({message}); };
}

} // namespace diracflow::io
