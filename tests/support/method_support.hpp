// What the tests of simulate, score, tune and the paper's example share.
#pragma once

#include "support/sandbox.hpp"

#include <algorithm>
#include <sstream>
#include <vector>

namespace diracflow::test {

// The numbers in a text, in order.
inline std::vector<double> numbers_among(std::string text) {
    std::replace(text.begin(), text.end(), ',', ' ');
    std::istringstream words(text);
    std::vector<double> numbers;
    for (std::string word; words >> word;) {
        char* end = nullptr;
        const double number = std::strtod(word.c_str(), &end);
        if (*end == '\0') {
            numbers.push_back(number);
        }
    }
    return numbers;
}

// Designs a plan, and returns the share of the error that it leaves in noisy.csv.
inline double error_left_by(const Sandbox& sandbox, const std::string& design_arguments) {
    sandbox.ok("diracflow design " + design_arguments + " -o scored.plan");
    return numbers_among(sandbox.ok("diracflow score scored.plan noisy.csv --truth truth.csv"))
        .at(3);
}

// The arguments that name one of the public complexes.
inline std::string public_complex(const std::string& name) {
    return "'" + data_path(name + "/edges.csv") + "' --faces '" + data_path(name + "/faces.csv") +
           "' ";
}

} // namespace diracflow::test
