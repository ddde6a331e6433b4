// Set-up and single frames, for either precision.
#pragma once

#include "diracflow_dropouts.hpp"
#include "diracflow_extras.hpp"
#include "diracflow_health.hpp"
#include "diracflow_shortcut_limits.hpp"

// Where the kernels send the frames that are not plain.
namespace diracflow::runtime {
namespace {

template <class Sample>
DIRACFLOW_COMPACT diracflow_status process_checked(diracflow_filter* filter, const Sample* in,
                                                   const uint8_t* mask, uint32_t flags, Sample* out,
                                                   diracflow_health* wanted);

template <class Sample>
DIRACFLOW_INLINE diracflow_status overflowed(State<Sample> state, Sample* out) {
    fill_nan(out, state.plan().outputs);
    return DIRACFLOW_OVERFLOW;
}

} // namespace
} // namespace diracflow::runtime

#define DIRACFLOW_KERNELS "diracflow_frame_kernel.hpp"
#include "diracflow_targets.hpp"

namespace diracflow::runtime {
namespace {

// Kernels differ in how much padding they write, so a new one starts from a clean scratch. That
// leaves alone the gains of a retuned filter, and a tracker's memory.
template <class Sample>
void clear_scratch(State<Sample> state) {
    const format::Header& plan = state.plan();
    const auto* stages = format::array_at<format::Stage>(plan, plan.stages);
    for (uint32_t k = 0; k < plan.stage_count; ++k) {
        for (const format::Slot slot : stages[k].target) {
            fill_bits(state.scratch() + slot, slot != 0 ? format::padded(stages[k].rows) : 0, 0);
        }
        if (stages[k].kind == format::chebyshev) {
            fill_bits(state.scratch() + stages[k].spare, 2 * format::padded(stages[k].rows), 0);
        }
    }
}

template <class Sample>
bool set_kernel(diracflow_filter& filter, diracflow_kernel which) {
    const FrameKernel<Sample>* kernel = kernel_for<Sample>(which);
    if (kernel != nullptr) {
        filter.private_pointers[kernel_pointer] = kernel;
        byte_of(filter, kernel_byte) = static_cast<unsigned char>(which);
        filter.private_words[inverted_word] = 0;
        State<Sample>(filter).choose_process();
    }
    return kernel != nullptr;
}

template <class Sample>
DIRACFLOW_COMPACT diracflow_status use_kernel(diracflow_filter* filter, diracflow_kernel which) {
    const diracflow_status status = readiness<Sample>(filter);
    if (status != DIRACFLOW_OK) {
        return status;
    }
    if (which > best_kernel() || !set_kernel<Sample>(*filter, which)) {
        return DIRACFLOW_UNSUPPORTED;
    }
    clear_scratch(State<Sample>(*filter));
    return DIRACFLOW_OK;
}

// Without `extras`, a plan that has them is refused.
template <class Sample>
DIRACFLOW_COMPACT diracflow_status init(diracflow_filter* filter, const void* plan,
                                        size_t plan_bytes, void* workspace, size_t workspace_bytes,
                                        const Extras<Sample>* extras) {
    if (filter == nullptr) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    filter->private_words[sample_bytes_word] = 0;
    if (workspace == nullptr) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    diracflow_status status = format::check_core(plan, plan_bytes);
    if (status != DIRACFLOW_OK) {
        return status;
    }
    const auto& header = *static_cast<const format::Header*>(plan);
    filter->private_pointers[extras_pointer] = nullptr;
    if (format::has_extras(header)) {
        if (extras == nullptr) {
            return DIRACFLOW_UNSUPPORTED;
        }
        status = extras->check(header);
        if (status != DIRACFLOW_OK) {
            return status;
        }
        filter->private_pointers[extras_pointer] = extras;
    }
    if (header.sample_bytes != sizeof(Sample)) {
        return DIRACFLOW_WRONG_PRECISION;
    }
    if (reinterpret_cast<uintptr_t>(workspace) % DIRACFLOW_ALIGNMENT != 0) {
        return DIRACFLOW_WORKSPACE_MISALIGNED;
    }
    if (workspace_bytes < format::workspace_map(header).end) {
        return DIRACFLOW_WORKSPACE_TOO_SMALL;
    }
    fill_bits(static_cast<Sample*>(workspace), header.scratch, 0);
    filter->private_pointers[plan_pointer] = plan;
    filter->private_pointers[workspace_pointer] = workspace;
    filter->private_words[left_out_word] = 0;
    filter->private_words[bytes_word] = 0;
    filter->private_words[sample_bytes_word] = sizeof(Sample);
    if (!set_kernel<Sample>(*filter, best_kernel())) {
        set_kernel<Sample>(*filter, DIRACFLOW_KERNEL_PLAIN);
    }
    return DIRACFLOW_OK;
}

// Drops `suspect` and, under DIRACFLOW_DROP_ALL_SUSPECTS, each next one that the rest shows. One
// without which the state would be undetermined stays in.
template <class Sample>
DIRACFLOW_INLINE bool drop_suspects(State<Sample> state, Dropouts<Sample>& dropouts,
                                    const Sample* in, uint32_t flags, int32_t suspect) {
    while (suspect >= 0 && dropouts.has_room()) {
        dropouts.add(static_cast<uint32_t>(suspect));
        const bool more =
            flags == DIRACFLOW_DROP_ALL_SUSPECTS && dropouts.count() < state.plan().max_dropouts;
        if (!dropouts.estimate(in, more)) {
            dropouts.remove_last();
            return dropouts.estimate(in, false);
        }
        suspect = more ? assess(state, dropouts.redundancy(), dropouts.count(), nullptr) : -1;
    }
    return true;
}

// A frame with missing readings, or whose health is wanted. Leaves the estimate in the scratch.
template <class Sample>
DIRACFLOW_INLINE diracflow_status examine(State<Sample> state, const Sample* in,
                                          const uint8_t* mask, bool complete, bool assessed,
                                          uint32_t flags, diracflow_health& health) {
    const format::Header& plan = state.plan();
    Dropouts<Sample> dropouts(state);
    for (uint32_t k = 0; !complete && k < plan.inputs; ++k) {
        if (is_missing(in, mask, k)) {
            dropouts.add(k);
        }
    }
    health.missing = dropouts.count();
    if (health.missing > plan.max_dropouts) {
        return DIRACFLOW_TOO_MANY_MISSING;
    }
    bool determined = dropouts.estimate(in, assessed);
    if (determined && assessed) {
        const int32_t suspect = assess(state, dropouts.redundancy(), health.missing, &health);
        determined = flags == 0 || drop_suspects(state, dropouts, in, flags, suspect);
        health.dropped = dropouts.count() - health.missing;
    }
    return determined ? DIRACFLOW_OK : DIRACFLOW_UNDETERMINED;
}

DIRACFLOW_INLINE void clear_findings(diracflow_health& health) {
    health.dof = health.suspect = -1;
    health.dropped = 0;
    fill_nan(&health.chi2, 1);
    fill_nan(health.center, 2);
}

template <class Sample>
DIRACFLOW_COMPACT diracflow_status process_checked(diracflow_filter* filter, const Sample* in,
                                                   const uint8_t* mask, uint32_t flags, Sample* out,
                                                   diracflow_health* wanted) {
    diracflow_health unwanted;
    diracflow_health& health = wanted != nullptr ? *wanted : unwanted;
    health.missing = 0;
    clear_findings(health);
    if (in == nullptr || out == nullptr ||
        (flags > DIRACFLOW_DROP_SUSPECT && flags != DIRACFLOW_DROP_ALL_SUSPECTS)) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    diracflow_status status = readiness<Sample>(filter);
    if (status != DIRACFLOW_OK) {
        return status;
    }
    const State<Sample> state(*filter);
    const format::Header& plan = state.plan();
    if (flags != 0 && plan.redundancy == 0) {
        return DIRACFLOW_UNSUPPORTED;
    }
    const bool assessed = plan.redundancy != 0 && (wanted != nullptr || flags != 0);
    const Extras<Sample>* const extras = state.extras();
    in = extras != nullptr ? extras->begin(state, in, mask) : in;
    const bool complete = state.load(in) && mask == nullptr;
    const bool examined = assessed || !complete;
    if (examined) {
        status = examine(state, in, mask, complete, assessed, flags, health);
    } else if (extras == nullptr) {
        state.run(state.main());
    }
    if (extras != nullptr) {
        status = extras->end(state, status, examined, out);
    } else if (status == DIRACFLOW_OK && !state.store(out)) {
        status = DIRACFLOW_OVERFLOW;
    }
    if (status != DIRACFLOW_OK) {
        fill_nan(out, plan.outputs);
        clear_findings(health);
    }
    state.word(left_out_word) = health.missing << 16 | health.dropped;
    for (uint32_t k = 0; wanted != nullptr && status == DIRACFLOW_OK && k < 2; ++k) {
        if (plan.sectors[k].center != 0) {
            health.center[k] = static_cast<float>(state.scratch()[plan.sectors[k].center]);
        }
    }
    return status;
}

// Not inlined, so that its stack is free again for process_checked.
template <class Sample>
DIRACFLOW_NOINLINE diracflow_status finish_plain_frame(State<Sample> state, Sample* out) {
    state.run(state.main());
    return state.store(out) ? diracflow_status{DIRACFLOW_OK} : overflowed(state, out);
}

// A branch of its own. GCC otherwise merges such tests, in twice the instructions.
DIRACFLOW_INLINE bool is_given(const void* pointer) {
#if defined(__GNUC__)
    __asm__ volatile("");
#endif
    return DIRACFLOW_LIKELY(pointer != nullptr);
}

// A complete frame of a plan without extras goes straight through the kernel.
template <class Sample>
DIRACFLOW_INLINE diracflow_status process(diracflow_filter* filter, const Sample* in, Sample* out) {
    if (is_given(filter) && is_given(in) && is_given(out) &&
        DIRACFLOW_LIKELY(filter->private_words[sample_bytes_word] == sizeof(Sample))) {
        const State<Sample> state(*filter);
        if constexpr (sizeof(void*) > 4) {
            return state.process()(filter, in, out);
        } else if (state.extras() == nullptr && state.load(in)) {
            return finish_plain_frame(state, out);
        }
    }
    return process_checked<Sample>(filter, in, nullptr, 0, out, nullptr);
}

} // namespace
} // namespace diracflow::runtime
