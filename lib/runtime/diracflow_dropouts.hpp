// Estimates a frame without its missing readings.
//
// In units of sigma the residual is r = R s, for the readings s and R = I - H. The estimate without
// the readings m equals the estimate from a complete frame in which they have the values that make
// their own residuals 0. Those follow from the small matrix Rmm:
//
//     s_m <- s_m - inverse(Rmm) r_m
//
// The plan does not hold R. Each column of Rmm is measured by running the plan on a unit vector,
// and the inverse is kept for as long as the same readings stay missing.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

// One correction is exact but for rounding. Missing readings start at 0, though, which can be
// 50,000 sigmas out, and each correction gains two digits or more.
inline constexpr uint32_t most_corrections = 6;

template <class Sample>
class Dropouts {
public:
    explicit Dropouts(State<Sample> state)
        : state_(state), map_(format::workspace_map(state.plan())) {}

    uint32_t count() const { return count_; }
    bool has_room() const { return count_ < map_.capacity; }

    // Past the capacity it only counts.
    DIRACFLOW_COMPACT void add(uint32_t input) {
        if (has_room()) {
            if (count_ < state_.word(inverted_word) && missing()[count_] != input) {
                state_.word(inverted_word) = 0;
            }
            missing()[count_] = input;
        }
        ++count_;
    }

    void remove_last() { --count_; }

    // 1 - Hkk for each input, without the missing readings.
    DIRACFLOW_INLINE const Sample* redundancy() const {
        return count_ == 0 ? format::array_at<Sample>(state_.plan(), state_.plan().redundancy)
                           : state_.template workspace<Sample>(map_.redundancy);
    }

    // Leaves the estimate and its residual in the scratch. False if the state is undetermined.
    DIRACFLOW_COMPACT bool estimate(const Sample* frame, bool with_redundancy) const {
        const bool kept = state_.word(inverted_word) == count_ &&
                          (!with_redundancy || state_.byte(redundancy_byte) != 0);
        if (count_ != 0 && !kept) {
            state_.word(inverted_word) = 0;
            if (!invert(with_redundancy)) {
                return false;
            }
            state_.word(inverted_word) = count_;
            state_.byte(redundancy_byte) = with_redundancy ? 1 : 0;
        }
        state_.load(frame);
        for (uint32_t i = 0; i < count_; ++i) {
            state_.input(missing()[i]) = 0;
        }
        return refine();
    }

private:
    // Each correction multiplies the error by the relative error of Rmm. A measured diagonal entry
    // further than this from the exact one would not converge within most_corrections.
    static constexpr Sample diagonal_tolerance = Sample(1) / 16;
    // In sigmas: 0.001 in float32. A correction below it cannot be seen beside the noise.
    static constexpr Sample negligible_correction = 8192 * Bits<Sample>::epsilon;
    // A correction that is no smaller than this share of the last is mostly rounding.
    static constexpr Sample least_progress = Sample(1) / 4;
    // The estimate may end a quarter of its standard error from the exact one.
    static constexpr Sample squared_error_limit = Sample(1) / 16;
    // A residual this many times the last correction comes from a gross error in another reading.
    // Its rounding then explains the correction, and the frame must go on to have it named.
    static constexpr Sample gross_error_ratio = 1024;

    uint32_t* missing() const { return state_.template workspace<uint32_t>(map_.missing); }
    // Of Rmm, which sweep() turns into minus its inverse.
    Sample& entry(uint32_t i, uint32_t j) const {
        return state_.template workspace<Sample>(map_.inverse)[i * count_ + j];
    }
    Sample unit(uint32_t input) const {
        const format::Header& plan = state_.plan();
        return plan.units != 0 ? format::array_at<Sample>(plan, plan.units)[input] : Sample(1);
    }

    // R's eigenvalues lie in [0, 1], so a diagonal entry is 0 or more until it is swept, and -1 or
    // less after.
    bool is_swept(uint32_t i) const { return entry(i, i) <= -1 / Sample(2); }

    // The smallest pivot that rounding cannot explain. With w = inverse(Rss) Rsp over the swept
    // readings s, the pivot is Rpp - Rps w, so an error in R's entries moves it by about sum |w|
    // times that error.
    Sample least_pivot(uint32_t p) const {
        Sample growth = 0;
        for (uint32_t i = 0; i < count_; ++i) {
            growth += is_swept(i) ? magnitude(entry(i, p)) : 0;
        }
        return Sample(state_.plan().pivot_floor) + growth * Sample(state_.plan().pivot_error);
    }

    // Leaves in the residual the column of R for missing reading p. With `after_sweeps` it is the
    // column of the Schur complement: the swept readings take the values -w.
    DIRACFLOW_COMPACT void measure_column(uint32_t p, bool after_sweeps) const {
        for (const format::Run& run : state_.plan().input.runs) {
            fill_bits<Sample>(state_.scratch() + run.slot, run.count, 0);
        }
        for (uint32_t i = 0; after_sweeps && i < count_; ++i) {
            if (is_swept(i)) {
                state_.input(missing()[i]) = -entry(i, p) * unit(missing()[i]);
            }
        }
        state_.input(missing()[p]) = unit(missing()[p]);
        state_.scratch()[format::one] = 0;
        state_.run_with_residual();
    }

    // The sweep operator: Gauss-Jordan elimination in place, which keeps the matrix symmetric.
    DIRACFLOW_INLINE void sweep(uint32_t p) const {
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

    DIRACFLOW_INLINE void measure_matrix() const {
        const format::Header& plan = state_.plan();
        for (uint32_t j = 0; j < count_; ++j) {
            measure_column(j, false);
            for (uint32_t i = 0; i < count_; ++i) {
                entry(i, j) = state_.residual(missing()[i]);
            }
            if (plan.redundancy != 0) {
                const Sample exact = format::array_at<Sample>(plan, plan.redundancy)[missing()[j]];
                const bool agrees = magnitude(entry(j, j) - exact) < diagonal_tolerance * exact;
                entry(j, j) = agrees ? exact : 0;
            }
        }
    }

    // Sweeps with diagonal pivoting, so that a singular Rmm shows at the end, as a pivot near 0.
    // Leaving reading p out takes Rkp^2 / Rpp off each redundancy Rkk.
    DIRACFLOW_COMPACT bool invert(bool with_redundancy) const {
        const format::Header& plan = state_.plan();
        measure_matrix();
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
            if (with_redundancy) {
                measure_column(p, true);
                for (uint32_t k = 0; k < plan.inputs; ++k) {
                    const Sample column = state_.residual(k);
                    after[k] = before[k] - column * column / entry(p, p);
                }
            }
            sweep(p);
        }
        return true;
    }

    // Entry i of -inverse(Rmm) r_m, in sigmas.
    DIRACFLOW_COMPACT Sample correction(uint32_t i) const {
        Sample sum = 0;
        for (uint32_t j = 0; j < count_; ++j) {
            sum += entry(i, j) * state_.residual(missing()[j]);
        }
        return sum;
    }

    bool has_gross_error(Sample last_correction) const {
        const Sample limit = gross_error_ratio * larger(last_correction, Sample(1));
        for (uint32_t k = 0; k < state_.plan().inputs; ++k) {
            if (magnitude(state_.residual(k)) > limit) {
                return true;
            }
        }
        return false;
    }

    // Iterative refinement, for as long as it helps. Under least squares, r_m' inverse(Rmm) r_m is
    // the squared error that it leaves, in standard errors. False if that is too much.
    DIRACFLOW_COMPACT bool refine() const {
        const bool least_squares = state_.plan().redundancy != 0;
        Sample previous = 0;
        for (uint32_t done = 0;; ++done) {
            state_.run_with_residual();
            Sample largest = 0;
            Sample squared_error = 0;
            for (uint32_t i = 0; i < count_; ++i) {
                const Sample change = correction(i);
                const Sample size = magnitude(state_.input(missing()[i]) / unit(missing()[i]));
                // A change below the reading's last bit cannot be made.
                if (magnitude(change) > Bits<Sample>::epsilon * size) {
                    largest = larger(largest, magnitude(change));
                    squared_error -= change * state_.residual(missing()[i]);
                }
            }
            const bool stalled = done > 1 && largest > least_progress * previous;
            if (largest <= (least_squares ? negligible_correction : 0) || stalled ||
                done == most_corrections) {
                return !least_squares || squared_error < squared_error_limit ||
                       has_gross_error(largest);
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
