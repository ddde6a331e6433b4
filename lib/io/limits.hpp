// The limits on text and tables. docs/logs.md states them.
#pragma once

#include <cstddef>

namespace diracflow::io::limits {

// A file that is read whole: a network, faces or sensors. Frame logs are streamed, at any length.
inline constexpr std::size_t file_bytes = 250'000'000;
inline constexpr std::size_t line_bytes = 64'000'000;
inline constexpr std::size_t row_cells = 2'000'000;
// The lines of an edge list, or of a faces, sensors or positions file.
inline constexpr std::size_t table_lines = 4'000'000;
// What may stand above a table's header.
inline constexpr std::size_t preamble_lines = 1'000;
// How far the search for a log's layout looks ahead.
inline constexpr std::size_t lookahead_bytes = 4'000'000;
// A quoted cell may hold line breaks.
inline constexpr std::size_t row_lines = 100;
// The readings of a recording that is held in memory.
inline constexpr std::size_t recording_values = 250'000'000;

} // namespace diracflow::io::limits
