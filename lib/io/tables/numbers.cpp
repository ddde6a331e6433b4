#include "io/tables/numbers.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow::io {
namespace {

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::string_view typographic_minus = "\u2212";
// No cell that is a number holds one, so with it as the mark only whole numbers are read.
constexpr char no_mark = '\n';

template <std::size_t Count>
bool is_among(std::string_view word, const std::array<std::string_view, Count>& words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

const char* read_with_mark(const char* first, const char* last, char mark, double& value) {
    if (last - first > 1 && first[0] == '+' && first[1] != '-') {
        ++first;
    }
    const fast_float::parse_options options(fast_float::chars_format::general, mark);
    const auto result = fast_float::from_chars_advanced(first, last, value, options);
    return result.ec == std::errc() ? result.ptr : nullptr;
}

std::string_view without_sign(std::string_view cell) {
    if (starts_with(cell, typographic_minus)) {
        return cell.substr(typographic_minus.size());
    }
    return cell.substr(starts_with(cell, "+") || starts_with(cell, "-") ? 1 : 0);
}

// One to three digits, a mark, and three more.
bool might_be_grouped(std::string_view cell) {
    cell = without_sign(cell);
    const std::size_t mark = cell.find_first_not_of(decimal_digits);
    return mark >= 1 && mark <= 3 && cell[0] != '0' && cell.size() == mark + 4 &&
           cell.find_first_not_of(decimal_digits, mark + 1) == std::string_view::npos;
}

std::optional<int> prefix_exponent(std::string_view prefix) {
    static constexpr std::array<std::pair<std::string_view, int>, 16> prefixes{{{"", 0},
                                                                                {"p", -12},
                                                                                {"n", -9},
                                                                                {"u", -6},
                                                                                {"\u00B5", -6},
                                                                                {"\u03BC", -6},
                                                                                {"m", -3},
                                                                                {"k", 3},
                                                                                {"K", 3},
                                                                                {"G", 9},
                                                                                {"nano", -9},
                                                                                {"micro", -6},
                                                                                {"milli", -3},
                                                                                {"kilo", 3},
                                                                                {"meg", 6},
                                                                                {"mega", 6}}};
    const std::string spelled = prefix.size() > 2 ? lower_case(prefix) : std::string(prefix);
    for (const auto& [name, exponent] : prefixes) {
        if (name == spelled) {
            return exponent;
        }
    }
    return std::nullopt;
}

// A bare M is refused: it is mega to most people and milli to SPICE.
std::optional<int> suffix_exponent(std::string_view suffix) {
    if (suffix == "R" || suffix == "r") {
        return 0;
    }
    const std::optional<int> exponent = prefix_exponent(suffix);
    return exponent ? exponent : unit_exponent(suffix);
}

// Where the digits, mark and exponent at the front of a cell end.
std::size_t numeral_length(std::string_view cell) {
    const std::size_t sign = cell.size() - without_sign(cell).size();
    return std::min(cell.find_first_not_of("0123456789.,eE+-", sign), cell.size());
}

} // namespace

void NumberReader::declare_mark(char mark) {
    mark_ = mark;
    certain_ = true;
}

const char* NumberReader::read_plain(const char* first, const char* last, double& value) const {
    return read_with_mark(first, last, certain_ && mark_ != separator_ ? mark_ : no_mark, value);
}

bool NumberReader::read(std::string_view cell, double& value) {
    std::string respelled;
    if (starts_with(cell, typographic_minus)) {
        respelled = "-" + std::string(without_sign(cell));
        cell = respelled;
    }
    const char* last = cell.data() + cell.size();
    const char* mark = std::find_if(cell.data(), last, [](char c) { return c == '.' || c == ','; });
    if (cell.empty() ||
        read_with_mark(cell.data(), last, mark == last ? '.' : *mark, value) != last) {
        return false;
    }
    if (mark == last) {
        return true;
    }
    if (mark_ != 0 && *mark != mark_) {
        // Digits before an exponent are never grouped, and spreadsheets leave such cells as they
        // came.
        return cell.find_first_of("eE") != std::string_view::npos;
    }
    mark_ = *mark;
    const char usual_mark = separator_ == ';' ? ',' : '.';
    certain_ = certain_ || mark_ == usual_mark || !might_be_grouped(cell);
    return true;
}

bool NumberReader::read_quantity(std::string_view cell, int exponent, double& value) {
    std::string numeral(cell.substr(0, numeral_length(cell)));
    std::string_view suffix = trim(cell.substr(numeral.size()));
    if (!read(numeral, value)) {
        return false;
    }
    // In 4k7 the suffix stands for the mark.
    const std::size_t fraction = suffix.find_last_not_of(decimal_digits) + 1;
    if (fraction < suffix.size()) {
        if (fraction == 0 || numeral.find_first_not_of(decimal_digits) != std::string::npos) {
            return false;
        }
        numeral += "." + std::string(suffix.substr(fraction));
        suffix = suffix.substr(0, fraction);
    }
    const std::optional<int> power = suffix.empty() ? exponent : suffix_exponent(suffix);
    if (!power) {
        return false;
    }
    if (numeral.find_first_of("eE") != std::string::npos) {
        value = times_power_of_ten(value, *power);
        return true;
    }
    // As an exponent, so that 4.7k and 4700 are the same double.
    return NumberReader().read(numeral + "e" + std::to_string(*power), value);
}

std::string NumberReader::fault(std::string_view cell) const {
    const std::string_view numeral = cell.substr(0, numeral_length(cell));
    const std::string_view suffix = trim(cell.substr(numeral.size()));
    double ignored = 0;
    if (is_number(numeral) && !NumberReader(*this).read(numeral, ignored)) {
        return excerpt(cell) +
               (mark_ == '.' ? " has a comma, but earlier numbers have a decimal point"
                             : " has a point, but earlier numbers have a decimal comma") +
               ": keep to one decimal mark, with no thousands separators";
    }
    if (is_number(numeral) && starts_with(suffix, "M") &&
        suffix.find_first_not_of(decimal_digits, 1) == std::string_view::npos) {
        return excerpt(cell) + " is ambiguous, as M is milli in SPICE: write an exponent";
    }
    if (has_digit(cell) &&
        cell.find_first_not_of("0123456789.,' +-\u00A0\u202F") == std::string_view::npos &&
        cell.find_first_of(",' \u00A0\u202F") != std::string_view::npos) {
        return excerpt(cell) + " is not a number: write it with no thousands separators";
    }
    if (is_hash_fill(cell)) {
        return excerpt(cell) +
               " is not a number: a spreadsheet shows it for one that does not fit its column";
    }
    return excerpt(cell) + " is not a number";
}

bool is_number(std::string_view cell) {
    double ignored = 0;
    return NumberReader().read(cell, ignored);
}

bool means_no_reading(std::string_view cell) {
    static constexpr std::array<std::string_view, 26> words{
        "",       "-",      "--",      "ovf",     "\u221E", "na",       "n/a",
        "null",   "none",   "ol",      "ovld",    "over",   "overload", "overflow",
        "#n/a",   "#nv",    "#div/0!", "#value!", "#num!",  "#ref!",    "#name?",
        "#null!", "1.#inf", "1.#ind",  "1.#qnan", "burnout"};
    // A recorder fills the field with a sign when the input is out of range.
    const bool is_fill = cell.size() > 2 && (cell[0] == '+' || cell[0] == '-') &&
                         cell.find_first_not_of(cell[0]) == std::string_view::npos;
    return is_fill || (cell.size() < 12 && is_among(lower_case(without_sign(cell)), words));
}

std::optional<int> unit_exponent(std::string_view unit) {
    if (unit.size() >= 2 && (unit.front() == '(' || unit.front() == '[')) {
        unit = trim(unit.substr(1, unit.size() - 2));
    }
    // A grid's channels are in these as they stand.
    static constexpr std::array<std::string_view, 4> grid{"MW", "deg", "degrees", "\u00B0"};
    static constexpr std::array<std::string_view, 4> ohms{"ohm", "ohms", "\u03A9", "\u2126"};
    static constexpr std::array<std::string_view, 12> others{
        "v",   "vdc",  "volt",   "volts",   "a", "adc",
        "amp", "amps", "ampere", "amperes", "s", "siemens"};
    if (is_among(unit, grid)) {
        return 0;
    }
    for (std::size_t split = 0; split < std::min<std::size_t>(unit.size(), 6); ++split) {
        const std::string_view prefix = unit.substr(0, split);
        const std::string base = lower_case(unit.substr(split, 12));
        // MV and MA are more likely mV and mA in capitals, so they stay unknown.
        if (prefix == "M" && is_among(base, ohms)) {
            return 6;
        }
        if (prefix_exponent(prefix) && (is_among(base, ohms) || is_among(base, others))) {
            return prefix_exponent(prefix);
        }
    }
    return std::nullopt;
}

double times_power_of_ten(double value, int exponent) {
    // Only positive powers of ten are exact.
    const double power = std::pow(10.0, std::abs(exponent));
    return exponent < 0 ? value / power : value * power;
}

Quantity split_quantity(std::string_view cell) {
    constexpr std::size_t longest_unit = 12;
    const std::string_view numeral = cell.substr(0, numeral_length(cell));
    const std::string_view unit = trim(cell.substr(numeral.size()));
    // A bare prefix, as in 10m, is a multiplier; 0xFF is one number.
    const bool is_unit = !unit.empty() && unit.size() <= longest_unit && !has_digit(unit) &&
                         unit.find_first_of(" \t\"#:;=?)") == std::string_view::npos &&
                         !prefix_exponent(unit) && unit != "M" && unit[0] != 'x' && unit[0] != 'X';
    return is_unit && has_digit(numeral) && is_number(numeral) ? Quantity{numeral, unit}
                                                               : Quantity{cell, {}};
}

Title split_title(std::string_view title) {
    if (title.empty() || (title.back() != ')' && title.back() != ']')) {
        return {title, {}};
    }
    const std::size_t open = title.rfind(title.back() == ')' ? '(' : '[');
    const std::string_view name = trim(title.substr(0, open));
    // The brackets of v(a), f(a>b>c), i(R1)+i(R2) and @R1[i] are part of the name.
    const std::string_view before = trim(name.substr(0, name.size() - 1));
    const bool ends_sum = open == name.size() &&
                          (ends_with(before, "+") || ends_with(before, "-")) &&
                          before.find(')') != std::string_view::npos;
    const bool is_channel = open == 1 || ends_sum || title[0] == '@';
    if (open == std::string_view::npos || name.empty() || is_channel) {
        return {title, {}};
    }
    return {name, trim(title.substr(open + 1, title.size() - open - 2))};
}

} // namespace diracflow::io
