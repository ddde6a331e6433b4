#include "io/logs/row_shape.hpp"

#include "io/tables/numbers.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

// 2024-01-31T10:00:00.123Z, 1/31/2024 9:15 AM, 31.01.2024, 31-Jan-24 and the like.
bool is_stamp(std::string_view cell) {
    constexpr std::size_t longest_word = 4; // a month or a time zone
    std::size_t word = 0;
    std::size_t marks = 0;
    for (const char c : cell) {
        const bool is_letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
        word = is_letter ? word + 1 : 0;
        marks += c == '-' || c == '.' ? 1 : 0;
        if (word > longest_word || (!is_letter && std::string_view("0123456789:/-.,+ _").find(c) ==
                                                      std::string_view::npos)) {
            return false;
        }
    }
    // Not two numbers with a space between them, nor two that have run together.
    const bool is_date =
        marks == 2 && cell.size() >= 8 && cell.size() <= 11 &&
        cell.find_first_of(" ,") == std::string_view::npos &&
        cell[cell.find_first_of("-.")] == cell[cell.find_last_of("-.")] &&
        (cell.find('-') != std::string_view::npos || (cell.find('.') == 2 && cell.rfind('.') == 5));
    return has_digit(cell.substr(0, 1)) &&
           (is_date || cell.find_first_of(":/") != std::string_view::npos);
}

bool is_number_then_unit(std::string_view left, std::string_view right) {
    return unit_exponent(right) && is_number(left);
}

} // namespace

CellKind kind_of(std::string_view cell) {
    if (cell.empty()) {
        return CellKind::empty;
    }
    if (is_number(cell)) {
        return CellKind::number;
    }
    if (is_stamp(cell)) {
        return CellKind::stamp;
    }
    return means_no_reading(cell) || unit_exponent(split_quantity(cell).unit) ? CellKind::number
                                                                              : CellKind::text;
}

bool is_quantity(std::string_view cell) {
    return is_number(cell) || !split_quantity(cell).unit.empty();
}

bool starts_as_value(std::string_view cell, const MissingCodes& missing) {
    return is_number_or_stamp(kind_of(cell)) || is_hash_fill(cell) ||
           (!cell.empty() && missing.has_word(cell)) ||
           (has_digit(cell.substr(0, 2)) && cell.find_first_of("0123456789+-.\"") == 0 &&
            cell.find(' ') == std::string_view::npos);
}

void split_values(Cells& cells, std::string_view row, char separator, std::size_t width) {
    cells.split(row, separator);
    if (separator == ' ' && cells.size() > width) {
        cells.join_where(is_number_then_unit);
    }
}

bool holds_readings(const Cells& cells, const std::vector<std::size_t>& columns,
                    const MissingCodes& missing) {
    bool any = is_number_or_stamp(kind_of(cells[0])) && has_digit(cells[0]);
    for (const std::size_t column : columns) {
        const bool is_value = is_quantity(cells[column]);
        if (column >= cells.size() || !(is_value || missing.has_word(cells[column]))) {
            return false;
        }
        any = any || is_value;
    }
    return any && cells.fault().empty();
}

RowShape shape_of(std::string_view row, const MissingCodes& missing, char separator) {
    Cells cells;
    split_values(cells, row, separator);
    RowShape shape{separator, cells.size(), cells.filled_size()};
    shape.time_repeats = separator == ' ' && cells.size() % 2 == 0;
    for (std::size_t k = 0; k < shape.filled; ++k) {
        shape.time_repeats = shape.time_repeats && (k % 2 == 1 || cells[k] == cells[0]);
        const CellKind kind = kind_of(cells[k]);
        if (kind == CellKind::empty) {
            continue;
        }
        if (kind == CellKind::number || missing.has_word(cells[k])) {
            ++shape.numbers;
        } else if (k == shape.stamps && kind == CellKind::stamp) {
            ++shape.stamps;
        } else {
            ++shape.words;
        }
    }
    return shape;
}

RowShape shape_of(std::string_view row, const MissingCodes& missing) {
    RowShape best = shape_of(row, missing, separators.front());
    for (std::size_t k = 1; k < separators.size() && !best.is_data(); ++k) {
        const RowShape shape = shape_of(row, missing, separators[k]);
        if (shape.is_data() || shape.numbers > best.numbers) {
            best = shape;
        }
    }
    return best;
}

} // namespace diracflow::io
