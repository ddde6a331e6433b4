// The words for enumerations and statuses, and the folding of letter case.
#pragma once

#include <diracflow/design/options.hpp>
#include <diracflow/diracflow.h>

#include <string>
#include <string_view>

namespace diracflow {

std::string lower_case(std::string_view text); // ASCII only

const char* name_of(FilterKind filter);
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

// What a status means, as a clause for a message.
const char* explain(diracflow_status status);

// "12.3 kB"
std::string size_text(double bytes);

// "a, b, c and 17 more"
std::string list_text(const std::vector<std::string>& names, std::size_t most = 8);

} // namespace diracflow
