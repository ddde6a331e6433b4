// Looks at the rows to come, and leaves them to be read.
#pragma once

#include "io/source.hpp"

namespace diracflow::io {

// The rows after the current one, as far as they come soon. The reader must be keeping its rows,
// and is back where it was when this ends.
class Lookahead {
public:
    // For when there can be no result before the next line anyway.
    static constexpr std::chrono::milliseconds unlimited = std::chrono::milliseconds::max();

    explicit Lookahead(RowReader& rows, std::chrono::milliseconds patience = RowReader::burst,
                       std::size_t most_rows = 200);
    ~Lookahead() { rows_.seek(from_); }
    Lookahead(const Lookahead&) = delete;
    Lookahead& operator=(const Lookahead&) = delete;

    // The next row that is not blank, as bare_line() gives it.
    bool next(Row& row);

private:
    RowReader& rows_;
    RowReader::Position from_;
    bool waits_;
    RowReader::Deadline deadline_;
    std::size_t most_rows_;
};

} // namespace diracflow::io
