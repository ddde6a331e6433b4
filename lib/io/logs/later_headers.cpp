// Headers in the middle of a log. The log's own starts a new run. After any other, no row is a
// frame until the log's own comes again.
#include "io/logs/line.hpp"
#include "io/logs/parser.hpp"

#include <algorithm>
#include <utility>

namespace diracflow::io {
namespace {

bool is_whole_number(std::string_view cell) {
    return !cell.empty() && cell.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_own_header(const Header& names, const FrameLayout& layout) {
    // Under --columns, the log's own names may say something else.
    const bool is_renamed = !layout.options.titles.empty() && !layout.header_row.empty();
    return !is_renamed && names.columns == layout.header.columns &&
           (!names.might_be_prose() || (names.separator == layout.header.separator &&
                                        names.titles.size() == layout.header.titles.size()));
}

// Not a sentence with the names in it, nor a channel's settings.
bool is_surely_header(const Header& names, const FrameLayout& layout) {
    return !names.might_be_prose() &&
           (names.titles.size() == layout.header.titles.size() ||
            std::none_of(names.titles.begin(), names.titles.end(),
                         [](const std::string& title) { return is_number(title); }));
}

} // namespace

bool FrameParser::pass_header() {
    const Header names = layout_.matcher.match(row_.text);
    const bool has_all = names.complete && names.found > 0;
    if (layout_.is_named()) {
        if (!has_all || row_.text.find_first_of(":=") != std::string_view::npos ||
            !is_surely_header(names, layout_) || pairs_.split(row_.text)) {
            return false;
        }
        leave_columns("a table starts");
        refuse_other_columns();
        return true;
    }
    if (has_all && is_own_header(names, layout_)) {
        state_->units.check(names.units, layout_, place());
        start_run();
        return true;
    }
    const bool stood_above = layout_.preamble.count(row_.text) != 0;
    const bool is_reordered = has_all && !stood_above && is_surely_header(names, layout_);
    if (!is_reordered && !is_other_header(names)) {
        return false;
    }
    leave_columns(names.complete || !layout_.has_names()
                      ? "the header is another"
                      : layout_.matcher.missing_columns(layout_.matcher.match(
                            {cells_.begin(), cells_.end()}, layout_.header.separator)));
    // Other words are an error only once a frame follows them: they may be a footer.
    if (is_reordered) {
        refuse_other_columns();
    } else if (!stood_above) {
        pass_text(layout_.openings.count(opening_of(row_.text)) != 0);
    }
    return true;
}

// Whether the row could head rows that would pass for frames.
bool FrameParser::is_other_header(const Header& names) const {
    const std::size_t filled = cells_.filled_size();
    const bool is_banner = layout_.header_row.empty() && layout_.preamble.count(row_.text) != 0;
    if (filled < layout_.least_cells || is_banner ||
        (is_comment(row_.text) && filled != layout_.header.titles.size())) {
        return false;
    }
    const bool starts_with_value = starts_as_value(cells_[0], layout_.missing);
    const bool has_some = names.found > 0 && names.separator == layout_.header.separator;
    if (is_numbered_header() || (has_some && (!starts_with_value || !has_a_reading()))) {
        return true;
    }
    // Above the first frame there may be any words: a second name, a unit, a kind of average.
    return state_->started && !starts_with_value && (shares_a_title() || has_a_name_for_each());
}

bool FrameParser::shares_a_title() const {
    const Cells own(uncommented(layout_.header_row), layout_.header.separator);
    return std::any_of(layout_.passed.begin(), layout_.passed.end(), [&](std::size_t column) {
        return !own[column].empty() && cells_[column] == own[column];
    });
}

// A name over each reading, in a row that is not a message, a row of units or one word throughout.
bool FrameParser::has_a_name_for_each() const {
    const std::string_view text = row_.text;
    const char separator = layout_.header.separator;
    const std::string spaced{separator, ' '};
    const bool is_message =
        separator == ' '
            ? layout_.header_row.empty() || cells_.size() != layout_.header.titles.size()
            : text.find(spaced) != std::string_view::npos &&
                  layout_.header_row.find(spaced) == std::string::npos;
    if (is_message || is_comment(text) || has_line_noise(text) || names_units(cells_[0]) ||
        is_one_word_throughout()) {
        return false;
    }
    const Cells own(uncommented(layout_.header_row), separator);
    const std::vector<std::size_t>& columns = layout_.header.columns;
    const auto is_name = [&](std::size_t column) {
        return is_whole_number(own[column])
                   ? is_whole_number(cells_[column]) || !is_quantity(cells_[column])
                   : !is_quantity(cells_[column]) && !is_hash_fill(cells_[column]);
    };
    const auto is_unit = [this](std::size_t column) {
        return cells_[column].empty() || unit_exponent(cells_[column]);
    };
    return std::all_of(columns.begin(), columns.end(), is_name) &&
           !std::all_of(columns.begin(), columns.end(), is_unit);
}

// Where all names are numbers: those names in another order, or some of them among other whole
// numbers of their length, in a log whose readings have decimals.
bool FrameParser::is_numbered_header() const {
    if (!layout_.numbered || cells_.filled_size() != layout_.header.titles.size()) {
        return false;
    }
    const std::vector<std::string>& titles = layout_.header.titles;
    const std::set<std::string_view> own(titles.begin(), titles.end());
    std::set<std::string_view> shared;
    for (std::size_t column = 0; column < titles.size(); ++column) {
        if (!is_whole_number(cells_[column]) || cells_[column].size() != titles[column].size()) {
            return false;
        }
        if (own.count(cells_[column]) != 0) {
            shared.insert(cells_[column]);
        }
    }
    return shared.size() == titles.size() ||
           (!shared.empty() && state_->numbers.has_mark() && titles[0].size() > 1);
}

// The header after noise or part of a frame, from a device that was reset, or without its front.
bool FrameParser::is_spoiled_header() const {
    const std::string_view text = trim(row_.text);
    const std::string_view header = trim(layout_.header_row);
    if (header.empty() || text == header || !(ends_with(text, header) || ends_with(header, text))) {
        return false;
    }
    const std::string_view front =
        text.substr(0, text.size() - std::min(text.size(), header.size()));
    // A whole name more or fewer makes it another header.
    const Cells before(front, layout_.header.separator);
    if ((before.size() > 1 && kind_of(before[0]) == CellKind::text) ||
        (cells_.size() < layout_.header.titles.size() && cells_.size() >= layout_.least_cells)) {
        return false;
    }
    const Header names = layout_.matcher.match(text);
    return has_digit(front) || names.found == 0 || !is_own_header(names, layout_);
}

// A header at the top of a page goes on with the same run.
void FrameParser::start_run() {
    state_->new_run = state_->new_run || state_->after != ParserState::After::page_break ||
                      !state_->other_header.empty();
    state_->after = ParserState::After::heading;
    state_->other_header.clear();
}

void FrameParser::leave_columns(const std::string& cause) {
    if (state_->other_header.empty()) {
        state_->other_header = place().say("the columns change here (" + cause + ")");
        state_->other_header_told = false;
    }
}

void FrameParser::refuse_other_columns() {
    state_->has_rows = true;
    if (!layout_.options.skip_bad_rows) {
        throw Error(
            state_->other_header +
            ": split the log at this line. --skip-bad-rows leaves out the rows under such a "
            "header, and --header-line N starts at it" +
            wide_table_advice(layout_.header));
    }
    if (!std::exchange(state_->other_header_told, true)) {
        block_->warnings.push_back(
            {state_->other_header + ": the rows under this header are left out", true});
    }
}

} // namespace diracflow::io
