// Picks the cheapest form of a filter that is accurate, and builds it.
#pragma once

#include "design/form.hpp"

namespace diracflow {

struct Choice {
    Engine engine;
    std::string form;
    std::string reason;
    Trial trial;
    Buffer plan; // without names or description
};

Choice choose_form(const Problem& problem, const Family& family);

} // namespace diracflow
