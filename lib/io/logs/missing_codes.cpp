#include "io/logs/missing_codes.hpp"

#include "base/text.hpp"
#include "io/tables/numbers.hpp"

#include <algorithm>
#include <array>

namespace diracflow::io {
namespace {

// Campbell's FP2, LabJack, COMTRADE and weather data; the smallest in size comes first.
constexpr std::array<double, 4> common_codes{-7999, -9999, 99999, -99999};

} // namespace

MissingCodes::MissingCodes(const std::vector<std::string>& declared)
    : smallest_(std::abs(common_codes[0])) {
    for (const std::string& code : declared) {
        if (double value = 0; NumberReader().read(code, value)) {
            numbers_.push_back(value);
            smallest_ = std::min(smallest_, std::abs(value));
        } else {
            words_.push_back(lower_case(code));
        }
    }
}

bool MissingCodes::has_word(std::string_view cell) const {
    return means_no_reading(cell) ||
           (!words_.empty() &&
            std::find(words_.begin(), words_.end(), lower_case(cell)) != words_.end());
}

bool MissingCodes::has_number(double value) const {
    return is_missing(value) ||
           std::find(numbers_.begin(), numbers_.end(), value) != numbers_.end();
}

bool MissingCodes::is_undeclared(double value) const {
    return std::find(common_codes.begin(), common_codes.end(), value) != common_codes.end() &&
           !has_number(value);
}

} // namespace diracflow::io
