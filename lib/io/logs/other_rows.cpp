// The rows of a log that are no frames. Each is one of three things: part of a header, which passes
// in silence; other text, which is left out with a warning; or a damaged frame.
#include "io/limits.hpp"
#include "io/logs/line.hpp"
#include "io/logs/parser.hpp"

#include <algorithm>
#include <utility>

namespace diracflow::io {
namespace {

using After = ParserState::After;

} // namespace

// Splits the row. True for those that are no frames though they might read as one.
bool FrameParser::pass_aside() {
    const std::string_view text = row_.text;
    if (is_blank(text) || is_rule(text)) {
        if (text.find('\f') != std::string_view::npos && state_->started) {
            state_->after = After::page_break;
        }
        return true;
    }
    if (text == layout_.header_row) {
        start_run();
        return true;
    }
    if (layout_.is_named()) {
        return false;
    }
    split_values(cells_, uncommented(text), layout_.header.separator, layout_.header.titles.size());
    if (row_.line < layout_.options.data_line) {
        pass_unit_row();
        return true;
    }
    if (row_.line < layout_.body_line && kind_of(cells_[0]) == CellKind::text &&
        !is_comment(text) && holds_readings(cells_, layout_.header.columns, layout_.missing)) {
        pass_text(false);
        pass_annotation();
        return true;
    }
    // Such as a unit row that has a unit for the time only.
    const auto is_empty = [this](std::size_t column) {
        return cells_[column].find_first_not_of('-') == std::string_view::npos;
    };
    if (!std::all_of(layout_.header.columns.begin(), layout_.header.columns.end(), is_empty) ||
        has_digit(text) || cells_.size() < layout_.least_cells || is_comment(text)) {
        return false;
    }
    if (state_->after != After::heading) {
        warn("the row has no reading and no digit, and is left out");
    }
    return true;
}

// `fault` is empty for a row that was not tried as a frame.
void FrameParser::pass_other_row(const std::string& fault, double* readings) {
    const std::string_view text = row_.text;
    if (state_->annotations.count(text) != 0) {
        return;
    }
    if (is_spoiled_header()) {
        state_->new_run = true;
        pass_bad_row(fault.empty() ? "the header is garbled" : fault, readings);
        return;
    }
    const bool is_again = layout_.preamble.count(text) != 0;
    if (pass_header() || (!is_again && pass_unit_row())) {
        return;
    }
    const bool is_filled_up = !layout_.is_named() && layout_.header.separator != ' ' &&
                              cells_.size() > 1 && is_hash_fill(cells_[0]);
    if (is_comment(text) && !is_filled_up && (layout_.is_named() || !means_no_reading(cells_[0]))) {
        pass_comment();
    } else if (!state_->other_header.empty() && !is_again &&
               shape_of(text, layout_.missing).is_data()) {
        refuse_other_columns();
    } else if (!fault.empty() && !is_again && state_->other_header.empty() && is_damaged_frame()) {
        pass_bad_row(fault, readings);
    } else if (!state_->started && !layout_.is_named() && !has_a_reading()) {
        pass_annotation();
    } else {
        pass_text(is_again || layout_.openings.count(opening_of(text)) != 0);
    }
}

bool FrameParser::pass_unit_row() {
    if (layout_.is_named() || layout_.header_row.empty() || cells_.size() < layout_.least_cells) {
        return false;
    }
    std::vector<std::string> units = reading_cells();
    const auto is_unit = [](const std::string& unit) { return unit_exponent(unit).has_value(); };
    const auto is_unit_or_none = [&](const std::string& unit) {
        return is_unit(unit) || unit.find_first_not_of('-') == std::string::npos;
    };
    const bool is_first = !state_->started && state_->annotations.empty();
    const bool is_said = layout_.reading_in[0] == no_column && names_units(cells_[0]);
    const bool any_will_do = is_said || ((state_->after == After::heading || !state_->started) &&
                                         !starts_with(row_.text, "# "));
    if (has_a_reading() || std::none_of(units.begin(), units.end(), is_unit) ||
        !(any_will_do || std::all_of(units.begin(), units.end(), is_unit_or_none))) {
        return false;
    }
    if (state_->started) {
        state_->units.check(units, layout_, place());
        return true;
    }
    // Later rows say other things, such as Campbell's Smp and Avg.
    if (!is_first) {
        std::replace_if(
            units.begin(), units.end(), [&](const std::string& unit) { return !is_unit(unit); },
            "");
    }
    state_->annotations.emplace(row_.text);
    state_->units.take(units, layout_, place(), noter());
    return true;
}

// A row between the header and the first frame, with no known unit in it.
void FrameParser::pass_annotation() {
    if (state_->annotations.size() >= limits::preamble_lines) {
        place().fail("found no frame under the header, within the limit of " +
                     std::to_string(limits::preamble_lines) + " lines. --data-line N gets past it");
    }
    if (state_->annotations.empty() && !has_a_reading() && cells_.size() >= layout_.least_cells &&
        !has_digit(row_.text)) {
        state_->units.take(reading_cells(), layout_, place(), noter());
    }
    state_->annotations.emplace(row_.text);
    state_->has_rows = true;
}

void FrameParser::pass_comment() {
    bool is_shaped = false;
    if (layout_.is_named()) {
        is_shaped = pairs_.split(row_.text.substr(1)) &&
                    pairs_.values.size() >= layout_.sensors.size() &&
                    std::any_of(pairs_.values.begin(), pairs_.values.end(), is_quantity);
    } else {
        const Cells rest(row_.text.substr(1), layout_.header.separator);
        is_shaped = cells_.misfit(layout_.usual_cells, layout_.header.titles.size()).empty() &&
                    (has_a_reading() || (layout_.reading_in[0] != no_column && is_number(rest[0])));
    }
    if (is_shaped) {
        warn("the row has the shape of a frame, but is taken as a comment");
    } else if (starts_with(layout_.header_row, "# ") && state_->started &&
               cells_.filled_size() == layout_.header.titles.size()) {
        warn("the row may be a header with other names, but is taken as a comment");
    }
}

// `is_known` if its like stood above the first frame: the logger has started again.
void FrameParser::pass_text(bool is_known) {
    state_->has_rows = true;
    if (is_known) {
        state_->new_run = state_->new_run || state_->after != After::page_break;
    } else if (!layout_.is_named() && cells_.size() <= layout_.header.titles.size() &&
               cells_.size() >= layout_.least_cells && has_a_reading() &&
               layout_.header.separator != ' ') {
        const auto label = std::find_if(cells_.begin(), cells_.end(), [](std::string_view text) {
            return kind_of(text) == CellKind::text;
        });
        warn("the row " + excerpt(label != cells_.end() ? *label : row_.text) +
             " is taken for a summary or a setting, and left out");
    } else if (state_->after != After::text) {
        warn(excerpt(trim(row_.text)) + " is no frame: it and any text under it are left out");
        state_->after = After::text;
    }
}

void FrameParser::pass_bad_row(const std::string& fault, double* readings) {
    state_->has_rows = true;
    if (row_.unended) {
        note("cut", fault + "; it is taken for a cut-off last line, and left out");
    } else if (layout_.options.skip_bad_rows) {
        warn(fault + "; the row is left out");
    } else if (layout_.lenient) {
        warn(fault + "; the frame is lost" +
             (has_line_noise(row_.text) ? " to noise on the line" : ""));
        std::fill_n(readings, layout_.sensors.size(), std::numeric_limits<double>::quiet_NaN());
        add_frame(true);
    } else {
        const bool is_word = ends_with(fault, "is not a number");
        const bool is_width = !layout_.is_named() && cells_.size() >= layout_.least_cells &&
                              fault.find(" row: ") != std::string::npos;
        place().fail(
            fault + ". --skip-bad-rows leaves such rows out" +
            (is_word ? ", and --missing declares a word for no reading" : "") +
            (is_width ? ". If the last cells come and go, give --columns with empty names for them"
                      : ""));
    }
}

bool FrameParser::is_one_word_throughout() const {
    return cells_.filled_size() > 1 && std::count(cells_.begin(), cells_.end(), cells_[0]) ==
                                           static_cast<std::ptrdiff_t>(cells_.filled_size());
}

bool FrameParser::has_a_reading() const {
    return std::any_of(layout_.header.columns.begin(), layout_.header.columns.end(),
                       [this](std::size_t column) {
                           return is_quantity(cells_[column]) || is_hash_fill(cells_[column]);
                       });
}

// For a row that failed as a frame: whether it was meant for one.
bool FrameParser::is_damaged_frame() const {
    const std::string_view text = row_.text;
    if (has_line_noise(text) || (layout_.is_named() && text.find('\n') != std::string_view::npos)) {
        return true;
    }
    if (layout_.is_named()) {
        return has_digit(text) &&
               std::any_of(layout_.header.columns.begin(), layout_.header.columns.end(),
                           [&](std::size_t column) {
                               return text.find(layout_.header.titles[column]) !=
                                      std::string_view::npos;
                           });
    }
    const auto first = std::find_if(cells_.begin(), cells_.end(),
                                    [](std::string_view cell) { return !cell.empty(); });
    if (first == cells_.end() || starts_as_value(*first, layout_.missing)) {
        return true;
    }
    const bool fits = cells_.size() >= layout_.least_cells &&
                      cells_.filled_size() <= layout_.header.titles.size();
    const bool frames_start_so = state_->started && !is_number_or_stamp(state_->body.kind(0)) &&
                                 state_->body.kind(0) != CellKind::empty;
    return (has_a_reading() && (fits || frames_start_so)) ||
           (fits && is_one_word_throughout() && state_->after != After::heading);
}

} // namespace diracflow::io
