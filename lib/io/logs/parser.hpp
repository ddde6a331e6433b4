// Turns blocks of rows into blocks of frames. Each thread has a parser of its own.
#pragma once

#include "io/logs/frame_block.hpp"
#include "io/logs/labels.hpp"
#include "io/logs/layout.hpp"
#include "io/logs/row_block.hpp"
#include "io/logs/units.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {

// What a parser has learned from the rows so far.
struct ParserState {
    NumberReader numbers;
    ReadingUnits units;
    std::set<std::string, std::less<>> annotations; // rows between the header and the frames
    bool started = false;                           // a frame has been read
    int marked_frames = 0; // of a live stream, with its decimal mark; up to 2
    bool warned_of_mark = false;
    bool warned_of_label = false;

    // For two states of one log. The units change only along with the annotations.
    bool differs_from(const ParserState& other) const {
        return !numbers.knows_as_much_as(other.numbers) ||
               annotations.size() != other.annotations.size() || started != other.started ||
               warned_of_mark != other.warned_of_mark || warned_of_label != other.warned_of_label;
    }
};

class FrameParser {
public:
    // The layout must outlive the parser.
    explicit FrameParser(const FrameLayout& layout) : layout_(layout) {}

    void parse(const RowBlock& rows, ParserState& state, FrameBlock& block);

private:
    void parse_row();
    bool is_aside();
    bool is_heading();
    bool is_annotation() const;
    bool is_spoiled_header() const;
    bool has_frame_shape();
    void pass_comment();
    bool read_with_other_mark(double* readings);
    void count_mark();
    std::string read_readings(double* readings);
    std::string arrange_by_label();
    std::string_view cell(std::size_t column) const;
    void add_frame(bool garbled);
    void take_annotation();
    std::vector<std::string> reading_cells() const;
    void warn(const std::string& cause);
    Place place() const { return {layout_.place.file, row_.line}; }

    const FrameLayout& layout_;
    ParserState* state_ = nullptr;
    FrameBlock* block_ = nullptr;
    Row row_;
    std::string_view stamp_;
    Cells cells_;
    LabelledCells pairs_;
    std::vector<std::string_view> by_label_;
    std::unordered_map<std::string_view, std::size_t> label_columns_;
};

// The state before the first row.
ParserState initial_state(const FrameLayout& layout, const Warn& warn);

} // namespace diracflow::io
