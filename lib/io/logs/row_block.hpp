// A log is read, parsed, filtered and written a block of rows at a time.
#pragma once

#include "io/logs/layout.hpp"
#include "io/logs/named_values.hpp"

namespace diracflow::io {

// Enough to fill a batch's vector lanes, and few enough to stay in the cache.
std::size_t frames_per_block(std::size_t channels);

// Rows that own their text, so that the reader can go on.
class RowBlock {
public:
    void clear();
    void add(const Row& row);

    std::size_t size() const { return lines_.size(); }
    std::size_t bytes() const { return text_.size(); }
    Row operator[](std::size_t k) const;

private:
    std::string text_;
    std::vector<std::size_t> starts_{0};
    std::vector<std::size_t> lines_;
    bool unended_ = false; // of the last row
};

// Cuts the rows after the header into blocks. Where a frame takes several lines, they become one
// row, so that no frame is parted between two blocks.
class BlockReader {
public:
    BlockReader(RowReader& rows, const FrameLayout& layout);

    // Waits for the first row only. False at the end.
    bool read(RowBlock& block, std::size_t most);

private:
    void gather(const Row& row, RowBlock& block);
    void close_frame(RowBlock& block, bool unended);

    RowReader& rows_;
    const FrameLayout& layout_;
    NamedValues pairs_;
    std::size_t leader_;     // the reading that starts a frame
    std::string frame_;      // its lines so far
    std::size_t line_ = 0;   // the first of them
    std::vector<bool> seen_; // for each reading
    std::size_t found_ = 0;
};

} // namespace diracflow::io
