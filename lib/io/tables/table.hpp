// A small table with named columns, read whole: an edge list, sensors, node positions.
#pragma once

#include "io/messages.hpp"

#include <string_view>
#include <vector>

namespace diracflow::io {

struct TableColumn {
    enum Kind { text, number };
    std::string name; // in lower case
    Kind kind = text;
    bool required = true;
};

// Its cells are in the order of the columns that were asked for.
struct TableRow {
    std::size_t line = 0;
    std::vector<std::string> text; // empty for an empty cell or an absent column
    std::vector<double> numbers;   // finite; NaN for those, and in a text column
};

struct Table {
    std::size_t header_line = 0;
    std::vector<bool> present; // for each column that was asked for
    std::vector<TableRow> rows;
};

// Finds the header by its names, in any order and letter case. Numbers take suffixes such as 4.7k
// and 10mV, and the prefix of their column's unit. Other columns are left out, with a warning.
Table read_table(const std::string& path, const std::vector<TableColumn>& columns,
                 const Warn& warn);
Table parse_table(std::string_view bytes, const std::string& file,
                  const std::vector<TableColumn>& columns, const Warn& warn);

// decode_text, within the limit on a table's lines.
std::string decode_table(std::string_view bytes, const std::string& file, const Warn& warn);

} // namespace diracflow::io
