#include "io/logs/units.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {
namespace {

std::string title_and_unit(const FrameLayout& layout, std::size_t reading,
                           const std::string& unit) {
    const std::string& title = layout.header.titles[layout.header.columns[reading]];
    return std::string(split_title(title).name) + " in " + excerpt(unit);
}

} // namespace

void ReadingUnits::take(const std::vector<std::string>& units, const FrameLayout& layout,
                        const Place& place, const Warn& warn) {
    std::vector<std::string> converted;
    std::vector<std::string> calibrated;
    std::vector<std::string> unknown;
    exponents_.resize(units.size());
    converted_.clear();
    for (std::size_t k = 0; k < units.size(); ++k) {
        const bool as_logged = layout.sensors[k].gain != 1 || layout.sensors[k].offset != 0;
        const std::optional<int> exponent = unit_exponent(units[k]);
        exponents_[k] = exponent.value_or(exponents_[k]);
        if (exponents_[k] != 0 && !as_logged) {
            converted_.push_back(k);
        }
        if (exponent.value_or(0) != 0) {
            (as_logged ? calibrated : converted).push_back(title_and_unit(layout, k, units[k]));
        } else if (!exponent && !as_logged &&
                   units[k].find_first_not_of("()[]-") != std::string::npos) {
            unknown.push_back(title_and_unit(layout, k, units[k]));
        }
    }
    const auto tell = [&](const std::vector<std::string>& columns, const char* what) {
        if (!columns.empty()) {
            warn(place.say(what + list_text(columns)));
        }
    };
    tell(converted, "converting to volts and amperes: ");
    tell(calibrated, "not converting, as gain and offset apply to the number as logged: ");
    tell(unknown, "the unit is unknown, so the numbers are taken as they stand: ");
}

void ReadingUnits::check(const std::vector<std::string>& units, const FrameLayout& layout,
                         const Place& place) const {
    for (std::size_t k = 0; k < units.size(); ++k) {
        if (unit_exponent(units[k]).value_or(exponents_[k]) != exponents_[k]) {
            place.fail("a unit changes here, to " + title_and_unit(layout, k, units[k]) +
                       ": split the log at this line");
        }
    }
}

void ReadingUnits::convert(double* readings) const {
    for (const std::size_t k : converted_) {
        readings[k] = times_power_of_ten(readings[k], exponents_[k]);
    }
}

} // namespace diracflow::io
