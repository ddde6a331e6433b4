// Runs a plan's stages on one frame, with the vector lanes along its rows.
// Included once for each instruction set: see diracflow_targets.hpp.

#include "diracflow_stages.hpp"

// Touches exactly `count` samples of the caller's frame, and returns false for a non-number in the
// part that it copies one by one.
template <class Sample, bool into_scratch>
DIRACFLOW_INLINE bool copy_run(Mover<Sample>& mover, const Sample* from, Sample* to, size_t count) {
    using Cell = Vector<Sample>;
    using Mask = Masker<sizeof(Cell)>;
    size_t k = 0;
    for (; k + width<Sample> <= count; k += width<Sample>) {
        const Cell cell = Mover<Sample>::load(from + k);
        mover.watch(cell);
        Mover<Sample>::store(to + k, cell);
    }
    bool clean = true;
    if constexpr (Mask::present) {
        if (k < count) {
            const size_t bytes = (count - k) * sizeof(Sample);
            const auto cell = Cell(Mask::load(from + k, bytes));
            mover.watch(cell);
            if constexpr (into_scratch) {
                Mover<Sample>::store(to + k, cell); // whole, so that the next load is forwarded
            } else {
                Mask::store(to + k, cell, bytes);
            }
        }
    } else if constexpr (width<Sample> > 1) {
        for (; k < count; ++k) {
            clean = is_number(from + k) && clean;
            to[k] = from[k];
        }
    }
    return clean;
}

template <class Sample, bool into_scratch>
bool copy_frame(const format::Layout& layout, const Sample* from, Sample* to) {
    Mover<Sample> mover;
    bool clean = true;
    size_t done = 0;
    for (const format::Run& run : layout.runs) {
        clean = copy_run<Sample, into_scratch>(mover, from + (into_scratch ? done : run.slot),
                                               to + (into_scratch ? run.slot : done), run.count) &&
                clean;
        done += run.count;
    }
    return clean && mover.clean();
}

// Adds the upper half of the lanes to the lower, until one is left.
template <class Sample, class Cell>
DIRACFLOW_INLINE Sample lane_sum(Cell cell) {
    if constexpr (sizeof(Cell) == sizeof(Sample)) {
        return cell;
    } else if constexpr (sizeof(Cell) == 2 * sizeof(Sample)) {
        return cell[0] + cell[1];
    } else if constexpr (sizeof(Cell) == 16) {
        return (cell[0] + cell[2]) + (cell[1] + cell[3]);
    } else {
        typename VectorOf<Sample, sizeof(Cell) / 2>::Type halves[2];
        DIRACFLOW_MEMCPY(halves, &cell, sizeof cell);
        return lane_sum<Sample>(halves[0] + halves[1]);
    }
}

template <class Sample, bool pair>
void run_transposed(const Context<Sample>& context, const format::Stage& stage) {
    for (size_t column = 0; column < stage.rows; column += sum_pairs) {
        Vector<Sample> sums[2][sum_pairs] = {};
        column_dots<AlongRows<Sample>, pair>(context, stage, column, 0, pair ? 1 : 2, sums);
        DIRACFLOW_UNROLL
        for (size_t side = 0; side < (pair ? 2 : 1); ++side) {
            Sample* target = context.scratch + stage.target[side] + column;
            DIRACFLOW_UNROLL
            for (size_t j = 0; j < sum_pairs; ++j) {
                target[j] = lane_sum<Sample>(sums[side][j]);
            }
        }
    }
}

template <class Sample>
constexpr FrameKernel<Sample> kernel = {copy_frame<Sample, true>, copy_frame<Sample, false>,
                                        run_program<AlongRows<Sample>, Scalars<Sample>>};
