// Saves a pass over the outputs, which in a large frame no cache near the core holds.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_format.hpp"

namespace diracflow::runtime {

// A program often ends by scaling and adding into each part of the outputs in turn. A kernel can do
// that as it copies them out. Returns the first of those stages, and takes them off the program.
// Null if it ends otherwise, if one of them may read another's results, or on a microcontroller.
DIRACFLOW_INLINE const format::Stage* take_final_scales(const format::Header& plan,
                                                        format::Program& program) {
    if constexpr (sizeof(void*) <= 4) {
        return nullptr;
    }
    const auto* first = format::array_at<format::Stage>(plan, plan.stages) + program.first;
    const format::Stage* stage = first + program.count;
    const format::Run* runs = plan.output.runs;
    for (const format::Run* run = runs + 3; run != runs;) {
        --run;
        for (uint32_t left = run->count; left != 0; left -= stage->rows) {
            if (stage == first || (--stage)->kind != format::scale || stage->values != 0 ||
                stage->rows > left || stage->target[0] != run->slot + left - stage->rows ||
                run->slot < runs->slot ||
                larger(stage->source[0], stage->add) + stage->rows > runs->slot) {
                return nullptr;
            }
        }
    }
    program.count = static_cast<uint32_t>(stage - first);
    return stage;
}

} // namespace diracflow::runtime
