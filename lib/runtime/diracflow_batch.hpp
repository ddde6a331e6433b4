// Many frames at once, for either precision.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

template <class Sample>
struct BatchKernel {
    uint32_t lanes;
    // Each returns a bit for every lane with a non-number.
    uint32_t (*load)(const Context<Sample>& context, const Sample* const* frames);
    uint32_t (*store)(const Context<Sample>& context, const format::Stage* final_scales,
                      Sample* const* frames);
    void (*run)(const Context<Sample>& context, format::Program program);
};

} // namespace diracflow::runtime

#define DIRACFLOW_KERNELS "diracflow_batch_kernel.hpp"
#include "diracflow_targets.hpp"

namespace diracflow::runtime {
namespace {

struct LaneFaults {
    uint32_t skipped; // left for the single-frame path, with their inputs untouched
    uint32_t overflowed;
};

template <class Sample>
LaneFaults run_lanes(const BatchKernel<Sample>& kernel, const Context<Sample>& context,
                     format::Program program, const Sample* in, Sample* out, size_t frames) {
    const Sample* sources[format::block];
    Sample* targets[format::block];
    for (size_t lane = 0; lane < kernel.lanes; ++lane) {
        sources[lane] = in + (lane < frames ? lane : 0) * context.plan.inputs;
    }
    const uint32_t skipped = kernel.load(context, sources);
    for (size_t lane = 0; lane < kernel.lanes; ++lane) {
        const bool wanted = lane < frames && (skipped >> lane & 1U) == 0;
        targets[lane] = wanted ? out + lane * context.plan.outputs : nullptr;
    }
    const format::Stage* scales = take_final_scales(context.plan, program);
    kernel.run(context, program);
    return {skipped, kernel.store(context, scales, targets)};
}

template <class Sample, diracflow_status (*process)(diracflow_filter*, const Sample*, Sample*)>
diracflow_status process_batch(diracflow_filter* filter, const Sample* in, Sample* out,
                               size_t frames, diracflow_status* statuses, void* workspace,
                               size_t workspace_bytes) {
    diracflow_status result = readiness<Sample>(filter);
    if (result != DIRACFLOW_OK || frames == 0) {
        return result;
    }
    const State<Sample> state(*filter);
    const format::Header& plan = state.plan();
    if (in == nullptr || out == nullptr || workspace == nullptr ||
        (in == out && plan.inputs != plan.outputs)) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    if (reinterpret_cast<uintptr_t>(workspace) % DIRACFLOW_ALIGNMENT != 0) {
        return DIRACFLOW_WORKSPACE_MISALIGNED;
    }
    if (workspace_bytes < diracflow_batch_workspace_bytes(filter)) {
        return DIRACFLOW_WORKSPACE_TOO_SMALL;
    }
    const auto which = kernel_of(*filter);
    const auto* found = has_vector_kernels ? kernel_for<Sample>(which) : nullptr;
    const auto& kernel = found != nullptr ? *found : plain::kernel<Sample>;
    const Context<Sample> context{plan, static_cast<Sample*>(workspace), state.retuned()};
    // The adaptive stage and the extras are not written for lanes, and a tracker needs its order.
    // A shortcut is done sooner than a frame can be moved into a lane.
    const bool one_by_one = plan.sectors[0].center != 0 || plan.sectors[1].center != 0 ||
                            state.extras() != nullptr || state.takes_shortcut();
    for (size_t first = 0; first < frames; first += kernel.lanes) {
        const size_t count = frames - first < kernel.lanes ? frames - first : kernel.lanes;
        const Sample* source = in + first * plan.inputs;
        Sample* target = out + first * plan.outputs;
        // Mostly empty lanes cost more than their frames would one by one.
        const LaneFaults faults =
            one_by_one || 2 * count <= kernel.lanes || kernel.lanes == 1
                ? LaneFaults{~0U, 0}
                : run_lanes(kernel, context, state.main(), source, target, count);
        for (size_t lane = 0; lane < count; ++lane, source += plan.inputs, target += plan.outputs) {
            diracflow_status status = DIRACFLOW_OK;
            if ((faults.skipped >> lane & 1U) != 0) {
                status = process(filter, source, target);
            } else if ((faults.overflowed >> lane & 1U) != 0) {
                status = DIRACFLOW_OVERFLOW;
                fill_nan(target, plan.outputs);
            }
            result = result == DIRACFLOW_OK ? status : result;
            if (statuses != nullptr) {
                statuses[first + lane] = status;
            }
        }
    }
    return result;
}

} // namespace
} // namespace diracflow::runtime
