// The stages that multiply by dense columns. diracflow_format_stages.hpp defines them.
// Included once for each instruction set: see diracflow_targets.hpp.
//
// A multiply-add waits about four cycles for the one before it, so each loop keeps eight or more
// sums going: for two vectors, or for the even and the odd terms of one.

// Adds a column times x to `height` sums.
template <class Walk, size_t height>
DIRACFLOW_INLINE void add_column(const typename Walk::Sample* column, typename Walk::Cell x,
                                 typename Walk::Cell (&sums)[height]) {
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        sums[k] = multiply_add(Walk::factor(column, k), x, sums[k]);
    }
}

// Adds a column times x to the first sums. Adds to the second the same column times y, or for one
// source the next column.
template <class Walk, bool pair, size_t height>
DIRACFLOW_INLINE void add_step(const typename Walk::Sample* column, size_t stride,
                               typename Walk::Cell x, typename Walk::Cell y,
                               typename Walk::Cell (&sums)[2][height]) {
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        const typename Walk::Cell entry = loaded(Walk::factor(column, k));
        sums[0][k] = multiply_add(entry, x, sums[0][k]);
        sums[1][k] = multiply_add(pair ? entry : Walk::factor(column + stride, k), y, sums[1][k]);
    }
}

// `height` cells of M x and of M y. For one source, y is x: the first sums take the even columns
// and the second the odd ones.
template <class Walk, bool pair, size_t height, class Source>
DIRACFLOW_INLINE void add_columns(const typename Walk::Sample* column, size_t stride,
                                  size_t columns, const Source* x, const Source* y,
                                  typename Walk::Cell (&sums)[2][height]) {
    using Cell = typename Walk::Cell;
    using Permute = Permuter<sizeof(Cell), typename Walk::Sample>;
    constexpr size_t step = pair ? 1 : 2;
    size_t j = 0;
    if constexpr (Walk::along && Permute::present) {
        // Loads bound this loop, so the source comes four entries at a time.
        for (; j + 4 <= columns; j += 4) {
            Cell xs[4];
            Cell ys[4];
            Permute::spread(Permute::quad(reinterpret_cast<const float*>(x) + j), xs);
            Permute::spread(Permute::quad(reinterpret_cast<const float*>(y) + j), ys);
            DIRACFLOW_UNROLL
            for (size_t p = 0; p < 4; p += step, column += step * stride) {
                add_step<Walk, pair>(column, stride, xs[p], ys[p + step - 1], sums);
            }
        }
    }
    for (const size_t end = columns / step * step; j != end; j += step, column += step * stride) {
        add_step<Walk, pair>(column, stride, Walk::row(x, j), Walk::row(y, j + step - 1), sums);
    }
    if (!pair && j != columns) {
        add_column<Walk>(column, Walk::row(x, j), sums[0]);
    }
}

// `height` cells of M x, from cell `first`.
template <class Walk, size_t height, bool pair>
DIRACFLOW_INLINE void dense_strip(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage, size_t first) {
    using Cell = typename Walk::Cell;
    Cell sums[2][height] = {};
    add_columns<Walk, pair>(samples_at(context, stage.values) + first * Walk::rows,
                            format::padded(stage.rows), stage.columns,
                            Walk::cells(context, stage.source[0]),
                            Walk::cells(context, stage.source[pair ? 1 : 0]), sums);
    if constexpr (!pair) {
        const Cell* add = Walk::cells(context, stage.add) + first;
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < height; ++k) {
            sums[0][k] += sums[1][k];
        }
        if (stage.add != 0) {
            DIRACFLOW_UNROLL
            for (size_t k = 0; k < height; ++k) {
                sums[0][k] += add[k];
            }
        }
    }
    DIRACFLOW_UNROLL
    for (size_t side = 0; side < (pair ? 2 : 1); ++side) {
        Cell* target = Walk::cells(context, stage.target[side]) + first;
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < height; ++k) {
            target[k] = sums[side][k];
        }
    }
}

template <class Walk, bool pair>
DIRACFLOW_NOINLINE void run_dense(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage) {
    const size_t count = cell_count<Walk>(stage.rows);
    size_t first = 0;
    if constexpr (4 * Walk::rows > format::block) {
        // Four cells could overrun the padding, so even the count out with a strip of another size.
        if (count % 4 == 1 && count > 1) {
            dense_strip<Walk, 5, pair>(context, stage, 0);
            first = 5;
        } else if (count % 4 == 1) {
            dense_strip<Walk, 1, pair>(context, stage, first++);
        } else if (count % 4 == 2 && count > 2) {
            dense_strip<Walk, 6, pair>(context, stage, 0);
            first = 6;
        } else if (count % 4 == 2) {
            dense_strip<Walk, 2, pair>(context, stage, 0);
            first = 2;
        } else if (count % 4 == 3) {
            dense_strip<Walk, 3, pair>(context, stage, 0);
            first = 3;
        }
    }
    for (; first < count; first += sum_pairs) {
        dense_strip<Walk, sum_pairs, pair>(context, stage, first);
    }
}

// The dot products of `sum_pairs` columns with the two sources, over the cells from `first` by
// `step`. A single source is taken as two: its cells at `first` and half a step later.
template <class Walk, bool pair>
DIRACFLOW_INLINE void column_dots(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage, size_t column, size_t first,
                                  size_t step, typename Walk::Cell (&sums)[2][sum_pairs]) {
    using Cell = typename Walk::Cell;
    const size_t stride = format::padded(stage.columns);
    const auto* entries = samples_at(context, stage.values) + column * stride;
    const Cell* x = Walk::cells(context, stage.source[0]);
    const Cell* y = Walk::cells(context, stage.source[pair ? 1 : 0]);
    const size_t count = cell_count<Walk>(stage.columns);
    const size_t later = pair ? 0 : step / 2;
    size_t k = first;
    for (; k + later < count; k += step) {
        const Cell xk = loaded(x[k]);
        const Cell yk = loaded(y[k + later]);
        DIRACFLOW_UNROLL
        for (size_t j = 0; j < sum_pairs; ++j) {
            const Cell entry = loaded(Walk::factor(entries + j * stride, k));
            sums[0][j] = multiply_add(entry, xk, sums[0][j]);
            sums[1][j] = multiply_add(pair ? entry : Walk::factor(entries + j * stride, k + later),
                                      yk, sums[1][j]);
        }
    }
    if constexpr (!pair) {
        DIRACFLOW_UNROLL
        for (size_t j = 0; j < sum_pairs; ++j) {
            if (k < count) {
                sums[0][j] = multiply_add(Walk::factor(entries + j * stride, k), x[k], sums[0][j]);
            }
            sums[0][j] += sums[1][j];
        }
    }
}
