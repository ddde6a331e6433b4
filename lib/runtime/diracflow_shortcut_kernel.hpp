// Takes a small plan's shortcut, from the caller's frame straight to its result.
// diracflow_format_shortcut.hpp defines it. Included once for each instruction set: see
// diracflow_targets.hpp.

#include "diracflow_shortcut_steps.hpp"

#include "diracflow_shortcut_pair_kernel.hpp"

// For a frame and a result that each fit one vector. At a dozen cycles a frame, a loop or a test of
// the plan would show.
template <class Sample, format::Method method, bool calibrates, size_t columns>
diracflow_status process_in_vector(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    using Mask = Masker<sizeof(Cell)>;
    using Permute = Permuter<sizeof(Cell), Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const auto inputs = Mask::of_lanes(steps.shortcut.input_lanes);
    const Cell readings = steps.load(in, inputs);
    if (!DIRACFLOW_LIKELY(steps.within_limit(steps.size_of(readings)))) {
        return process_frame(filter, in, out);
    }
    const Cell values = calibrates ? steps.calibrated(readings, 0, inputs) : readings;
    const auto* table = format::table_of<Sample>(steps.shortcut);
    Cell x = values;
    Cell each[4];
    if constexpr (method == format::correction) {
        const typename ShortcutSteps<Sample>::Potentials frame = {values};
        const uint32_t* currents = format::table_of<format::Misfits>(steps.shortcut)->currents;
        x = steps.misfits(frame, 0, Permute::pick(frame, currents));
    } else if constexpr (method == format::projection) {
        two_dots<Sample, 1>(table, {values}, each);
    }
    const Sample* matrix = table + format::table_size(method, format::block, format::block);
    Cell sums[2][1] = {};
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < columns; ++j) {
        if constexpr (method != format::projection) {
            Permute::spread(Permute::quad(x, j / 4), each);
        }
        add_column<AlongRows<Sample>>(matrix + j * format::block, each[j % 4], sums[j % 2]);
    }
    const Cell product = sums[0][0] + sums[1][0];
    if constexpr (method == format::correction) {
        return steps.store(product + values, inputs, out);
    }
    return steps.store(product, Mask::of_lanes(steps.shortcut.output_lanes), out);
}

// The vectors of M x whose sums the registers hold at once.
inline constexpr size_t most_in_strip = 6;

// M x, from its vector `first` on, in one strip or two.
template <size_t first, class Sample, size_t height>
DIRACFLOW_INLINE void multiply_strips(const ShortcutSteps<Sample>& steps, const Sample* values,
                                      Vector<Sample> (&results)[height]) {
    constexpr size_t lanes = width<Sample>;
    // About half, in whole cache lines.
    constexpr size_t count = height - first > most_in_strip ? (height + 3) / 4 * 2 : height - first;
    Vector<Sample> sums[2][count] = {};
    add_columns<AlongRows<Sample>, false>(steps.samples(steps.shortcut.matrix) + first * lanes,
                                          format::padded(height * lanes), steps.shortcut.columns,
                                          values, values, sums);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < count; ++k) {
        results[first + k] = sums[0][k] + sums[1][k];
    }
    if constexpr (first + count < height) {
        multiply_strips<first + count>(steps, values, results);
    }
}

// M x, for a result of `height` vectors. A function apart, so that only calibration needs a stack.
template <class Sample, size_t height>
DIRACFLOW_NOINLINE diracflow_status multiply(diracflow_filter* filter, const Sample* values,
                                             Sample* out) {
    const ShortcutSteps<Sample> steps(*filter);
    Vector<Sample> results[height];
    multiply_strips<0>(steps, values, results);
    return steps.store(results, steps.plan().outputs - (height - 1) * width<Sample>, out);
}

template <class Sample>
DIRACFLOW_NOINLINE diracflow_status calibrate_for(diracflow_filter* filter, const Sample* in,
                                                  Sample* out, Process<Sample> next) {
    const ShortcutSteps<Sample> steps(*filter);
    alignas(Vector<Sample>) Sample values[format::most_shortcut_channels];
    for (size_t k = 0; k < steps.shortcut.columns; k += width<Sample>) {
        const auto part = steps.up_to(steps.shortcut.columns - k);
        Mover<Sample>::store(values + k, steps.calibrated(steps.load(in + k, part), k, part));
    }
    return next(filter, values, out);
}

template <class Sample, size_t height>
diracflow_status process_product(diracflow_filter* filter, const Sample* in, Sample* out) {
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = steps.shortcut.columns;
    const size_t last = (inputs - 1) / lanes * lanes;
    auto sizes = steps.size_of(steps.load(in + last, steps.first(inputs - last)));
    for (size_t k = 0; k < last; k += lanes) {
        sizes = steps.peak(sizes, Mover<Sample>::load(in + k));
    }
    if (!DIRACFLOW_LIKELY(steps.within_limit(sizes))) {
        return process_frame(filter, in, out);
    }
    return steps.shortcut.gains == 0 ? multiply<Sample, height>(filter, in, out)
                                     : calibrate_for(filter, in, out, multiply<Sample, height>);
}

// x + M r, for the same.
template <class Sample, size_t height>
diracflow_status process_correction(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = steps.plan().inputs;
    const auto rest = steps.first(inputs - (height - 1) * lanes);
    Cell values[height];
    values[height - 1] = steps.load(in + (height - 1) * lanes, rest);
    auto sizes = steps.size_of(values[height - 1]);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k + 1 < height; ++k) {
        sizes = steps.peak(sizes, values[k] = Mover<Sample>::load(in + k * lanes));
    }
    if (!DIRACFLOW_LIKELY(steps.within_limit(sizes))) {
        return process_frame(filter, in, out);
    }
    typename ShortcutSteps<Sample>::Potentials potentials = {};
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        values[k] = steps.values(values[k], k * lanes, k + 1 < height ? steps.first(lanes) : rest);
        if (k * lanes < format::ground) {
            potentials[k] = values[k];
        }
    }
    potentials[format::ground / lanes][lanes - 1] = 0;
    const size_t columns = steps.shortcut.columns;
    const size_t start = inputs - columns;
    alignas(Cell) Sample misfits[format::most_shortcut_channels];
    size_t j = 0;
    if constexpr (Permuter<sizeof(Cell), Sample>::slow) {
        // A whole cell of currents takes half the work if they need no calibration and the
        // potentials fit one block. There are fewer than `height` such cells.
        if (start <= format::block && steps.shortcut.gains == 0) {
            const Cell one_block[2] = {potentials[0], potentials[1]};
            DIRACFLOW_UNROLL
            for (size_t k = 1; k < height; ++k, j += lanes) {
                if (j + lanes > columns) {
                    break;
                }
                const Cell currents = Mover<Sample>::load(in + start + j);
                Mover<Sample>::store(misfits + j, steps.misfits(one_block, j, currents));
            }
        }
    }
    for (; j < columns; j += lanes) {
        const auto part = steps.up_to(columns - j);
        const Cell currents = steps.values(steps.load(in + start + j, part), start + j, part);
        Mover<Sample>::store(misfits + j, steps.misfits(potentials, j, currents));
    }
    Cell sums[2][height] = {};
    add_columns<AlongRows<Sample>, false>(steps.samples(steps.shortcut.matrix),
                                          format::padded(height * lanes), columns, misfits, misfits,
                                          sums);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        values[k] = sums[0][k] + sums[1][k] + values[k];
    }
    return steps.store(values, inputs - (height - 1) * lanes, out);
}

// M A' x, for the other projections.
template <class Sample>
diracflow_status process_projection(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    using Walk = AlongRows<Sample>;
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = steps.plan().inputs;
    const size_t outputs = steps.plan().outputs;
    const auto* table = format::table_of<Sample>(steps.shortcut);
    auto sizes = steps.size_of(Cell{});
    // The cells go to two sums in turn, as in column_dots.
    Cell sums[2][format::group] = {};
    for (size_t k = 0; k < inputs; k += lanes) {
        const auto part = steps.up_to(inputs - k);
        const Cell readings = steps.load(in + k, part);
        sizes = steps.peak(sizes, readings);
        const Cell x = steps.values(readings, k, part);
        DIRACFLOW_UNROLL
        for (size_t j = 0; j < format::group; ++j) {
            const Cell entry = Walk::factor(table + j * format::padded(steps.plan().inputs) + k, 0);
            const Cell sum = multiply_add(entry, x, sums[0][j]);
            sums[0][j] = sums[1][j];
            sums[1][j] = sum;
        }
    }
    if (!DIRACFLOW_LIKELY(steps.within_limit(sizes))) {
        return process_frame(filter, in, out);
    }
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < format::group; ++j) {
        sums[0][j] += sums[1][j];
    }
    Sample dots[format::group];
    sum_lanes<Sample, format::group>(sums[0], dots);
    const Sample* matrix = steps.samples(steps.shortcut.matrix);
    const size_t stride = format::padded(steps.plan().outputs);
    for (size_t k = 0;; k += lanes) {
        Cell parts[2][1] = {};
        add_columns<Walk, false>(matrix + k, stride, format::group, dots, dots, parts);
        const Cell result = parts[0][0] + parts[1][0];
        if (outputs - k <= lanes) {
            return steps.store(result, steps.first(outputs - k), out + k);
        }
        Mover<Sample>::store(out + k, result);
    }
}

template <class Sample, format::Method method, size_t most = width<Sample>>
DIRACFLOW_INLINE Process<Sample> for_one_vector(const format::Shortcut& shortcut) {
    if constexpr (most > 1) {
        if (shortcut.columns < most) {
            return for_one_vector<Sample, method, most - 1>(shortcut);
        }
    }
    return shortcut.gains != 0 ? process_in_vector<Sample, method, true, most>
                               : process_in_vector<Sample, method, false, most>;
}

// Null for a correction whose result the registers do not hold.
template <class Sample, size_t most = format::most_shortcut_channels / width<Sample>>
DIRACFLOW_INLINE Process<Sample> for_height(size_t height, uint32_t method) {
    if constexpr (most > 1) {
        if (height < most) {
            return for_height<Sample, most - 1>(height, method);
        }
        if constexpr (most <= most_in_strip) {
            if (method == format::correction) {
                return process_correction<Sample, most>;
            }
        }
    }
    return method == format::product ? process_product<Sample, most> : nullptr;
}

template <class Sample>
Process<Sample> process_for_shortcut(const format::Header& plan, const format::Shortcut& shortcut) {
    if (!has_small_factors(plan, shortcut)) {
        return nullptr;
    }
    if constexpr (width<Sample> < format::block) {
        if (fits_pair<Sample>(plan, shortcut)) {
            return for_pair<Sample>(plan, shortcut);
        }
    }
    const bool one_vector = larger(plan.inputs, plan.outputs) <= width<Sample>;
    if (shortcut.method == format::projection) {
        return one_vector && shortcut.columns <= 2
                   ? for_one_vector<Sample, format::projection, 2>(shortcut)
                   : process_projection<Sample>;
    }
    if (!one_vector) {
        return for_height<Sample>(cell_count<AlongRows<Sample>>(plan.outputs), shortcut.method);
    }
    return shortcut.method == format::correction
               ? for_one_vector<Sample, format::correction>(shortcut)
               : for_one_vector<Sample, format::product>(shortcut);
}
