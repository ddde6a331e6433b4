// Comma-separated text that reads back exactly and that no spreadsheet runs as a formula.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace diracflow::io {

// Quotes the text if it needs that, and puts an apostrophe before what would be a formula.
void append_cell(std::string& out, std::string_view text);
std::string safe_cell(std::string_view text);
// Takes that apostrophe off again.
std::string_view without_formula_guard(std::string_view text);

// With commas between them, each in the fewest digits that read back exactly. NaN is "nan".
void append_numbers(std::string& out, const float* values, std::size_t count);
void append_numbers(std::string& out, const double* values, std::size_t count);

// Each is one line, with its end.
std::string text_row(const std::vector<std::string>& cells);
std::string number_row(const std::vector<double>& values);

// A header and one row a frame.
std::string write_frames(const std::vector<std::string>& names,
                         const std::vector<std::vector<double>>& frames);

} // namespace diracflow::io
