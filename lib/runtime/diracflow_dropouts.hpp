// Estimates a frame without its missing readings.
//
// With R = I - H in units of sigma, the estimate without them is the one at which their residuals
// (R s)m are 0. So they are given values that make that so, through the small matrix Rmm.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

template <class Sample>
class Dropouts {
public:
    explicit Dropouts(State<Sample> state)
        : state_(state), map_(format::workspace_map(state.plan())) {}

    uint32_t count() const { return count_; }

    // Past the capacity it only counts.
    void add(uint32_t input) {
        if (count_ < map_.capacity) {
            if (count_ < state_.word(inverted_word) && missing()[count_] != input) {
                state_.word(inverted_word) = 0;
            }
            missing()[count_] = input;
        }
        ++count_;
    }

    void remove_last() { --count_; }

    // 1 - Hkk for each input, without the missing readings.
    const Sample* redundancy() const {
        return count_ == 0 ? format::array_at<Sample>(state_.plan(), state_.plan().redundancy)
                           : state_.template workspace<Sample>(map_.redundancy);
    }

    // Leaves the estimate and its residual in the scratch. False if the state is undetermined.
    // `reweigh` asks for redundancy() too.
    DIRACFLOW_COMPACT bool estimate(const Sample* frame, bool reweigh) const {
        const bool kept =
            state_.word(inverted_word) == count_ && (!reweigh || state_.word(reweighed_word) != 0);
        if (count_ != 0 && !kept) {
            state_.word(inverted_word) = 0;
            if (!invert(reweigh)) {
                return false;
            }
            state_.word(inverted_word) = count_;
            state_.word(reweighed_word) = reweigh ? 1 : 0;
        }
        state_.load(frame);
        for (uint32_t i = 0; i < count_; ++i) {
            state_.input(missing()[i]) = 0;
        }
        return refine();
    }

private:
    static constexpr int most_passes = 6;

    uint32_t* missing() const { return state_.template workspace<uint32_t>(map_.missing); }
    Sample& entry(uint32_t i, uint32_t j) const {
        return state_.template workspace<Sample>(map_.inverse)[i * count_ + j];
    }
    Sample unit(uint32_t input) const {
        const format::Header& plan = state_.plan();
        return plan.units != 0 ? format::array_at<Sample>(plan, plan.units)[input] : Sample(1);
    }

    // Under a projection, the diagonal of the inverse is at least 1.
    bool is_swept(uint32_t i) const { return entry(i, i) <= -1 / Sample(2); }

    // Rounding reaches a pivot through the readings swept before it, as far as it leans on them.
    Sample least_pivot(uint32_t p) const {
        Sample leaning = 0;
        for (uint32_t i = 0; i < count_; ++i) {
            leaning += is_swept(i) ? magnitude(entry(i, p)) : 0;
        }
        return Sample(state_.plan().pivot_floor) + leaning * Sample(state_.plan().pivot_error);
    }

    // Runs the linear part on one sigma at missing reading `p`. With `swept`, the readings swept so
    // far take the values that cancel their own residuals.
    DIRACFLOW_COMPACT void probe(uint32_t p, bool swept) const {
        for (uint32_t k = 0; k < state_.plan().inputs; ++k) {
            state_.input(k) = 0;
        }
        for (uint32_t i = 0; swept && i < count_; ++i) {
            if (is_swept(i)) {
                state_.input(missing()[i]) = -entry(i, p) * unit(missing()[i]);
            }
        }
        state_.input(missing()[p]) = unit(missing()[p]);
        state_.scratch()[format::one] = 0;
        state_.run_with_residual();
    }

    // The sweep operator. Once every pivot is swept, the matrix is minus its inverse.
    void sweep(uint32_t p) const {
        const Sample inverse = 1 / entry(p, p);
        for (uint32_t i = 0; i < count_; ++i) {
            if (i == p) {
                continue;
            }
            const Sample factor = entry(i, p) * inverse;
            for (uint32_t j = 0; j < count_; ++j) {
                entry(i, j) = j == p ? factor : entry(i, j) - factor * entry(p, j);
            }
        }
        for (uint32_t j = 0; j < count_; ++j) {
            entry(p, j) = j == p ? -inverse : entry(p, j) * inverse;
        }
    }

    // A swept pivot turns negative, so the largest diagonal entry is always a new one. Taking the
    // largest leaves any singularity to the end, where it shows as a pivot near 0.
    DIRACFLOW_COMPACT bool invert(bool reweigh) const {
        const format::Header& plan = state_.plan();
        for (uint32_t j = 0; j < count_; ++j) {
            probe(j, false);
            for (uint32_t i = 0; i < count_; ++i) {
                entry(i, j) = state_.residual(missing()[i]);
            }
            if (plan.redundancy != 0) {
                // The plan has the diagonal exactly. Corrections converge if the probe agrees.
                const Sample exact = format::array_at<Sample>(plan, plan.redundancy)[missing()[j]];
                entry(j, j) = 16 * magnitude(entry(j, j) - exact) < exact ? exact : 0;
            }
        }
        const Sample* before = format::array_at<Sample>(plan, plan.redundancy);
        Sample* after = state_.template workspace<Sample>(map_.redundancy);
        for (uint32_t step = 0; step < count_; ++step, before = after) {
            uint32_t p = 0;
            for (uint32_t i = 1; i < count_; ++i) {
                p = entry(i, i) > entry(p, p) ? i : p;
            }
            if (!is_number(&entry(p, p)) || entry(p, p) <= least_pivot(p)) {
                return false;
            }
            if (reweigh) {
                probe(p, true);
                for (uint32_t k = 0; k < plan.inputs; ++k) {
                    const Sample column = state_.residual(k);
                    after[k] = before[k] - column * column / entry(p, p);
                }
            }
            sweep(p);
        }
        return true;
    }

    // The change, in sigmas, that would cancel the residual of missing reading i.
    DIRACFLOW_COMPACT Sample correction(uint32_t i) const {
        Sample sum = 0;
        for (uint32_t j = 0; j < count_; ++j) {
            sum += entry(i, j) * state_.residual(missing()[j]);
        }
        return sum;
    }

    // A wild reading elsewhere brings rounding of its own size, and must still be named.
    bool is_dwarfed(Sample change) const {
        for (uint32_t k = 0; k < state_.plan().inputs; ++k) {
            if (magnitude(state_.residual(k)) > 1024 * larger(change, Sample(1))) {
                return true;
            }
        }
        return false;
    }

    // One correction is exact but for rounding. A start of 0 can be 50,000 sigmas out, though, so
    // it is repeated for as long as that helps. False if that leaves a circuit's estimate more than
    // a quarter of its standard error out.
    DIRACFLOW_COMPACT bool refine() const {
        const bool circuit = state_.plan().redundancy != 0;
        const Sample settled = circuit ? 8192 * Bits<Sample>::epsilon : 0;
        Sample previous = 0;
        for (int pass = 0;; ++pass) {
            state_.run_with_residual();
            Sample largest = 0;
            Sample squared_error = 0;
            for (uint32_t i = 0; i < count_; ++i) {
                const Sample change = correction(i);
                const Sample size = magnitude(state_.input(missing()[i]) / unit(missing()[i]));
                if (magnitude(change) > Bits<Sample>::epsilon * size) {
                    largest = larger(largest, magnitude(change));
                    squared_error -= change * state_.residual(missing()[i]);
                }
            }
            if (largest <= settled || pass == most_passes || (pass > 1 && 4 * largest > previous)) {
                return !circuit || 16 * squared_error < 1 || is_dwarfed(largest);
            }
            previous = largest;
            for (uint32_t i = 0; i < count_; ++i) {
                state_.input(missing()[i]) += correction(i) * unit(missing()[i]);
            }
        }
    }

    State<Sample> state_;
    format::WorkspaceMap map_;
    uint32_t count_ = 0;
};

} // namespace diracflow::runtime
