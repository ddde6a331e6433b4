#include "io/table_writer.hpp"

#include "io/cells.hpp"
#include "io/numbers.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow::io {
namespace {

bool starts_formula(char c) {
    return c == '=' || c == '+' || c == '-' || c == '@' || c == '\t' || c == '\r';
}

// A signed number or time, or a bare sign, is only data.
bool is_formula(std::string_view text) {
    if (text.empty() || !starts_formula(text[0])) {
        return false;
    }
    const bool has_sign = text[0] == '+' || text[0] == '-';
    return !has_sign || !(is_number(text) ||
                          text.find_first_not_of("0123456789.,:", 1) == std::string_view::npos);
}

// Semicolons and tabs too: a spreadsheet may split there, and so start a formula.
bool needs_quotes(std::string_view text) {
    const auto special = [](char c) {
        return c == ',' || c == '"' || c == '\n' || c == '\r' || c == ';' || c == '\t';
    };
    return std::any_of(text.begin(), text.end(), special) || trim(text).size() != text.size() ||
           is_comment(text);
}

template <class Number>
void append_shortest(std::string& out, const Number* values, std::size_t count) {
    constexpr std::size_t widest = 32;
    std::array<char, 4096> buffer;
    char* end = buffer.data();
    for (std::size_t k = 0; k < count; ++k) {
        if (end > buffer.data() + buffer.size() - widest) {
            out.append(buffer.data(), end - buffer.data());
            end = buffer.data();
        }
        if (k != 0) {
            *end++ = ',';
        }
        end = std::isnan(values[k]) ? std::copy_n("nan", 3, end)
                                    : fmt::format_to(end, FMT_COMPILE("{}"), values[k]);
    }
    out.append(buffer.data(), end - buffer.data());
}

} // namespace

void append_cell(std::string& out, std::string_view text) {
    const bool quoted = needs_quotes(text);
    if (quoted) {
        out += '"';
    }
    if (is_formula(trim(text))) {
        out += '\'';
    }
    for (const char c : text) {
        out.append(c == '"' ? 2 : 1, c);
    }
    if (quoted) {
        out += '"';
    }
}

std::string safe_cell(std::string_view text) {
    std::string cell;
    append_cell(cell, text);
    return cell;
}

std::string_view without_formula_guard(std::string_view text) {
    return !text.empty() && text[0] == '\'' && is_formula(text.substr(1)) ? text.substr(1) : text;
}

void append_numbers(std::string& out, const float* values, std::size_t count) {
    append_shortest(out, values, count);
}

void append_numbers(std::string& out, const double* values, std::size_t count) {
    append_shortest(out, values, count);
}

std::string text_row(const std::vector<std::string>& cells) {
    std::string row;
    for (std::size_t k = 0; k < cells.size(); ++k) {
        row += k == 0 ? "" : ",";
        append_cell(row, cells[k]);
    }
    return row + '\n';
}

std::string number_row(const std::vector<double>& values) {
    std::string row;
    append_numbers(row, values.data(), values.size());
    return row + '\n';
}

std::string write_frames(const std::vector<std::string>& names,
                         const std::vector<std::vector<double>>& frames) {
    std::string text = text_row(names);
    for (const std::vector<double>& frame : frames) {
        text += number_row(frame);
    }
    return text;
}

} // namespace diracflow::io
