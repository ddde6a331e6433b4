// The stages that work entry by entry or through a sparse matrix. diracflow_format_stages.hpp
// defines them. Included once for each instruction set: see diracflow_targets.hpp.

// A vector with the same number in each lane.
template <class Sample>
struct alignas(sizeof(Vector<Sample>)) Filled {
    constexpr explicit Filled(Sample value) {
        for (Sample& lane : lanes) {
            lane = value;
        }
    }
    Sample lanes[width<Sample>]{};
};
template <class Sample, int value>
constexpr Filled<Sample> filled{Sample{value}};

// value * scale + add, for each cell in order. What the stage lacks is read from a constant, with
// a step of 0, so that the loop has no branch.
template <class Walk>
class Finish {
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;

public:
    DIRACFLOW_INLINE Finish(const Context<Sample>& context, const format::Stage& stage) {
        if (stage.scale != 0) {
            scale_ = samples_at(context, stage.scale);
            scale_step_ = stage.uniform != 0 ? 0 : Walk::rows;
        }
        if (stage.add != 0) {
            add_ = Walk::cells(context, stage.add);
            add_step_ = 1;
        }
    }

    DIRACFLOW_INLINE Cell operator()(Cell value) {
        const Cell result = multiply_add(value, Walk::factor(scale_, 0), *add_);
        scale_ += scale_step_;
        add_ += add_step_;
        return result;
    }

private:
    const Sample* scale_ = filled<Sample, 1>.lanes;
    const Cell* add_ = reinterpret_cast<const Cell*>(filled<Sample, 0>.lanes);
    size_t scale_step_ = 0;
    size_t add_step_ = 0;
};

template <class Walk>
DIRACFLOW_NOINLINE void run_scale(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage) {
    Finish<Walk> finish(context, stage);
    const auto* source = Walk::cells(context, stage.source[0]);
    auto* target = Walk::cells(context, stage.target[0]);
    const size_t count = cell_count<Walk>(stage.rows);
    for (size_t k = 0; k < count; ++k) {
        target[k] = finish(source[k]);
    }
    if (stage.values != 0) {
        const auto one = Walk::row(Walk::cells(context, format::one), 0);
        const auto* bias = samples_at(context, stage.values);
        for (size_t k = 0; k < count; ++k) {
            target[k] = multiply_add(Walk::factor(bias, k), one, target[k]);
        }
    }
}

template <class Walk>
DIRACFLOW_NOINLINE void run_mix(const Context<typename Walk::Sample>& context,
                                const format::Stage& stage) {
    using Cell = typename Walk::Cell;
    const auto* gains = context.retuned != nullptr && stage.retuned_gains != 0
                            ? context.retuned + stage.retuned_gains
                            : samples_at(context, stage.values);
    const size_t stride = format::padded(stage.rows);
    const Cell* x = Walk::cells(context, stage.source[0]);
    const Cell* y = Walk::cells(context, stage.source[1]);
    const size_t count = cell_count<Walk>(stage.rows);
    for (size_t side = 0; side < 2; ++side, gains += 2 * stride) {
        Cell* target = Walk::cells(context, stage.target[side]);
        for (size_t k = 0; k < count; ++k) {
            target[k] = multiply_add(Walk::factor(gains, k), x[k],
                                     multiply_add(Walk::factor(gains + stride, k), y[k], Cell{}));
        }
    }
}

template <class Matrix>
DIRACFLOW_NOINLINE void run_product(const Context<typename Matrix::Sample>& context,
                                    const format::Stage& stage) {
    using Walk = typename Matrix::Walk;
    using Cell = typename Matrix::Cell;
    Matrix matrix(context.plan, stage);
    Finish<Walk> finish(context, stage);
    Cell* const source[1] = {settled(Walk::cells(context, stage.source[0]))};
    Cell* target = Walk::cells(context, stage.target[0]);
    const size_t count = cell_count<Walk>(stage.rows);
    for (size_t k = 0; k < count; ++k) {
        Cell sum[1] = {};
        matrix.dot(k, source, sum);
        target[k] = finish(sum[0]);
    }
}

// Clenshaw's recurrence: b(k) = c(k) x + M b(k + 1) - b(k + 2), and the sum is b(0) with M halved.
// Each b(k) overwrites b(k + 2), so the two buffers take turns and the targets come last.
template <class Matrix>
DIRACFLOW_NOINLINE void run_chebyshev(const Context<typename Matrix::Sample>& context,
                                      const format::Stage& stage) {
    using Walk = typename Matrix::Walk;
    using Cell = typename Matrix::Cell;
    using Sample = typename Matrix::Sample;
    const format::Slot spare[2] = {stage.spare, stage.spare + format::padded(stage.rows)};
    const Cell* x = Walk::cells(context, stage.source[0]);
    const Cell* y = Walk::cells(context, stage.source[1]);
    const size_t count = cell_count<Walk>(stage.rows);
    for (uint32_t step = stage.steps; step-- != 0;) {
        const format::Slot* to = step % 2 == 0 ? stage.target : spare;
        const format::Slot* from = step % 2 == 0 ? spare : stage.target;
        Cell* const next[2] = {Walk::cells(context, to[0]), Walk::cells(context, to[1])};
        Cell* const last[2] = {Walk::cells(context, from[0]), Walk::cells(context, from[1])};
        const Sample* term = samples_at(context, stage.terms) + 3 * size_t{step};
        const Cell a = splat<Cell>(term[0]);
        const Cell b = splat<Cell>(term[1]);
        const Cell d = splat<Cell>(term[2]);
        if (step + 1 == stage.steps) {
            for (size_t k = 0; k < count; ++k) {
                next[0][k] = multiply_add(a, x[k], multiply_add(b, y[k], Cell{}));
                next[1][k] = multiply_add(b, x[k], multiply_add(d, y[k], Cell{}));
                last[0][k] = last[1][k] = Cell{};
            }
            continue;
        }
        Matrix matrix(context.plan, stage);
        const Cell share = splat<Cell>(step == 0 ? Sample(0.5F) : Sample(1));
        for (size_t k = 0; k < count; ++k) {
            Cell sums[2] = {};
            matrix.dot(k, last, sums);
            const Cell first = multiply_add(a, x[k], multiply_add(b, y[k], -next[0][k]));
            const Cell second = multiply_add(b, x[k], multiply_add(d, y[k], -next[1][k]));
            next[0][k] = multiply_add(share, sums[0], first);
            next[1][k] = multiply_add(share, sums[1], second);
        }
    }
}
