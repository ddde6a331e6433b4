// One response in time: a Kalman filter of order 1 to 3 with precomputed gains, which restarts
// from the measurement when its innovations are more than noise.
//
// The state is kept relative to the last measurement z, and the filter is given only z's change:
//
//     innovation   e = change of z - (correction + slope)
//     correction     = (gain - 1) e, which is the estimate minus z
//
// So no large number is ever accumulated, and an offset costs no precision.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_format_tracker.hpp"

namespace diracflow::runtime {

template <class Sample>
struct ResponseState {
    uint32_t count;  // the entries that share the response
    uint32_t stride; // from an entry's correction to its slope, and on to its curvature
    Sample* states;
    Sample* memory; // the age, then the excess
};

// target = base + factor * addend
template <class Sample>
DIRACFLOW_NOINLINE void add_scaled(Sample* target, const Sample* base, Sample factor,
                                   const Sample* addend, uint32_t count) {
    for (uint32_t k = 0; k < count; ++k) {
        target[k] = base[k] + factor * addend[k];
    }
}

// Each step in time is this, and then coast or update.
template <class Sample>
DIRACFLOW_INLINE void predict(const format::TimeResponse& response,
                              const ResponseState<Sample>& state) {
    Sample* const slopes = state.states + state.stride;
    for (uint32_t k = 0; response.order > 1 && k < state.count; ++k) {
        state.states[k] += slopes[k];
        if (response.order > 2) {
            slopes[k] += slopes[state.stride + k];
        }
    }
}

// A step with no measurement. The memory shrinks by a frame, so an outage as long as the memory
// ends in a restart.
template <class Sample>
DIRACFLOW_INLINE void coast(const ResponseState<Sample>& state) {
    state.memory[0] = larger(state.memory[0] - 1, Sample(0));
}

// A step with a measurement. `weights` has 1 / noise for each entry. Returns the gains
// that it used, or null if it restarted.
template <class Sample>
DIRACFLOW_INLINE const format::GainRow*
update(const format::TimeResponse& response, const format::GainRow* rows,
       const ResponseState<Sample>& state, const Sample* changes, const Sample* weights) {
    const Sample age = state.memory[0];
    const format::GainRow* const steady = rows + response.row_count - 1;
    const format::GainRow* row = steady;
    while (row != rows && age < Sample(row->age)) {
        --row;
    }
    Sample* const innovations = state.states;
    bool restart = age == 0;
    Sample excess = state.memory[1] - Sample(response.allowance);
    for (uint32_t k = 0; k < state.count && !restart; ++k) {
        innovations[k] = changes[k] - innovations[k];
        const Sample size = magnitude(innovations[k]) * weights[k] * Sample(row->weight);
        restart = !is_number(innovations + k) || size > Sample(response.gate);
        excess += size;
    }
    if (restart || excess > Sample(response.limit)) {
        for (uint32_t j = 0; j < response.order; ++j) {
            fill_bits<Sample>(state.states + j * state.stride, state.count, 0);
        }
        state.memory[0] = 1;
        // A head start for the CUSUM, so that a lag that comes back is found sooner.
        state.memory[1] = Sample(response.limit);
        return nullptr;
    }
    for (uint32_t k = 0; k < state.count; ++k) {
        const Sample innovation = innovations[k];
        state.states[k] = (Sample(row->gains[0]) - 1) * innovation;
        if (response.order > 1) {
            state.states[state.stride + k] += Sample(row->gains[1]) * innovation;
        }
        if (response.order > 2) {
            state.states[2 * state.stride + k] += Sample(row->gains[2]) * innovation;
        }
    }
    state.memory[0] = row != steady ? age + 1 : age;
    state.memory[1] = larger(excess, Sample(0));
    return row;
}

} // namespace diracflow::runtime
