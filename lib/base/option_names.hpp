// The words for the options' enumerations.
#pragma once

#include <diracflow/design/options.hpp>

#include <string>

namespace diracflow {

const char* name_of(Cells cells);
const char* name_of(Sectors sectors);
const char* name_of(Engine engine);
const char* name_of(Target target);
const char* name_of(Precision precision);
const char* name_of(Weighting::Kind weighting);

// The inverse of name_of, for a word that is known to be one of the names.
template <class Enum>
Enum named(const std::string& word) {
    int value = 0;
    while (word != name_of(static_cast<Enum>(value))) {
        ++value;
    }
    return static_cast<Enum>(value);
}

// The library's messages name an option as a C++ caller writes it: "options.sigma_node",
// "options.precision = f64" or "Network::mark_terminal". This respells each as the command's flag.
std::string with_flags(std::string message);

} // namespace diracflow
