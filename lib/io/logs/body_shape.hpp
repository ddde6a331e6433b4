// What a table's frames have in common: their width, and the kind of text in each column that
// passes through. Statistics and settings have numbers under the readings too, but not this shape.
#pragma once

#include "io/logs/layout.hpp"
#include "io/logs/row_shape.hpp"

namespace diracflow::io {

class BodyShape {
public:
    // Whether the row has a label where frames have their time or their count.
    bool is_labelled(const Cells& cells, const FrameLayout& layout) const;
    // Why the row has too few or too many cells. Empty if it has not.
    std::string misfit(const Cells& cells, const FrameLayout& layout) const;
    // Learns from a frame. Returns how it differs from those before it, or nothing.
    std::string take(const Cells& cells, const FrameLayout& layout);

    // Of the frames so far, but no more than the header has; 0 before the first.
    std::size_t width() const { return width_; }
    CellKind kind(std::size_t column) const {
        return width_ == 0 ? CellKind::mixed : kinds_[column];
    }
    // Whether take() would find nothing in this cell, nor is_labelled().
    bool is_usual(std::string_view cell, std::size_t column) const;

    bool operator==(const BodyShape& other) const {
        return width_ == other.width_ && kinds_ == other.kinds_;
    }

private:
    std::string take_first(const Cells& cells, const FrameLayout& layout);

    std::size_t width_ = 0;
    std::vector<CellKind> kinds_; // for each column
};

} // namespace diracflow::io
