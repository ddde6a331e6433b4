// Runs a plan's stages on one frame in each vector lane.
// Included once for each instruction set: see diracflow_targets.hpp.

#include "diracflow_stages.hpp"

// a[0], b[0], a[1], b[1], ... from lane `start` of each.
template <uint32_t lanes, uint32_t start, class Cell, uint32_t... lane>
DIRACFLOW_INLINE Cell interleave(Cell a, Cell b) {
    if constexpr (sizeof...(lane) < lanes) {
        return interleave<lanes, start, Cell, lane..., sizeof...(lane)>(a, b);
    } else {
        return Cell{(lane % 2 == 0 ? a : b)[start + lane / 2]...};
    }
}

template <class Sample>
DIRACFLOW_INLINE void transpose(Vector<Sample> (&square)[width<Sample>]) {
    constexpr uint32_t lanes = width<Sample>;
    if constexpr (lanes > 1) {
        DIRACFLOW_UNROLL
        for (uint32_t round = 1; round < lanes; round *= 2) {
            Vector<Sample> next[lanes];
            DIRACFLOW_UNROLL
            for (uint32_t k = 0; k < lanes / 2; ++k) {
                next[2 * k] = interleave<lanes, 0>(square[k], square[k + lanes / 2]);
                next[2 * k + 1] = interleave<lanes, lanes / 2>(square[k], square[k + lanes / 2]);
            }
            DIRACFLOW_UNROLL
            for (uint32_t k = 0; k < lanes; ++k) {
                square[k] = next[k];
            }
        }
    }
}

// A frame in each lane makes more streams than the hardware's own prefetcher follows.
template <class Sample>
DIRACFLOW_INLINE void prefetch_frame(const Sample* sample) {
    constexpr uintptr_t ahead = 256; // bytes
    prefetch<AcrossFrames<Sample>>(reinterpret_cast<uintptr_t>(sample) + ahead);
}

// Returns a bit for each lane whose frame has a non-number.
template <class Sample>
uint32_t load_lanes(const Context<Sample>& context, const Sample* const* frames) {
    constexpr uint32_t lanes = width<Sample>;
    Mover<Sample> mover;
    size_t done = 0;
    *AcrossFrames<Sample>::cells(context, format::one) = splat<Vector<Sample>>(Sample(1));
    *AcrossFrames<Sample>::cells(context, format::zero) = Vector<Sample>{};
    for (const format::Run& run : context.plan.input.runs) {
        Vector<Sample>* cells = AcrossFrames<Sample>::cells(context, run.slot);
        size_t k = 0;
        for (; k + lanes <= run.count; k += lanes) {
            Vector<Sample> square[lanes];
            DIRACFLOW_UNROLL
            for (uint32_t lane = 0; lane < lanes; ++lane) {
                square[lane] = Mover<Sample>::load(frames[lane] + done + k);
                prefetch_frame(frames[lane] + done + k);
            }
            transpose<Sample>(square);
            DIRACFLOW_UNROLL
            for (uint32_t row = 0; row < lanes; ++row) {
                mover.watch(cells[k + row] = square[row]);
            }
        }
        for (; k < run.count; ++k) {
            Sample row[lanes];
            for (uint32_t lane = 0; lane < lanes; ++lane) {
                row[lane] = frames[lane][done + k];
            }
            mover.watch(cells[k] = Mover<Sample>::load(row));
        }
        done += run.count;
    }
    return mover.faulty_lanes();
}

// `next` gives each row of the run in turn. Skips the lanes whose frame is null.
template <class Sample, class Next>
DIRACFLOW_INLINE void store_run(Mover<Sample>& mover, Next next, size_t first, size_t end,
                                Sample* const* frames) {
    constexpr uint32_t lanes = width<Sample>;
    size_t k = first;
    for (; k + lanes <= end; k += lanes) {
        Vector<Sample> square[lanes];
        DIRACFLOW_UNROLL
        for (uint32_t row = 0; row < lanes; ++row) {
            mover.watch(square[row] = next());
        }
        transpose<Sample>(square);
        DIRACFLOW_UNROLL
        for (uint32_t lane = 0; lane < lanes; ++lane) {
            if (frames[lane] != nullptr) {
                Mover<Sample>::store(frames[lane] + k, square[lane]);
                prefetch_frame(frames[lane] + k);
            }
        }
    }
    for (; k < end; ++k) {
        Sample row[lanes];
        const Vector<Sample> cell = next();
        mover.watch(cell);
        Mover<Sample>::store(row, cell);
        for (uint32_t lane = 0; lane < lanes; ++lane) {
            if (frames[lane] != nullptr) {
                frames[lane][k] = row[lane];
            }
        }
    }
}

template <class Sample>
struct StoredRows {
    const Vector<Sample>* cell;
    DIRACFLOW_INLINE Vector<Sample> operator()() { return *cell++; }
};

template <class Sample>
struct ScaledRows {
    const Vector<Sample>* cell;
    Finish<AcrossFrames<Sample>> finish;
    DIRACFLOW_INLINE Vector<Sample> operator()() { return finish(*cell++); }
};

// `scales` is from take_final_scales. Returns a bit for each lane with a non-number.
template <class Sample>
uint32_t store_lanes(const Context<Sample>& context, const format::Stage* scales,
                     Sample* const* frames) {
    using Walk = AcrossFrames<Sample>;
    Mover<Sample> mover;
    size_t done = 0;
    if (sizeof(void*) > 4 && scales != nullptr) {
        for (const format::Stage* stage = scales; done != context.plan.outputs; ++stage) {
            const ScaledRows<Sample> rows{Walk::cells(context, stage->source[0]),
                                          {context, *stage}};
            store_run(mover, rows, done, done + stage->rows, frames);
            done += stage->rows;
        }
    } else {
        for (const format::Run& run : context.plan.output.runs) {
            const StoredRows<Sample> rows{Walk::cells(context, run.slot)};
            store_run(mover, rows, done, done + run.count, frames);
            done += run.count;
        }
    }
    return mover.faulty_lanes();
}

// A single frame sums each lane's rows and then adds the upper half of the lanes to the lower,
// until one is left. Here each of those lanes is a cell, and the order is the same.
template <class Cell, size_t lanes>
DIRACFLOW_INLINE Cell sum_by_halves(Cell (&parts)[lanes]) {
    DIRACFLOW_UNROLL
    for (size_t half = lanes / 2; half != 0; half /= 2) {
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < half; ++k) {
            parts[k] += parts[k + half];
        }
    }
    return parts[0];
}

template <class Walk>
DIRACFLOW_INLINE void scatter_group(const typename Walk::Sample* columns, const uint32_t* indices,
                                    const typename Walk::Cell* taken, typename Walk::Cell* target) {
    constexpr size_t lanes = width<typename Walk::Sample>;
    for (size_t j = 0; j < format::group; ++j, columns += format::block) {
        typename Walk::Cell parts[lanes] = {};
        DIRACFLOW_UNROLL
        for (size_t row = 0; row < format::block; ++row) {
            parts[row % lanes] =
                multiply_add(Walk::factor(columns, row), taken[row], parts[row % lanes]);
        }
        target[indices[j]] += sum_by_halves(parts);
    }
}

template <class Sample, bool pair>
void run_transposed(const Context<Sample>& context, const format::Stage& stage) {
    using Walk = AcrossFrames<Sample>;
    constexpr size_t lanes = width<Sample>;
    for (size_t column = 0; column < stage.rows; column += sum_pairs) {
        Vector<Sample> parts[2][sum_pairs][lanes];
        for (size_t lane = 0; lane < lanes; ++lane) {
            Vector<Sample> sums[2][sum_pairs] = {};
            column_dots<Walk, pair>(context, stage, column, lane, pair ? lanes : 2 * lanes, sums);
            DIRACFLOW_UNROLL
            for (size_t j = 0; j < sum_pairs; ++j) {
                parts[0][j][lane] = sums[0][j];
                parts[1][j][lane] = sums[1][j];
            }
        }
        for (size_t side = 0; side < (pair ? 2 : 1); ++side) {
            for (size_t j = 0; j < sum_pairs; ++j) {
                Walk::cells(context, stage.target[side])[column + j] =
                    sum_by_halves(parts[side][j]);
            }
        }
    }
}

// With one lane the frames go one by one, and none of the above is needed.
template <class Sample>
constexpr BatchKernel<Sample> kernel = [] {
    if constexpr (width<Sample> == 1) {
        return BatchKernel<Sample>{1, nullptr, nullptr, nullptr};
    } else {
        return BatchKernel<Sample>{width<Sample>, load_lanes<Sample>, store_lanes<Sample>,
                                   run_program<AcrossFrames<Sample>, AcrossFrames<Sample>>};
    }
}();
