// The ways in which a row may settle a log's layout. Each returns true once it has.
#pragma once

#include "io/logs/preamble.hpp"

namespace diracflow::io {

struct LayoutSearch {
    LayoutSearch(RowReader& reader, FrameLayout& result, Wired which, const Warn& warner)
        : rows(reader), layout(result), wired(which), warn(warner), above(reader, result, warner) {}

    RowReader& rows;
    FrameLayout& layout;
    Wired wired;
    const Warn& warn;
    Preamble above;

    Row row; // bare, and valid while the search looks ahead
    RowReader::Position row_start;
    std::size_t settings_until = 0; // the lines before this one are known to be no frames

    std::size_t inputs() const { return layout.sensors.size(); }
    bool is_given_start() const { return layout.options.data_line != 0; }
    // It has every wanted column, and not only by position.
    bool is_match(const Header& header) const { return header.complete && header.found > 0; }

    // If a header with the wanted names follows soon, takes the rows up to it for settings.
    bool skip_to_header();
    // Throws Error if the header has a column twice.
    void adopt(Header header);
    // The same, where this row is the first frame.
    bool start_here(Header header);
};

// The row is a header with the wanted names, and no later one takes its place.
bool settle_by_header(LayoutSearch& search, Header header, const std::string& text);
// It starts a frame of named values.
bool settle_by_names(LayoutSearch& search);
// It is the first frame of a table whose columns are in plan order.
bool settle_by_plan_order(LayoutSearch& search, const RowShape& shape);
// It is the first frame of a table whose columns the user has named or numbered.
bool settle_by_position(LayoutSearch& search);

// The readings in plan order, from column `first` on.
Header plan_order_header(std::size_t readings, char separator, std::size_t first, std::size_t step);

} // namespace diracflow::io
