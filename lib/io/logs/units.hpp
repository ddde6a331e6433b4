// The units that a log states for its readings: in its header, in a row, or after each value.
#pragma once

#include "io/logs/layout.hpp"

#include <optional>

namespace diracflow::io {

// Whether a row's first cell says that the rest are the readings' units, as "Y_Unit_Label" does.
bool names_units(std::string_view label);

class ReadingUnits {
public:
    // One unit a reading, empty where the log states none. Warns of whatever is not V, A or the
    // like as it stands.
    void take(const std::vector<std::string>& units, const FrameLayout& layout, const Place& place,
              const Warn& warn);
    // Throws Error if a later statement differs: the log is read with one set of units.
    void check(const std::vector<std::string>& units, const FrameLayout& layout,
               const Place& place) const;

    // Converts a frame from mV and the like, but not where the sensor has a gain or an offset:
    // those apply to the number as logged.
    void convert(double* readings) const;

    // The reading whose unit, or lack of one, is not of its column's kind. Else no_column. A unit
    // that is unknown counts only from the first frame on: later it is more likely a garbled digit.
    std::size_t misfit(const double* readings, const std::vector<std::string_view>& units,
                       bool is_first) const;
    // As convert(), for a frame with `units` after its values that has no misfit. Under a gain or
    // an offset, values are brought to the column's first unit.
    void convert(double* readings, const std::vector<std::string_view>& units,
                 const FrameLayout& layout, const Place& place, const Warn& warn);
    // The first that came after a value of this reading; empty if there was none.
    std::string_view first_unit(std::size_t reading) const;
    bool on_values() const { return on_values_; }

    bool knows_as_much_as(const ReadingUnits& other) const {
        return exponents_ == other.exponents_ && first_ == other.first_;
    }

private:
    std::vector<int> exponents_;
    std::vector<std::size_t> converted_;
    std::vector<std::optional<std::string>> first_; // none until a reading other than a bare 0
    bool on_values_ = false;
};

} // namespace diracflow::io
