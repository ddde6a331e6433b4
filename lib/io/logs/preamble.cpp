#include "io/logs/preamble.hpp"

#include "io/limits.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

// A live source cannot be searched to its end for a header.
constexpr std::size_t live_misfits = 4;
// Names, units, and a logger's further rows about each column.
constexpr std::size_t header_rows = 4;
constexpr std::size_t longest_remembered_line = 4096;

} // namespace

void Preamble::note_text(const Row& row, const RowShape& shape, Header header) {
    if (note_spoiled_frame(row, shape) && header.found == 0) {
        return;
    }
    remember(row);
    const auto is_numeral = [](const std::string& title) { return is_number(title); };
    // Readings with a note beside them, under a header that lacks a column.
    if (header.found == 0 && 2 * nearest_.found >= inputs_ && shape.numbers >= nearest_.found &&
        header.titles.size() == nearest_.titles.size() && !nearest_.might_be_prose() &&
        std::none_of(nearest_.titles.begin(), nearest_.titles.end(), is_numeral)) {
        give_up();
    }
    last_words_.emplace_back(row.line, row.text.substr(starts_with(row.text, "# ") ? 2 : 0));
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
    const Place place{source_.name(), row.line};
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
        misfit_place_ = {source_.name(), row.line};
    }
    cut_off_ = misfits_ == 1 && is_short;
    if (source_.live() && misfits_ == live_misfits) {
        give_up();
    }
}

void Preamble::remember(const Row& row) {
    if (row.text.size() <= longest_remembered_line) {
        lines_.emplace(row.text);
    }
}

void Preamble::refuse_header_over(const RowShape& data) {
    if (nearest_is_header()) {
        give_up();
    }
    for (const auto& [line, text] : last_words_) {
        const RowShape above = shape_of(text, data.separator);
        const bool as_wide = above.filled >= data.filled && above.filled <= data.cells;
        if (named_ && above.words > above.numbers && as_wide && data.cells >= inputs_) {
            const Cells titles(text, data.separator);
            Place{source_.name(), line}.fail(matcher_.missing_columns(
                matcher_.match({titles.begin(), titles.end()}, data.separator)));
        }
    }
}

void Preamble::end_at_header(const Warn& warn) const {
    if (misfits_ > 0) {
        warn(misfit_place_.say("the numbers above the header are left out"));
    }
}

// With no header, every row of numbers so far was a frame.
void Preamble::end_at_frame(const Warn& warn) const {
    if (!source_.live() && !garbled_.empty()) {
        throw Error(garbled_);
    }
    if (!source_.live() && misfits_ > 0 && !cut_off_) {
        misfit_place_.fail(misfit_);
    }
    if (!garbled_.empty()) {
        warn(garbled_);
    }
    if (!comment_.empty()) {
        warn(comment_);
    }
    if (misfits_ > 0) {
        warn(misfit_place_.say(misfit_ +
                               (cut_off_ ? "; it is taken for a cut-off first line, and left out"
                                         : "; the rows up to the first frame are left out")));
    }
}

void Preamble::give_up() const {
    if (misfits_ > 0 && !nearest_is_header()) {
        misfit_place_.fail(misfit_);
    }
    if (!garbled_.empty() && !nearest_is_header()) {
        throw Error(garbled_);
    }
    if (nearest_is_header() || (named_ && nearest_.titles.size() > 1)) {
        Place{source_.name(), nearest_line_}.fail(matcher_.missing_columns(nearest_));
    }
    Place{source_.name()}.fail(lines_.empty() && last_words_.empty()
                                   ? "there are no frames: the input is empty"
                                   : "found no header and no frame");
}

void Preamble::check_length(const Row& row) const {
    if (row.line <= limits::preamble_lines + 1) {
        return;
    }
    if (misfits_ > 0 || !garbled_.empty() || nearest_is_header()) {
        give_up();
    }
    Place{source_.name(), row.line}.fail(
        fmt::format("found no header that names the channels, and no frame; the limit on the lines "
                    "above them is {}",
                    limits::preamble_lines));
}

} // namespace diracflow::io
