// The units that a log states for its readings, in its header or in a row under it.
#pragma once

#include "io/logs/layout.hpp"

namespace diracflow::io {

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

private:
    std::vector<int> exponents_;
    std::vector<std::size_t> converted_;
};

} // namespace diracflow::io
