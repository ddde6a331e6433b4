#include "io/logs/preamble.hpp"

#include "io/limits.hpp"
#include "io/logs/line.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace diracflow::io {
namespace {

// More than a device prints as it boots. A live source has no end at which to say what is wrong.
constexpr std::size_t strays_before_warning = 8;
// Names, units, and a logger's further rows about each column.
constexpr std::size_t header_rows = 4;
constexpr std::size_t longest_remembered_line = 4096;

constexpr const char* to_other_names =
    ". Give the log's name or position (#3) as `column` in the sensors file";
constexpr const char* past_first_rows = ". --data-line N or --skip-bad-rows starts after it";

} // namespace

void Preamble::note_text(const Row& row, const RowShape& shape, Header header) {
    if (note_spoiled_frame(row, shape) && header.found == 0) {
        return;
    }
    const auto is_numeral = [](const std::string& title) { return is_number(title); };
    // Readings with a note beside them, under a header that lacks a column.
    if (layout_.options.header_line == 0 && layout_.options.data_line == 0 && header.found == 0 &&
        2 * nearest_.found >= inputs_ && shape.numbers >= nearest_.found &&
        header.titles.size() == nearest_.titles.size() && !nearest_.might_be_prose() &&
        std::none_of(nearest_.titles.begin(), nearest_.titles.end(), is_numeral)) {
        give_up();
    }
    last_words_.push_back({std::string(uncommented(row.text)), row.line});
    if (last_words_.size() > header_rows) {
        last_words_.pop_front();
    }
    note_header(std::move(header), row.line, shape.numbers == 0);
}

// A row as wide as a frame, and mostly numbers. True if it cannot be a logger's own line.
bool Preamble::note_spoiled_frame(const Row& row, const RowShape& shape) {
    const Cells cells(row.text, shape.separator);
    const auto hashes =
        shape.separator == ' ' || shape.filled == 1
            ? 0
            : static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_hash_fill));
    if (shape.filled != inputs_ + shape.stamps || shape.numbers + 2 * hashes <= shape.words) {
        return false;
    }
    const Place place = at(row.line);
    if (is_comment(row.text) && hashes == 0) {
        comment_ = place.say("the row has the shape of a frame, but is taken as a comment");
    } else if (garbled_.empty()) {
        garbled_ = place.say(excerpt(row.text) + " is neither a header nor a row of numbers");
    }
    return hashes > 0;
}

void Preamble::note_header(Header header, std::size_t line, bool all_words) {
    const bool wider = all_words && header.titles.size() > nearest_.titles.size();
    if (header.found > nearest_.found || (header.found == nearest_.found && wider)) {
        nearest_ = std::move(header);
        nearest_line_ = line;
    }
}

void Preamble::note_misfit(const Row& row, const std::string& fault, bool is_short) {
    // Of two, the first may only be cut off, so the second says more.
    if (++misfits_ == 1 || cut_off_) {
        misfit_ = fault;
        misfit_place_ = at(row.line);
    }
    last_misfit_line_ = row.line;
    cut_off_ = misfits_ == 1 && is_short;
    count_stray(at(row.line).say(fault));
}

void Preamble::note_names(const Row& row, const Header& header) {
    const std::string message = at(row.line).say(layout_.matcher.missing_columns(header));
    if (header.found > names_found_ || names_found_ == 0) {
        names_ = message;
        names_found_ = header.found;
    }
    count_stray(message);
}

void Preamble::note_setting(const Row& row) {
    if (!std::exchange(has_setting_, true)) {
        warn_(at(row.line).say(excerpt(row.text) +
                               " has not the shape of the rows under it: the rows "
                               "up to the first frame are left out"));
    }
}

void Preamble::forget_numbers() {
    if (misfits_ > 0 && !rows_above_.empty() && last_misfit_line_ < rows_above_.back().line) {
        end_at_header();
        misfits_ = 0;
    }
}

void Preamble::count_stray(const std::string& message) {
    if (++strays_ == strays_before_warning && rows_.source().live()) {
        warn_(message + "; still waiting for a header or a frame");
    }
}

void Preamble::remember(const Row& row) {
    if (row.text.size() > longest_remembered_line * std::max<std::size_t>(inputs_ / 64, 1) &&
        row.line != layout_.options.header_line) {
        return;
    }
    if (rows_above_.size() == limits::preamble_lines) {
        // The first may be a header that the user has named.
        rows_above_.erase(rows_above_.begin() +
                          (rows_above_[0].line == layout_.options.header_line ? 1 : 0));
    }
    rows_above_.push_back({std::string(row.text), row.line});
}

std::string Preamble::missing_columns(const Header& header) const {
    if (header.complete && header.found == 0) {
        return "the header names none of the channels: give the log's names as `column` in a "
               "sensors file, or rename the columns with --columns";
    }
    return layout_.matcher.missing_columns(header) + to_other_names +
           ", or rename the columns with --columns" + wide_table_advice(header);
}

void Preamble::refuse_header_over(const RowShape& data) {
    if (nearest_is_header()) {
        give_up();
    }
    for (const auto& [text, line] : last_words_) {
        const RowShape above = shape_of(text, layout_.missing, data.separator);
        const bool as_wide = above.filled >= data.filled && above.filled <= data.cells;
        if (layout_.has_names() && above.words > above.numbers && as_wide &&
            data.cells >= inputs_ && layout_.options.data_line == 0) {
            const Cells titles(text, data.separator);
            at(line).fail(
                missing_columns(
                    layout_.matcher.match({titles.begin(), titles.end()}, data.separator)) +
                ". If the row is no header, --data-line N takes the columns in plan order");
        }
    }
}

void Preamble::end_at_header() const {
    if (misfits_ > 0) {
        warn_(misfit_place_.say("the numbers above the header are left out"));
    }
}

// With no header, every row of numbers so far was a frame.
void Preamble::end_at_frame() const {
    if (layout_.options.data_line != 0) {
        return;
    }
    const bool refuses = !rows_.source().live() && !layout_.options.skip_bad_rows;
    if (refuses && !garbled_.empty()) {
        throw Error(garbled_ + past_first_rows);
    }
    if (refuses && misfits_ > 0 && !cut_off_) {
        misfit_place_.fail(misfit_ + past_first_rows);
    }
    for (const std::string& message : {garbled_, comment_}) {
        if (!message.empty()) {
            warn_(message);
        }
    }
    if (names_found_ > 0) {
        warn_(names_ + "; the rows up to the first frame are left out");
    }
    if (misfits_ > 0) {
        warn_(misfit_place_.say(misfit_ +
                                (cut_off_ ? "; it is taken for a cut-off first line, and left out"
                                          : "; the rows up to the first frame are left out")));
    }
}

void Preamble::give_up() const {
    if (names_found_ > nearest_.found) {
        throw Error(names_ + to_other_names);
    }
    // With no sensor required, a header with none of their names is complete.
    if (nearest_is_header() || (nearest_.complete && nearest_.titles.size() > 1)) {
        at(nearest_line_).fail(missing_columns(nearest_));
    }
    if (rows_.noisy()) {
        at(0).fail("found only noise: if this is a serial port, check its baud rate");
    }
    if (misfits_ > 0) {
        misfit_place_.fail(misfit_);
    }
    if (!names_.empty()) {
        throw Error(names_ + to_other_names);
    }
    if (!garbled_.empty()) {
        throw Error(garbled_ +
                    ". --columns names the columns, and --missing the words for no reading");
    }
    if (layout_.has_names() && nearest_.titles.size() > 1) {
        at(nearest_line_).fail(missing_columns(nearest_));
    }
    at(0).fail(rows_above_.empty() && last_words_.empty()
                   ? "there are no frames: the input is empty"
                   : "found no header and no frame. --header-line N and --data-line N say where "
                     "they are, and --columns names the columns");
}

void Preamble::check_length(const Row& row) const {
    const std::uint64_t given = std::max(layout_.options.header_line, layout_.options.data_line);
    if (row.line <= given || row.line - given <= limits::preamble_lines + 1) {
        return;
    }
    if (strays_ > 0 || !garbled_.empty() || nearest_is_header() || rows_.noisy()) {
        give_up();
    }
    at(row.line).fail(
        fmt::format("found no header that names the channels, and no frame; the limit on the lines "
                    "above them is {}. --header-line N or --data-line N gets past it",
                    limits::preamble_lines));
}

} // namespace diracflow::io
