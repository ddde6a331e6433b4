// What a user can say about a log where its text alone does not decide.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace diracflow::io {

struct LogOptions {
    std::vector<std::string> titles;  // the log's columns, in place of a header
    std::vector<std::string> missing; // numbers and words that stand for no reading
    std::uint64_t header_line = 0;    // from 1; 0 to search for it
    std::uint64_t data_line = 0;      // likewise, the first frame's
    bool skip_bad_rows = false;       // leave out, with a warning, a row that is no frame
};

// Which sensors a log must have columns for.
enum class Wired {
    all,
    as_logged // at least one; the others are left out
};

} // namespace diracflow::io
