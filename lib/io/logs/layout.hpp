// Where a frame log keeps its readings, worked out from its first lines.
#pragma once

#include "io/logs/options.hpp"
#include "io/source.hpp"
#include "io/tables/header.hpp"

#include <diracflow/design/options.hpp>

#include <set>

namespace diracflow::io {

struct FrameRequest {
    // One for each reading. If the channels have no names, columns are taken by position.
    std::vector<Sensor> sensors;
    LogOptions options;
    Wired wired = Wired::all;
    bool timed = false; // each frame's time is wanted
};

struct FrameLayout {
    enum class Style {
        plain,
        labelled, // label:value pairs; the titles are the labels
        labview,  // headers recur between segments, and a row may leave its comment off
        wrdata    // ngspice with no header: the time stands before every reading
    };

    explicit FrameLayout(const std::vector<Sensor>& wanted);

    Place place;          // of the header, or of the first frame if there is none
    bool lenient = false; // a garbled row costs a frame, and does not end the log
    std::vector<Sensor> sensors;
    HeaderMatcher matcher;

    Style style = Style::plain;
    bool stamped = false; // the Arduino IDE's time stands before each line, and passes through
    Header header;
    std::string header_row; // empty if the log has none
    std::size_t least_cells = 0;
    std::vector<std::size_t> reading_in; // for each column; no_column if it holds none
    std::vector<std::size_t> passed;     // the columns that pass through
    std::size_t time_column = no_column;
    char decimal_mark = 0; // if the log declares one
    // What stood above the first frame, and may come again when a logger restarts.
    std::set<std::string, std::less<>> preamble;
};

// Reads as far as the header, or up to the first frame if there is none, and no further: a live
// source may not have more yet. Throws Error if a column is missing.
FrameLayout find_layout(RowReader& rows, const FrameRequest& request, const Warn& warn);

} // namespace diracflow::io
