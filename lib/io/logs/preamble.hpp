// The lines above a log's header or first frame. Passing over them must never hide a header with
// wrong names or a spoiled frame, so this keeps what they looked like.
#pragma once

#include "io/logs/row_shape.hpp"
#include "io/source.hpp"
#include "io/tables/header.hpp"

#include <deque>
#include <set>

namespace diracflow::io {

// Any call may throw Error, as soon as it is plain that the log cannot be read.
class Preamble {
public:
    // `named` is false if the plan has no names that a header could match.
    Preamble(const Source& source, const HeaderMatcher& matcher, std::size_t inputs, bool named)
        : source_(source), matcher_(matcher), inputs_(inputs), named_(named) {}

    // A row with words in it, and the columns that it would give as a header.
    void note_text(const Row& row, const RowShape& shape, Header header);
    // A row of readings that are too few or too many.
    void note_misfit(const Row& row, const std::string& fault, bool is_short);
    void remember(const Row& row);
    void check_length(const Row& row) const;

    // Words above numbers, one to a column, are names: they must not give way to plan order.
    void refuse_header_over(const RowShape& data);

    void end_at_header(const Warn& warn) const;
    void end_at_frame(const Warn& warn) const;
    [[noreturn]] void give_up() const;

    bool has_text() const { return !last_words_.empty(); }
    std::set<std::string, std::less<>> take_lines() { return std::move(lines_); }

private:
    bool note_spoiled_frame(const Row& row, const RowShape& shape);
    void note_header(Header header, std::size_t line, bool all_words);
    bool nearest_is_header() const {
        return nearest_.found > 0 &&
               2 * nearest_.found >= (nearest_.might_be_prose() ? nearest_.titles.size() : 0);
    }

    const Source& source_;
    const HeaderMatcher& matcher_;
    std::size_t inputs_;
    bool named_;

    std::set<std::string, std::less<>> lines_;
    std::deque<std::pair<std::size_t, std::string>> last_words_; // with their line numbers
    Header nearest_; // the row that is most like a header
    std::size_t nearest_line_ = 0;
    std::size_t misfits_ = 0;
    Place misfit_place_;
    std::string misfit_;
    bool cut_off_ = false; // the only misfit is short
    std::string comment_;  // about a comment with the shape of a frame
    std::string garbled_;  // about a row as wide as a frame, and half numbers
};

} // namespace diracflow::io
