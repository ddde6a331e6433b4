// Tracking and angles, round the static estimate of a frame. Only diracflow_init refers to this
// code, so firmware that calls diracflow_init_minimal does not link it.
#pragma once

#include "diracflow_angles.hpp"
#include "diracflow_tracker.hpp"

namespace diracflow::runtime {
namespace {

template <class Sample>
DIRACFLOW_COMPACT const Sample* begin_frame(State<Sample> state, const Sample* in,
                                            const uint8_t* mask) {
    const format::Header& plan = state.plan();
    const format::Offset angles = format::extension_of(plan).angles;
    return angles == 0 ? in
                       : Angles<Sample>(state, *format::array_at<format::AngleTable>(plan, angles))
                             .unwrap(in, mask);
}

template <class Sample>
DIRACFLOW_COMPACT diracflow_status end_frame(State<Sample> state, diracflow_status status,
                                             bool estimated, Sample* out) {
    const format::Header& plan = state.plan();
    const format::Extension& extension = format::extension_of(plan);
    const auto* tracker = format::array_at<format::Tracker>(plan, extension.tracker);
    const format::Program main = state.main();
    const uint32_t tail = extension.tracker != 0 ? tracker->tail : 0;
    if (!estimated) {
        state.run({main.first, main.count - tail});
    }
    if (extension.tracker != 0) {
        const Tracking<Sample> tracking(state, *tracker);
        if (status == DIRACFLOW_OK && !tracking.track()) {
            status = DIRACFLOW_OVERFLOW;
        }
        if (status != DIRACFLOW_OK) {
            tracking.skip_frame();
        }
    }
    if (status != DIRACFLOW_OK) {
        return status;
    }
    state.run({main.first + main.count - tail, tail});
    if (!state.store(out)) {
        state.byte(tracked_byte) = 0; // the tracker has taken in a frame that failed
        return DIRACFLOW_OVERFLOW;
    }
    if (extension.angles != 0) {
        Angles<Sample>(state, *format::array_at<format::AngleTable>(plan, extension.angles))
            .rewrap(out);
    }
    return DIRACFLOW_OK;
}

template <class Sample>
constexpr Extras<Sample> all_extras = {format::check_extras, begin_frame<Sample>,
                                       end_frame<Sample>};

} // namespace
} // namespace diracflow::runtime
