// Phase unwrapping along a tree, for readings that are angles. See format::Angle.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

template <class Sample>
class Angles {
public:
    Angles(State<Sample> state, const format::AngleTable& table)
        : state_(state), table_(table),
          angles_(format::array_at<format::Angle>(state.plan(), table.angles)),
          scales_(format::array_at<Sample>(state.plan(), table.scales)) {}

    // Returns a copy of the frame, with each angle within half a turn of its parent's.
    DIRACFLOW_INLINE const Sample* unwrap(const Sample* frame, const uint8_t* mask) const {
        Sample* readings = state_.scratch() + table_.readings;
        Sample* phases = state_.scratch() + table_.phases;
        for (uint32_t k = 0; k < state_.plan().inputs; ++k) {
            readings[k] = frame[k];
        }
        for (uint32_t k = 0; k < table_.count; ++k) {
            Sample reference = angles_[k].parent < k ? phases[angles_[k].parent] : 0;
            for (uint32_t j = k; angles_[k].parent == k && j < table_.count; ++j) {
                if (read_phase(j, frame, mask, reference)) {
                    break;
                }
            }
            phases[k] = reference;
            read_phase(k, frame, mask, phases[k]);
            const Sample turns = nearest_whole(phases[k] - reference);
            state_.scratch()[table_.turns + k] = turns;
            phases[k] -= turns;
            readings[angles_[k].input] -= turns * scales_[2 * size_t{k}];
        }
        return readings;
    }

    // Puts each output back on the turn that its reading came in on.
    void rewrap(Sample* out) const {
        for (uint32_t k = 0; k < table_.count; ++k) {
            if (angles_[k].output != format::no_angle) {
                out[angles_[k].output] += degrees_in_a_turn * state_.scratch()[table_.turns + k];
            }
        }
    }

private:
    static constexpr Sample degrees_in_a_turn = 360;
    // Past this a float32 holds no fraction of a turn, and the reading is a gross error anyway.
    static constexpr Sample most_turns = 1 << 22;

    static Sample nearest_whole(Sample turns) {
        if (!is_number(&turns) || magnitude(turns) >= most_turns) {
            return 0;
        }
        return Sample(static_cast<int32_t>(turns + (turns < 0 ? -1 : 1) / Sample(2)));
    }

    // In turns. False, and `phase` unchanged, if the reading is missing.
    DIRACFLOW_COMPACT bool read_phase(size_t k, const Sample* frame, const uint8_t* mask,
                                      Sample& phase) const {
        const uint32_t input = angles_[k].input;
        if (is_missing(frame, mask, input)) {
            return false;
        }
        phase = (frame[input] - scales_[2 * k + 1]) / scales_[2 * k];
        return true;
    }

    State<Sample> state_;
    const format::AngleTable& table_;
    const format::Angle* angles_;
    const Sample* scales_;
};

} // namespace diracflow::runtime
