// The stages that multiply by dense columns. diracflow_format_stages.hpp defines them.
// Included once for each instruction set: see diracflow_targets.hpp.
//
// A multiply-add waits about four cycles for the one before it, so each loop keeps eight or more
// sums going: for two vectors, or for the even and the odd terms of one.

// `height` cells of M x, from cell `first`.
template <class Walk, size_t height, bool pair>
DIRACFLOW_INLINE void dense_strip(const Context<typename Walk::Sample>& context,
                                  const format::Stage& stage, size_t first) {
    using Cell = typename Walk::Cell;
    const size_t stride = format::padded(stage.rows);
    const auto* column = samples_at(context, stage.values) + first * Walk::rows;
    const Cell* x = Walk::cells(context, stage.source[0]);
    const Cell* y = Walk::cells(context, stage.source[pair ? 1 : 0]);
    Cell sums[2][height] = {};
    constexpr size_t step = pair ? 1 : 2;
    size_t j = 0;
    for (const size_t end = stage.columns / step * step; j != end;
         j += step, column += step * stride) {
        const Cell xj = Walk::row(x, j);
        const Cell yj = Walk::row(y, j + step - 1);
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < height; ++k) {
            const Cell entry = loaded(Walk::factor(column, k));
            sums[0][k] = multiply_add(entry, xj, sums[0][k]);
            sums[1][k] =
                multiply_add(pair ? entry : Walk::factor(column + stride, k), yj, sums[1][k]);
        }
    }
    if (!pair && j != stage.columns) {
        DIRACFLOW_UNROLL
        for (size_t k = 0; k < height; ++k) {
            sums[0][k] = multiply_add(Walk::factor(column, k), Walk::row(x, j), sums[0][k]);
        }
    }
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
