// The lines above a log's header or first frame. Passing over them must never hide a header with
// wrong names or a spoiled frame, so this keeps what they looked like.
#pragma once

#include "io/logs/layout.hpp"
#include "io/logs/row_shape.hpp"

#include <deque>

namespace diracflow::io {

struct HeldRow {
    std::string text;
    std::size_t line = 0;
};

// Any call may throw Error, as soon as it is plain that the log cannot be read.
class Preamble {
public:
    // The layout need not be known yet, but for its sensors and options.
    Preamble(const RowReader& rows, const FrameLayout& layout, const Warn& warn)
        : rows_(rows), layout_(layout), warn_(warn), inputs_(layout.sensors.size()) {}

    // A row with words in it, and the columns that it would give as a header.
    void note_text(const Row& row, const RowShape& shape, Header header);
    // A row of readings that are too few or too many.
    void note_misfit(const Row& row, const std::string& fault, bool is_short);
    // A row of named values that lacks a wanted name.
    void note_names(const Row& row, const Header& header);
    // A row of readings that has not the shape of the rows under it.
    void note_setting(const Row& row);
    // Rows of numbers above a row of text were no frames.
    void forget_numbers();
    void remember(const Row& row);
    void check_length(const Row& row) const;

    // Words above numbers, one to a column, are names: they must not give way to plan order.
    void refuse_header_over(const RowShape& data);

    void end_at_header() const;
    void end_at_frame() const;
    [[noreturn]] void give_up() const;

    // More than a cut-off first line, so that a file would be refused.
    bool has_bad_rows() const { return !garbled_.empty() || (misfits_ > 0 && !cut_off_); }
    bool has_text() const { return !last_words_.empty(); }
    // The latest, in order.
    const std::deque<HeldRow>& rows() const { return rows_above_; }

private:
    bool note_spoiled_frame(const Row& row, const RowShape& shape);
    void note_header(Header header, std::size_t line, bool all_words);
    bool nearest_is_header() const {
        return nearest_.found > 0 &&
               2 * nearest_.found >= (nearest_.might_be_prose() ? nearest_.titles.size() : 0);
    }

    void count_stray(const std::string& message);
    std::string missing_columns(const Header& header) const;
    Place at(std::size_t line) const { return {rows_.source().name(), line}; }

    const RowReader& rows_;
    const FrameLayout& layout_;
    const Warn& warn_;
    std::size_t inputs_;

    std::deque<HeldRow> rows_above_;
    std::deque<HeldRow> last_words_;
    Header nearest_; // the row that is most like a header
    std::size_t nearest_line_ = 0;
    std::size_t misfits_ = 0;
    std::size_t last_misfit_line_ = 0;
    Place misfit_place_;
    std::string misfit_;
    bool has_setting_ = false;
    bool cut_off_ = false;   // the only misfit is short
    std::size_t strays_ = 0; // rows of numbers or of named values that are no frames
    std::string names_;      // about the row of named values that has most of the wanted ones
    std::size_t names_found_ = 0;
    std::string comment_; // about a comment with the shape of a frame
    std::string garbled_; // about a row as wide as a frame, and half numbers
};

} // namespace diracflow::io
