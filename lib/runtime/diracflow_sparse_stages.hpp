// The stages that work entry by entry or through a sparse matrix. diracflow_format.hpp defines
// them. Included once for each instruction set: see diracflow_targets.hpp.

// value * scale + add, where the stage has them, for each cell in order.
template <class Walk>
class Finish {
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;

public:
    DIRACFLOW_INLINE Finish(const Context<Sample>& context, const format::Stage& stage)
        : scale_(stage.scale != 0 ? samples_at(context, stage.scale) : nullptr),
          add_(stage.add != 0 ? Walk::cells(context, stage.add) : nullptr),
          step_(stage.uniform != 0 ? 0 : Walk::rows) {}

    DIRACFLOW_INLINE Cell operator()(Cell value) {
        const Cell add = add_ != nullptr ? *add_++ : Cell{};
        if (scale_ == nullptr) {
            return value + add;
        }
        const Cell scale = Walk::factor(scale_, 0);
        scale_ += step_;
        return multiply_add(value, scale, add);
    }

private:
    const Sample* scale_;
    const Cell* add_;
    size_t step_;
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
    const auto* gains = context.retuned != nullptr && stage.add != 0
                            ? context.retuned + stage.add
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

// A sparse matrix in compressed rows. dot() adds one cell of M x[v] to each sums[v], and takes
// every cell in order: each row starts where the last one ended.
template <class W, class Index>
class Rows {
public:
    using Walk = W;
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;

    DIRACFLOW_INLINE Rows(const format::Header& plan, const format::Stage& stage)
        : starts_(format::array_at<uint32_t>(plan, stage.starts)),
          indices_(format::array_at<Index>(plan, stage.indices)), index_(indices_ + starts_[0]),
          value_(format::array_at<Sample>(plan, stage.values) + starts_[0]) {}

    template <size_t vectors>
    DIRACFLOW_INLINE void dot(size_t row, Cell* const (&x)[vectors], Cell (&sums)[vectors]) {
        for (const Index* end = indices_ + starts_[row + 1]; index_ != end;
             index_ = settled(index_ + 1), value_ = settled(value_ + 1)) {
            DIRACFLOW_UNROLL
            for (size_t v = 0; v < vectors; ++v) {
                sums[v] = multiply_add(splat<Cell>(*value_), x[v][*index_], sums[v]);
            }
        }
    }

private:
    const uint32_t* starts_;
    const Index* indices_;
    const Index* index_;
    const Sample* value_;
};

// The same matrix in tiles.
template <class S>
class Tiles {
    using Permute = Permuter<sizeof(Vector<S>), S>;

public:
    using Walk = AlongRows<S>;
    using Cell = Vector<S>;
    using Sample = S;

    DIRACFLOW_INLINE Tiles(const format::Header& plan, const format::Stage& stage)
        : starts_(format::array_at<uint32_t>(plan, stage.tile_starts)),
          tiles_(format::array_at<format::Tile>(plan, stage.tiles)),
          values_(format::array_at<Cell>(plan, stage.tile_values)) {}

    template <size_t vectors>
    DIRACFLOW_INLINE void dot(size_t cell, Cell* const (&x)[vectors], Cell (&sums)[vectors]) const {
        constexpr size_t parts = format::block / width<S>;
        const size_t part = cell % parts;
        const Cell* value = values_ + starts_[cell / parts] * parts + part;
        const format::Tile* end = tiles_ + starts_[cell / parts + 1];
        for (const auto* tile = tiles_ + starts_[cell / parts]; tile != end;
             ++tile, value += parts) {
            const auto lanes = Permute::lanes(tile->lanes + part * width<S>);
            DIRACFLOW_UNROLL
            for (size_t v = 0; v < vectors; ++v) {
                const S* source = reinterpret_cast<const S*>(x[v]);
                const Cell fetched =
                    Permute::fetch(source + tile->windows[0], source + tile->windows[1], lanes);
                sums[v] = multiply_add(*value, fetched, sums[v]);
            }
        }
    }

private:
    const uint32_t* starts_;
    const format::Tile* tiles_;
    const Cell* values_;
};

template <class Matrix>
DIRACFLOW_NOINLINE void run_sparse(const Context<typename Matrix::Sample>& context,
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
    const format::Slot spare[2] = {stage.add, stage.add + format::padded(stage.rows)};
    const Cell* x = Walk::cells(context, stage.source[0]);
    const Cell* y = Walk::cells(context, stage.source[1]);
    const size_t count = cell_count<Walk>(stage.rows);
    for (uint32_t step = stage.steps; step-- != 0;) {
        const format::Slot* to = step % 2 == 0 ? stage.target : spare;
        const format::Slot* from = step % 2 == 0 ? spare : stage.target;
        Cell* const next[2] = {Walk::cells(context, to[0]), Walk::cells(context, to[1])};
        Cell* const last[2] = {Walk::cells(context, from[0]), Walk::cells(context, from[1])};
        const Sample* term = samples_at(context, stage.parameters) + 3 * size_t{step};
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

template <class Matrix>
DIRACFLOW_INLINE void run_with(const Context<typename Matrix::Sample>& context,
                               const format::Stage& stage) {
    if (stage.kind == format::sparse) {
        run_sparse<Matrix>(context, stage);
    } else {
        run_chebyshev<Matrix>(context, stage);
    }
}

template <class Walk>
DIRACFLOW_INLINE void run_in_rows(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage) {
    if (stage.index_bytes == 2) {
        run_with<Rows<Walk, uint16_t>>(context, stage);
    } else {
        run_with<Rows<Walk, uint32_t>>(context, stage);
    }
}
