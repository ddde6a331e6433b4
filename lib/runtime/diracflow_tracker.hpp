// Filters a plan's signal in time. diracflow_format_tracker.hpp defines the terms.
#pragma once

#include "diracflow_state.hpp"
#include "diracflow_time_response.hpp"

namespace diracflow::runtime {

template <class Sample>
class Tracking {
public:
    Tracking(State<Sample> state, const format::Tracker& tracker)
        : state_(state), tracker_(tracker) {}

    // Corrects the signal in the scratch. False, and nothing changed, if it has overflowed.
    DIRACFLOW_COMPACT bool track() const {
        const uint32_t length = tracker_.length;
        Sample* const change = at(tracker_.change);
        Sample* const previous = at(tracker_.previous);
        if (!state_.store(tracker_.signal, change)) {
            return false;
        }
        for (uint32_t k = 0; k < length; ++k) {
            const Sample value = change[k];
            change[k] = value - previous[k];
            previous[k] = value;
        }
        state_.run(tracker_.analysis);
        for (uint32_t mode = 0; mode < tracker_.modes; ++mode) {
            step(mode, at(tracker_.mode_change) + mode);
        }
        state_.run(tracker_.synthesis);
        const Sample* correction = at(tracker_.modal_correction);
        if (has_rest()) {
            if (tracker_.modes != 0) {
                add_scaled(change, change, Sample(-1), at(tracker_.modal_change), length);
            }
            step(tracker_.modes, change);
            add_scaled(change, at(tracker_.rest_state), Sample(1), correction, length);
            correction = change;
        }
        add_scaled(change, previous, Sample(1), correction, length);
        state_.load(tracker_.signal, change);
        state_.byte(tracked_byte) = 1;
        return true;
    }

    void skip_frame() const {
        for (uint32_t index = 0; index < tracker_.modes + (has_rest() ? 1 : 0); ++index) {
            step(index, nullptr);
        }
    }

private:
    Sample* at(format::Slot slot) const { return state_.scratch() + slot; }
    bool has_rest() const { return tracker_.rest_weights != 0; }

    // Of a mode, or of the rest if `index` is past them. Without `changes`, time only passes.
    DIRACFLOW_COMPACT void step(uint32_t index, const Sample* changes) const {
        const format::Header& plan = state_.plan();
        const auto& response =
            format::array_at<format::TimeResponse>(plan, tracker_.responses)[index];
        const bool rest = index == tracker_.modes;
        const ResponseState<Sample> state{
            rest ? tracker_.length : 1, rest ? tracker_.length : format::padded(tracker_.modes),
            rest ? at(tracker_.rest_state) : at(tracker_.mode_state) + index,
            at(tracker_.memory) + 2 * size_t{index}};
        if (state_.byte(tracked_byte) == 0) {
            state.memory[0] = 0;
        }
        predict(response, state);
        if (changes == nullptr) {
            coast(state);
            return;
        }
        update(response,
               format::array_at<format::GainRow>(plan, tracker_.rows) + response.first_row, state,
               changes,
               rest ? format::array_at<Sample>(plan, tracker_.rest_weights) : at(format::one));
    }

    State<Sample> state_;
    const format::Tracker& tracker_;
};

} // namespace diracflow::runtime
