// What filtering a stream needs to know of a plan, which may have been stripped.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow::stream {

struct PlanFacts {
    diracflow_plan_info info{};
    std::optional<Description> description;
    std::vector<Sensor> sensors;      // one an input; with no names if the plan has none
    std::vector<std::string> inputs;  // in0, in1, ... if the plan has no names
    std::vector<std::string> outputs; // out0, out1, ...
    bool has_chi2 = false;
    bool is_adaptive = false;
    bool tracks = false; // a result depends on earlier frames
};

// Throws Error unless the runtime accepts the plan.
PlanFacts facts_of(const Buffer& plan);

} // namespace diracflow::stream
