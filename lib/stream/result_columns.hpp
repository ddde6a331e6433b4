// The table that `filter` writes: what passes through, the outputs, then any diagnostics.
#pragma once

#include "io/logs/layout.hpp"
#include "stream/plan_facts.hpp"

namespace diracflow::stream {

struct ResultColumns {
    const PlanFacts& facts;
    bool diagnostics = false;
    bool drop_suspect = false;

    std::string header(const io::FrameLayout& layout) const;
    // Each cell with a comma before it. `health` is null for a line that could not be read.
    void append_diagnostics(std::string& row, diracflow_status status,
                            const diracflow_health* health) const;
};

} // namespace diracflow::stream
