// Reads what an image printed (image/record.hpp), and judges it against the host's run.
#pragma once

#include "harness/trials.hpp"

namespace diracflow::test {

struct Record {
    std::string trial;
    std::string label;
    std::string kind;
    std::vector<std::string> words;
};
using Records = std::vector<Record>;

Records parse_records(const std::string& printed);

// A measurement. The test fails if there is none.
std::size_t noted(const Records& records, const std::string& trial, const std::string& label);
// The most stack that any call took, in any of these trials.
std::size_t deepest_stack(const Records& records, const Trials& trials);

// One line for each record that fails or differs from the host's; empty if all is well.
std::string differences_from_host(const Records& target, const Trials& trials);

} // namespace diracflow::test
