// Numbers and units as tables spell them.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace diracflow::io {

// Reads one table's numbers, and learns from them whether its decimal mark is a point or a comma.
// A table keeps to one mark, and digits are never grouped.
class NumberReader {
public:
    explicit NumberReader(char separator = ',') : separator_(separator) {}

    void declare_mark(char mark);

    // NaN and infinity are numbers too.
    bool read(std::string_view cell, double& value);
    // The same with a suffix, as in 4.7k, 4k7 or 10 mV. With none, it is times 10^exponent.
    bool read_quantity(std::string_view cell, int exponent, double& value);
    // Reads a number in the plainest spelling from the front of the text, and returns its end. Null
    // if there is none. It learns nothing: where it stops short of the cell's end, call read().
    const char* read_plain(const char* first, const char* last, double& value) const;

    // Why a cell could not be read.
    std::string fault(std::string_view cell) const;
    // Whether every mark so far might be a thousands separator, as in 1,234.
    bool in_doubt() const { return mark_ != 0 && !certain_; }
    bool has_mark() const { return mark_ != 0; }
    bool knows_as_much_as(const NumberReader& other) const {
        return mark_ == other.mark_ && certain_ == other.certain_;
    }

private:
    char separator_;
    char mark_ = 0;
    bool certain_ = false;
};

// With either decimal mark.
bool is_number(std::string_view cell);

// As the runtime has it. SCPI instruments send 9.9E37 for overload and 9.91E37 for not-a-number.
template <class Sample>
bool is_missing(Sample reading) {
    return !(std::abs(reading) < static_cast<Sample>(9e37));
}

// An empty cell, or what a logger or a spreadsheet writes in place of a reading: ovf, #N/A, ...
bool means_no_reading(std::string_view cell);

// The power of ten of a unit, with or without brackets: -3 for "(mV)". Nothing if it is unknown.
std::optional<int> unit_exponent(std::string_view unit);

double times_power_of_ten(double value, int exponent);

// A number with a unit after it, as "1.5 mV" or "+1.5E+00VDC". The unit need not be a known one. If
// the cell is not of that form, all of it is the numeral.
struct Quantity {
    std::string_view numeral;
    std::string_view unit;
};
Quantity split_quantity(std::string_view cell);

// A column's title, split before a last part in brackets: "v(top) [mV]" or "101 (VDC)".
struct Title {
    std::string_view name;
    std::string_view unit; // empty if there is no such part
};
Title split_title(std::string_view title);

} // namespace diracflow::io
