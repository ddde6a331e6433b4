#include "io/logs/row_shape.hpp"

#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {
namespace {

// 2024-01-31T10:00:00.123Z, 1/31/2024 9:15 AM and the like. Numbers with spaces between are not.
bool is_time_stamp(std::string_view cell) {
    return has_digit(cell.substr(0, 1)) &&
           cell.find_first_not_of("0123456789:/-.,+ TZAPM") == std::string_view::npos &&
           (cell.find_first_of(":/") != std::string_view::npos ||
            (cell.size() == 10 && cell[4] == '-' && cell[7] == '-'));
}

} // namespace

RowShape shape_of(std::string_view row, char separator) {
    const Cells cells(row, separator);
    RowShape shape{separator, cells.size(), cells.filled_size()};
    shape.time_repeats = separator == ' ' && cells.size() % 2 == 0;
    for (std::size_t k = 0; k < shape.filled; ++k) {
        shape.time_repeats = shape.time_repeats && (k % 2 == 1 || cells[k] == cells[0]);
        if (cells[k].empty()) {
            continue;
        }
        if (is_number(cells[k]) || means_no_reading(cells[k])) {
            ++shape.numbers;
        } else if (k == shape.stamps && is_time_stamp(cells[k])) {
            ++shape.stamps;
        } else {
            ++shape.words;
        }
    }
    return shape;
}

RowShape shape_of(std::string_view row) {
    RowShape best = shape_of(row, separators.front());
    for (std::size_t k = 1; k < separators.size() && !best.is_data(); ++k) {
        const RowShape shape = shape_of(row, separators[k]);
        if (shape.is_data() || shape.numbers > best.numbers) {
            best = shape;
        }
    }
    return best;
}

} // namespace diracflow::io
