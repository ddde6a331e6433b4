// The numbers and words that stand for no reading.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace diracflow::io {

class MissingCodes {
public:
    // What the user declares, beyond the spellings that every log may use.
    explicit MissingCodes(const std::vector<std::string>& declared = {});

    bool has_word(std::string_view cell) const;
    bool has_number(double value) const;
    // A number that loggers use as such a code, and that was not declared.
    bool is_undeclared(double value) const;

    // Neither of the two. One comparison settles it for nearly every reading.
    bool is_ordinary(double value) const {
        return std::abs(value) < smallest_ || !(has_number(value) || is_undeclared(value));
    }

private:
    std::vector<std::string> words_;
    std::vector<double> numbers_;
    double smallest_; // in size, of all codes
};

} // namespace diracflow::io
