// A log is read, parsed, filtered and written a block of rows at a time.
#pragma once

#include "io/source.hpp"

namespace diracflow::io {

// Enough to fill a batch's vector lanes, and few enough to stay in the cache.
std::size_t frames_per_block(std::size_t channels);

// Rows that own their text, so that the reader can go on.
class RowBlock {
public:
    // Waits for the first row only. False at the end.
    bool read(RowReader& rows, std::size_t most);

    std::size_t size() const { return lines_.size(); }
    Row operator[](std::size_t k) const;

private:
    std::string text_;
    std::vector<std::size_t> starts_;
    std::vector<std::size_t> lines_;
};

} // namespace diracflow::io
