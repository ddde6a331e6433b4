// Where a log keeps its readings.
#pragma once

#include "io/logs/missing_codes.hpp"
#include "io/logs/options.hpp"
#include "io/source.hpp"
#include "io/tables/header.hpp"

#include <diracflow/design/options.hpp>

#include <set>

namespace diracflow::io {

struct FrameRequest {
    // One for each reading; those with a known value are passed over. If the channels have no
    // names, columns are taken in plan order.
    std::vector<Sensor> sensors;
    LogOptions options;
    Wired wired = Wired::all;
    bool timed = false; // each frame's time is wanted
};

struct FrameLayout {
    enum class Style {
        table,
        named,       // each value has its name beside it; the titles are those names
        named_lines, // the same, with a frame spread over several lines
        wrdata       // ngspice with no header: the time stands before every reading
    };

    FrameLayout(std::vector<Sensor> wanted, LogOptions given, Wired wired);

    bool has_names() const { return !sensors.at(0).channel.empty(); }
    bool is_named() const { return style == Style::named || style == Style::named_lines; }

    std::vector<Sensor> sensors;
    LogOptions options;
    HeaderMatcher matcher;
    MissingCodes missing;
    Place place;          // of the header, or of the first frame if there is none
    bool lenient = false; // a garbled row costs a frame, and does not end the log

    Style style = Style::table;
    Header header;
    std::string header_row;               // as the log has it; empty if it has none
    std::size_t titled_cells = no_column; // if it has titles for only so many of the columns
    bool numbered = false;                // its titles are all numbers, so it looks like a frame
    std::size_t body_line = 0;            // of the first frame; 0 if that had not arrived
    bool stamped = false;  // the Arduino IDE's time stands before each line, and passes through
    char decimal_mark = 0; // if the log declares one

    std::vector<std::size_t> reading_in; // for each column; no_column if it holds none
    std::vector<std::size_t> passed;     // the columns that pass through
    std::vector<bool> counts;            // for each column: its title says time or index
    std::size_t least_cells = 0;         // up to the last reading
    std::size_t usual_cells = 0;         // without those at the end that any row may leave off
    bool full_rows = false;              // the frames are known to have no fewer
    bool timed = false;
    std::size_t time_column = no_column;

    // What stood above the first frame, and may come again when a logger restarts.
    std::set<std::string, std::less<>> preamble;
    std::set<std::string, std::less<>> openings; // of those lines
};

// 2 for "#3". Else no_column.
std::size_t position_in(const std::string& column);

std::vector<WantedColumn> columns_of(const std::vector<Sensor>& sensors, Wired wired);

// A line's words before its first number or separator, which stay when a setting's value changes.
std::string_view opening_of(std::string_view line);

} // namespace diracflow::io
