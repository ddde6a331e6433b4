// Runs a plan's stages on one frame, with the vector lanes along its rows.
// Included once for each instruction set: see diracflow_targets.hpp.

#include "diracflow_stages.hpp"

// Copies without vectors, and returns false if any sample is not a number.
template <class Sample>
bool copy_scalars(const Sample* from, Sample* to, size_t count) {
    size_t k = 0;
#if defined(DIRACFLOW_THUMB)
    if constexpr (sizeof(Sample) == sizeof(float) && width<Sample> == 1) {
        k = thumb::copy_numbers(from, to, count);
    }
#endif
    bool clean = true;
    for (; k < count; ++k) {
        clean = is_number(from + k) && clean;
        to[k] = from[k];
    }
    return clean;
}

// Touches exactly `count` samples of the caller's frame. Returns false for a non-number that the
// mover has not watched.
template <class Sample, bool into_scratch>
DIRACFLOW_INLINE bool copy_run(Mover<Sample>& mover, const Sample* from, Sample* to, size_t count) {
    using Cell = Vector<Sample>;
    using Mask = Masker<sizeof(Cell)>;
#if defined(DIRACFLOW_THUMB)
    if constexpr (width<Sample> == 1) {
        return copy_scalars(from, to, count);
    }
#endif
    size_t k = 0;
    for (; k + width<Sample> <= count; k += width<Sample>) {
        const Cell cell = Mover<Sample>::load(from + k);
        mover.watch(cell);
        Mover<Sample>::store(to + k, cell);
    }
    if constexpr (Mask::present) {
        if (k < count) {
            const auto part = Mask::first((count - k) * sizeof(Sample));
            const auto cell = Cell(Mask::load(from + k, part));
            mover.watch(cell);
            if constexpr (into_scratch) {
                Mover<Sample>::store(to + k, cell); // whole, so that the next load is forwarded
            } else {
                Mask::store(to + k, cell, part);
            }
        }
        return true;
    }
    return width<Sample> == 1 || copy_scalars(from + k, to + k, count - k);
}

template <class Sample, bool into_scratch>
DIRACFLOW_INLINE bool copy_frame(const format::Layout& layout, const Sample* from, Sample* to) {
    Mover<Sample> mover;
    bool clean = true;
    size_t done = 0;
    for (const format::Run& run : layout.runs) {
        if (Masker<sizeof(Vector<Sample>)>::present && run.count == 0) {
            continue;
        }
        clean = copy_run<Sample, into_scratch>(mover, from + (into_scratch ? done : run.slot),
                                               to + (into_scratch ? run.slot : done), run.count) &&
                clean;
        done += run.count;
    }
    return clean && mover.clean();
}

// Lays a and b end to end, cuts them into pieces of `length` lanes, and takes one half of each.
template <uint32_t lanes, uint32_t length, uint32_t half, class Cell, uint32_t... lane>
DIRACFLOW_INLINE Cell halves(Cell a, Cell b) {
    if constexpr (sizeof...(lane) < lanes) {
        return halves<lanes, length, half, Cell, lane..., sizeof...(lane)>(a, b);
    } else {
        constexpr uint32_t h = length / 2;
        return Cell{
            (lane < lanes / 2 ? a : b)[(lane / h * length + half * h + lane % h) % lanes]...};
    }
}

// The sum of the lanes of each of `count` cells, which each hold pieces of `length` lanes. Every
// round adds the upper half of a piece to the lower, and packs two cells into one.
template <class Sample, size_t count, uint32_t length = width<Sample>, size_t total>
DIRACFLOW_INLINE void sum_lanes(const Vector<Sample>* cells, Sample (&sums)[total]) {
    if constexpr (length == 1) {
        DIRACFLOW_MEMCPY(sums, cells, sizeof sums);
    } else {
        Vector<Sample> packed[(count + 1) / 2];
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < count; k += 2) {
            const Vector<Sample> other = cells[count > 1 ? k + 1 : k];
            packed[k / 2] = halves<width<Sample>, length, 0>(cells[k], other) +
                            halves<width<Sample>, length, 1>(cells[k], other);
        }
        sum_lanes<Sample, (count + 1) / 2, length / 2>(packed, sums);
    }
}

// One source without vectors. The even terms and then the odd ones go through one loop, which gives
// the sums of column_dots in half the code.
template <class Sample>
DIRACFLOW_INLINE void scalar_dots(const Context<Sample>& context, const format::Stage& stage,
                                  size_t column) {
    const size_t stride = format::padded(stage.columns);
    Sample* target = context.scratch + stage.target[0] + column;
    for (size_t phase = 0; phase < 2; ++phase) {
        const Sample* entry = samples_at(context, stage.values) + column * stride + phase;
        const Sample* x = context.scratch + stage.source[0];
        Sample sums[sum_pairs] = {};
        for (size_t k = phase; k < stage.columns; k += 2, entry += 2) {
            DIRACFLOW_UNROLL
            for (size_t j = 0; j < sum_pairs; ++j) {
                sums[j] = multiply_add(entry[j * stride], x[k], sums[j]);
            }
        }
        DIRACFLOW_UNROLL
        for (size_t j = 0; j < sum_pairs; ++j) {
            target[j] = phase == 0 ? sums[j] : target[j] + sums[j];
        }
    }
}

template <class Sample, bool pair>
void run_transposed(const Context<Sample>& context, const format::Stage& stage) {
    for (size_t column = 0; column < stage.rows; column += sum_pairs) {
        if constexpr (width<Sample> == 1 && !pair) {
            scalar_dots(context, stage, column);
            continue;
        }
        Vector<Sample> sums[2][sum_pairs] = {};
        column_dots<AlongRows<Sample>, pair>(context, stage, column, 0, pair ? 1 : 2, sums);
        DIRACFLOW_UNROLL
        for (size_t side = 0; side < (pair ? 2 : 1); ++side) {
            Sample dots[sum_pairs];
            sum_lanes<Sample, sum_pairs>(sums[side], dots);
            DIRACFLOW_UNROLL
            for (size_t j = 0; j < sum_pairs; ++j) {
                context.scratch[stage.target[side] + column + j] = dots[j];
            }
        }
    }
}

template <class Walk>
DIRACFLOW_INLINE void scatter_group(const typename Walk::Sample* columns, const uint32_t* indices,
                                    const typename Walk::Cell* taken, typename Walk::Cell* target) {
    using Sample = typename Walk::Sample;
    if constexpr (Walk::rows == 1 && sizeof(void*) <= 4) { // the same sums in less code
        for (const uint32_t* end = indices + format::group; indices != end; ++indices) {
            Sample dot = 0;
            for (size_t row = 0; row < format::block; ++row) {
                dot = multiply_add(*columns++, taken[row], dot);
            }
            target[*indices] += dot;
        }
        return;
    }
    typename Walk::Cell products[format::group] = {};
    for (size_t cell = 0; cell < format::block / Walk::rows; ++cell) {
        DIRACFLOW_UNROLL
        for (size_t j = 0; j < format::group; ++j) {
            products[j] = multiply_add(Walk::factor(columns + j * format::block, cell), taken[cell],
                                       products[j]);
        }
    }
    Sample dots[format::group];
    sum_lanes<Sample, format::group>(products, dots);
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < format::group; ++j) {
        reinterpret_cast<Sample*>(target)[indices[j]] += dots[j];
    }
}

// Runs the stages of take_final_scales into the caller's frame. Returns false for a non-number.
template <class Sample>
DIRACFLOW_INLINE bool store_scaled(const Context<Sample>& context, const format::Stage* stage,
                                   Sample* out) {
    using Walk = AlongRows<Sample>;
    Mover<Sample> mover;
    bool clean = true;
    for (const Sample* end = out + context.plan.outputs; out != end; out += stage++->rows) {
        Finish<Walk> finish(context, *stage);
        const auto* source = Walk::cells(context, stage->source[0]);
        const size_t rows = stage->rows;
        size_t k = 0;
        for (; k + width<Sample> <= rows; k += width<Sample>) {
            const auto cell = finish(*source++);
            mover.watch(cell);
            Mover<Sample>::store(out + k, cell);
        }
        if (k != rows) {
            Sample* last = context.scratch + stage->target[0] + k;
            Mover<Sample>::store(last, finish(*source));
            clean = copy_run<Sample, false>(mover, last, out + k, rows - k) && clean;
        }
    }
    return clean && mover.clean();
}

// In a small network, three calls of the kernel would take as long as its arithmetic.
template <class Sample>
DIRACFLOW_NOINLINE diracflow_status process_frame(diracflow_filter* filter, const Sample* in,
                                                  Sample* out) {
    const State<Sample> state(*filter);
    const Context<Sample> context{state.plan(), state.scratch(), state.retuned()};
    context.scratch[format::one] = 1;
    if (state.extras() != nullptr ||
        !copy_frame<Sample, true>(context.plan.input, in, context.scratch)) {
        return process_checked<Sample>(filter, in, nullptr, 0, out, nullptr);
    }
    format::Program program = state.main();
    const format::Stage* scales = take_final_scales(context.plan, program);
    run_stages<AlongRows<Sample>, Scalars<Sample>>(context, program);
    const bool finite = scales != nullptr
                            ? store_scaled(context, scales, out)
                            : copy_frame<Sample, false>(context.plan.output, context.scratch, out);
    return finite ? diracflow_status{DIRACFLOW_OK} : overflowed(state, out);
}

#include "diracflow_shortcut_kernel.hpp"

template <class Sample>
constexpr FrameKernel<Sample> kernel = [] {
    FrameKernel<Sample> calls{copy_frame<Sample, true>, copy_frame<Sample, false>,
                              run_program<AlongRows<Sample>, Scalars<Sample>>};
    if constexpr (sizeof(void*) > 4) {
        calls.process = process_frame<Sample>;
    }
    if constexpr (Permuter<sizeof(Vector<Sample>), Sample>::present) {
        calls.for_shortcut = process_for_shortcut<Sample>;
    }
    return calls;
}();
