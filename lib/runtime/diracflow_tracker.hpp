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
        Sample* change = at(tracker_.change);
        Sample* previous = at(tracker_.previous);
        for (const format::Run& run : tracker_.signal.runs) {
            for (uint32_t k = 0; k < run.count; ++k) {
                if (!is_number(at(run.slot) + k)) {
                    return false;
                }
                *change++ = at(run.slot)[k] - *previous++;
            }
        }
        state_.run(tracker_.analysis);
        for (uint32_t mode = 0; mode < tracker_.modes; ++mode) {
            step(mode, at(tracker_.mode_change) + mode);
        }
        state_.run(tracker_.synthesis);
        if (has_rest()) {
            for (uint32_t k = 0; tracker_.modes != 0 && k < tracker_.length; ++k) {
                at(tracker_.change)[k] -= at(tracker_.modal_change)[k];
            }
            step(tracker_.modes, at(tracker_.change));
        }
        correct();
        state_.word(tracked_word) = 1;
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
        if (state_.word(tracked_word) == 0) {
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

    DIRACFLOW_INLINE void correct() const {
        uint32_t index = 0;
        for (const format::Run& run : tracker_.signal.runs) {
            for (uint32_t k = 0; k < run.count; ++k, ++index) {
                Sample& value = at(run.slot)[k];
                at(tracker_.previous)[index] = value;
                value += (tracker_.modes != 0 ? at(tracker_.modal_correction)[index] : 0) +
                         (has_rest() ? at(tracker_.rest_state)[index] : 0);
            }
        }
    }

    State<Sample> state_;
    const format::Tracker& tracker_;
};

} // namespace diracflow::runtime
