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

bool is_as_logged(const Sensor& sensor) {
    return sensor.gain != 1 || sensor.offset != 0;
}

// A meter may change its range from value to value, but not from volts to amperes.
bool are_of_one_kind(std::string_view unit, std::string_view first) {
    const auto is_volts = [](std::string_view text) {
        return text.find_first_of("vV") != std::string_view::npos;
    };
    return unit == first ||
           (unit_exponent(unit) && unit_exponent(first) && is_volts(unit) == is_volts(first));
}

} // namespace

bool names_units(std::string_view label) {
    const std::string words = lower_case(label);
    return words.find("unit") != std::string::npos && words.find("horiz") == std::string::npos &&
           words.find("time") == std::string::npos && words[0] != 'x';
}

void ReadingUnits::take(const std::vector<std::string>& units, const FrameLayout& layout,
                        const Place& place, const Warn& warn) {
    std::vector<std::string> converted;
    std::vector<std::string> calibrated;
    std::vector<std::string> unknown;
    exponents_.resize(units.size());
    first_.resize(units.size());
    converted_.clear();
    for (std::size_t k = 0; k < units.size(); ++k) {
        const bool as_logged = is_as_logged(layout.sensors[k]);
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
                       ": split the log at this line, or start at its header with --header-line N");
        }
    }
}

void ReadingUnits::convert(double* readings) const {
    for (const std::size_t k : converted_) {
        readings[k] = times_power_of_ten(readings[k], exponents_[k]);
    }
}

std::size_t ReadingUnits::misfit(const double* readings, const std::vector<std::string_view>& units,
                                 bool is_first) const {
    for (std::size_t k = 0; k < units.size(); ++k) {
        if (std::isnan(readings[k]) || (units[k].empty() && readings[k] == 0)) {
            continue;
        }
        if (first_[k] ? !are_of_one_kind(units[k], *first_[k])
                      : !is_first && !units[k].empty() && !unit_exponent(units[k])) {
            return k;
        }
    }
    return no_column;
}

void ReadingUnits::convert(double* readings, const std::vector<std::string_view>& units,
                           const FrameLayout& layout, const Place& place, const Warn& warn) {
    std::vector<std::string> fresh;
    for (std::size_t k = 0; k < units.size(); ++k) {
        if (first_[k] || std::isnan(readings[k]) || (units[k].empty() && readings[k] == 0)) {
            continue;
        }
        first_[k] = units[k];
        if (!units[k].empty()) {
            fresh.resize(units.size());
            fresh[k] = units[k];
        }
    }
    if (!fresh.empty()) {
        take(fresh, layout, place, warn);
        on_values_ = true;
    }
    if (!on_values_) {
        convert(readings);
        return;
    }
    for (std::size_t k = 0; k < units.size(); ++k) {
        const int wanted = is_as_logged(layout.sensors[k]) ? exponents_[k] : 0;
        readings[k] = times_power_of_ten(readings[k],
                                         unit_exponent(units[k]).value_or(exponents_[k]) - wanted);
    }
}

std::string_view ReadingUnits::first_unit(std::size_t reading) const {
    const std::optional<std::string>& unit = first_[reading];
    return unit ? std::string_view(*unit) : std::string_view();
}

} // namespace diracflow::io
