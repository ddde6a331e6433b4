#include "io/tables/table_writer.hpp"

#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <dragonbox/dragonbox.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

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

// Lays out digits * 10^exponent as %g would, with room for 16 digits before the point. The copies
// have a fixed size, which is faster than an exact one, so they write past the end that is
// returned.
template <class Digits>
char* put_decimal(char* out, Digits digits, int exponent) {
    constexpr int most = 24;
    std::array<char, 2 * most> text{};
    const auto count =
        static_cast<int>(std::to_chars(text.data(), text.data() + most, digits).ptr - text.data());
    const int point = count + exponent;
    const bool scientific = point < -3 || point > 16;
    if (!scientific && point <= 0) {
        std::copy_n("0.000000", 8, out);
        std::memcpy(out + 2 - point, text.data(), most);
        return out + 2 - exponent;
    }
    std::memcpy(out, text.data(), most);
    if (!scientific && exponent >= 0) {
        return std::fill_n(out + count, exponent, '0');
    }
    const int whole = scientific ? 1 : point;
    out[whole] = '.';
    std::memcpy(out + whole + 1, text.data() + whole, most);
    out += count > whole ? count + 1 : count;
    if (!scientific) {
        return out;
    }
    const int power = std::abs(point - 1);
    std::copy_n(point > 0 ? "e+0" : "e-0", 3, out);
    return std::to_chars(out + (power < 10 ? 3 : 2), out + 5, power).ptr;
}

// Dragonbox finds the digits. A general formatter takes longer to lay them out than that does.
template <class Number>
char* put_shortest(char* out, Number value) {
    if (std::isnan(value)) {
        return std::copy_n("nan", 3, out);
    }
    *out = '-';
    out += std::signbit(value) ? 1 : 0;
    if (value == 0 || std::isinf(value)) {
        return value == 0 ? std::copy_n("0", 1, out) : std::copy_n("inf", 3, out);
    }
    const auto decimal = jkj::dragonbox::to_decimal(value);
    return put_decimal(out, decimal.significand, decimal.exponent);
}

// Flattened, since the calls would take a tenth of its time.
template <class Number>
[[gnu::flatten]] void append_shortest(std::string& out, const Number* values, std::size_t count) {
    constexpr std::size_t widest = 64;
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
        end = put_shortest(end, values[k]);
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
