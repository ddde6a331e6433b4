// Turns blocks of rows into blocks of frames. Each thread has a parser of its own.
#pragma once

#include "io/logs/body_shape.hpp"
#include "io/logs/frame_block.hpp"
#include "io/logs/row_block.hpp"
#include "io/logs/units.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {

// What a parser has learned from the rows so far.
struct ParserState {
    // What the last row that was not blank was.
    enum class After { heading, frame, text, page_break };

    NumberReader numbers;
    ReadingUnits units;
    BodyShape body;
    std::set<std::string, std::less<>> annotations; // rows between the header and the frames
    std::set<std::string> noted; // the subjects of the warnings that a log gets once
    std::string other_header; // about a header with other columns, until the log's own comes again
    bool other_header_told = false;
    After after = After::heading;
    bool started = false;  // a frame has been read
    bool has_rows = false; // that are neither frames nor part of the header
    bool new_run = false;  // starts with the next frame
    int marked_frames = 0; // of a live stream, with its decimal mark; up to 2

    // For two states of one log.
    bool differs_from(const ParserState& other) const;
};

class FrameParser {
public:
    // The layout must outlive the parser.
    explicit FrameParser(const FrameLayout& layout) : layout_(layout) {}

    void parse(const RowBlock& rows, ParserState& state, FrameBlock& block);

private:
    // parser.cpp: frames.
    void parse_row(const RowBlock& rows, std::size_t k);
    std::string read_readings(double* readings);
    std::string reading_fault(std::size_t reading, const std::string& cause) const;
    bool read_with_other_mark(double* readings);
    void count_mark();
    std::string arrange_by_name();
    void accept_frame(double* readings);
    void add_frame(bool garbled);
    void warn_if_cut(const RowBlock& rows, std::size_t k);

    // later_headers.cpp
    bool pass_header();
    bool is_other_header(const Header& names) const;
    bool shares_a_title() const;
    bool has_a_name_for_each() const;
    bool is_numbered_header() const;
    bool is_spoiled_header() const;
    void start_run();
    void leave_columns(const std::string& cause);
    void refuse_other_columns();

    // other_rows.cpp: all else.
    bool pass_aside();
    void pass_other_row(const std::string& fault, double* readings);
    bool pass_unit_row();
    void pass_annotation();
    void pass_comment();
    void pass_text(bool is_known);
    void pass_bad_row(const std::string& fault, double* readings);
    bool is_damaged_frame() const;
    bool is_one_word_throughout() const;
    bool has_a_reading() const;

    std::string_view cell(std::size_t column) const {
        return layout_.is_named() ? by_name_[column] : cells_[column];
    }
    std::vector<std::string> reading_cells() const;
    Place place() const { return {layout_.place.file, row_.line}; }
    void warn(const std::string& cause) { block_->warnings.push_back({place().say(cause), true}); }
    void note(const std::string& subject, const std::string& cause);
    Warn noter() const;

    const FrameLayout& layout_;
    ParserState* state_ = nullptr;
    FrameBlock* block_ = nullptr;
    Row row_;
    std::string_view stamp_;
    Cells cells_;
    NamedValues pairs_;
    std::vector<std::string_view> by_name_;
    std::unordered_map<std::string_view, std::size_t> name_columns_;
    std::vector<std::string_view> value_units_; // for each reading
};

// The state before the first row.
ParserState initial_state(const FrameLayout& layout, const Warn& warn);

// At the end of a log. Throws Error if it had rows and none was a frame.
void require_frames(const ParserState& state, const FrameLayout& layout);

} // namespace diracflow::io
