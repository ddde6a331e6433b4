// What cells and rows look like, whatever the log's layout.
#pragma once

#include "io/logs/missing_codes.hpp"
#include "io/tables/cells.hpp"

namespace diracflow::io {

enum class CellKind {
    empty,
    number, // also with a known unit, and the spellings of a missing reading
    stamp,  // a date or a time of day
    text,
    mixed // of a column that has held more than one of these
};

CellKind kind_of(std::string_view cell);
inline bool is_number_or_stamp(CellKind kind) {
    return kind == CellKind::number || kind == CellKind::stamp;
}

// A number, with or without a unit after it.
bool is_quantity(std::string_view cell);

// A time, a count or a reading, or what is left of one.
bool starts_as_value(std::string_view cell, const MissingCodes& missing);

// Splits a row of values. Where spaces part more than `width` cells, `1.5 V` is one.
void split_values(Cells& cells, std::string_view row, char separator, std::size_t width = 0);

// Whether every one of `columns` holds a reading or stands for none, in a row that is not all gaps.
bool holds_readings(const Cells& cells, const std::vector<std::size_t>& columns,
                    const MissingCodes& missing);

struct RowShape {
    char separator = ',';
    std::size_t cells = 0;
    std::size_t filled = 0;    // without the empty cells at the end
    std::size_t stamps = 0;    // dates and times at the front
    std::size_t numbers = 0;   // missing readings too
    std::size_t words = 0;     // all other cells that are not empty
    bool time_repeats = false; // space-separated, and every other cell equals the first

    bool is_data() const { return words == 0 && numbers > 0; }
};

// Under the separator that leaves only numbers, or else the most of them.
RowShape shape_of(std::string_view row, const MissingCodes& missing);
RowShape shape_of(std::string_view row, const MissingCodes& missing, char separator);

} // namespace diracflow::io
