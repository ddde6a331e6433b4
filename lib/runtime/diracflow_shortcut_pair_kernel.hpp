// The shortcut for a frame and a result that each fit one block, where that is two vectors.
// Included once for each instruction set: see diracflow_targets.hpp.
//
// The second vector ends with the last channel, and so overlaps the first. A masked store would
// take a third of the frame's time on an AMD core.

// Whether a correction takes its drops among the first `count` inputs, and perhaps the ground.
inline bool drops_among(const format::Shortcut& shortcut, uint32_t count, bool grounded) {
    const format::Misfits& table = *format::table_of<format::Misfits>(shortcut);
    const auto among = [&](uint32_t end) {
        return end < count || (grounded && end == format::ground);
    };
    bool all = true;
    for (uint32_t k = 0; k < shortcut.columns; ++k) {
        all = all && among(table.minuends[k]) && among(table.subtrahends[k]);
    }
    return all;
}

// A correction's currents must fit one vector, and its potentials another, beside the ground.
template <class Sample>
bool fits_pair(const format::Header& plan, const format::Shortcut& shortcut) {
    constexpr uint32_t lanes = width<Sample>;
    if (plan.inputs <= lanes || plan.outputs <= lanes ||
        larger(plan.inputs, plan.outputs) > format::block) {
        return false;
    }
    return shortcut.method == format::correction
               ? shortcut.columns <= lanes && drops_among(shortcut, lanes - 1, true)
               : shortcut.method == format::product || shortcut.columns <= 2;
}

// Four potentials or fewer are picked within each half of a vector, which is faster.
constexpr bool picks_in_quad(format::Method method, size_t size, size_t columns) {
    return method == format::correction && size != 0 && size <= columns + 4;
}

// `size` counts the inputs and the outputs alike. It is 0 where the plan has to say.
template <class Sample, format::Method method, bool calibrates, size_t columns, size_t size>
diracflow_status process_in_pair(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    using Permute = Permuter<sizeof(Cell), Sample>;
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = size != 0                   ? size
                          : method == format::product ? columns
                                                      : steps.plan().inputs;
    const size_t late =
        (size != 0 || method == format::correction ? inputs : steps.plan().outputs) - lanes;
    Cell head = Mover<Sample>::load(in);
    Cell tail = Mover<Sample>::load(in + inputs - lanes);
    if (!DIRACFLOW_LIKELY(steps.within_limit(steps.peak(steps.size_of(head), tail)))) {
        return process_frame(filter, in, out);
    }
    // The currents of a correction, or else what follows the head.
    const size_t start = method == format::correction ? inputs - columns : lanes;
    const auto part = steps.first(inputs - start);
    Cell rest = steps.load(in + start, part);
    if constexpr (calibrates) {
        head = steps.calibrated(head, 0, steps.first(lanes));
        tail = steps.calibrated(tail, inputs - lanes, steps.first(lanes));
        rest = steps.calibrated(rest, start, part);
    }
    const auto* table = format::table_of<Sample>(steps.shortcut);
    Cell x[2] = {head, rest};
    Cell each[4];
    if constexpr (picks_in_quad(method, size, columns)) {
        x[0] = steps.misfits(typename Permute::Quad{Permute::quad(in)}, 0, rest);
    } else if constexpr (method == format::correction) {
        const Cell potentials = Permute::template blend<1 << (lanes - 1)>(head, Cell{});
        x[0] = steps.misfits(potentials, 0, rest);
    } else if constexpr (method == format::projection) {
        two_dots(table, x, each);
    }
    const Sample* column = table + format::table_size(method, format::block, format::block);
    Cell sums[2][2] = {};
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < columns; ++j, column += format::block) {
        if constexpr (method != format::projection) {
            Permute::spread(Permute::quad(x[j / lanes], j % lanes / 4), each);
        }
        Cell(&sum)[2] = sums[j % 2];
        sum[0] = multiply_add(Mover<Sample>::load(column), each[j % 4], sum[0]);
        sum[1] = multiply_add(Mover<Sample>::load(column + late), each[j % 4], sum[1]);
    }
    const Cell first = sums[0][0] + sums[1][0];
    const Cell last = sums[0][1] + sums[1][1];
    Mover<Sample>::store(out, method == format::correction ? first + head : first);
    Mover<Sample>::store(out + late, method == format::correction ? last + tail : last);
    return DIRACFLOW_OK;
}

// The plan's size is compiled in up to 12 channels, where reading it takes a sixth of the time.
template <class Sample, format::Method method, size_t columns, size_t size = 12>
DIRACFLOW_INLINE Process<Sample> for_size(const format::Header& plan,
                                          const format::Shortcut& shortcut) {
    if constexpr (size <= width<Sample>) {
        return process_in_pair<Sample, method, false, columns, 0>;
    } else {
        // Only the likely pairs of size and columns get code. A product has a column for each
        // input. A correction has one for each edge, and a connected network has nodes - 1 or more.
        if constexpr (method == format::product
                          ? size == columns
                          : method == format::projection || size <= 2 * columns + 1) {
            if (plan.inputs == size && plan.outputs == size &&
                (!picks_in_quad(method, size, columns) || drops_among(shortcut, 4, false))) {
                return process_in_pair<Sample, method, false, columns, size>;
            }
        }
        return for_size<Sample, method, columns, size - 1>(plan, shortcut);
    }
}

template <class Sample, format::Method method, size_t least, size_t most>
DIRACFLOW_INLINE Process<Sample> for_columns(const format::Header& plan,
                                             const format::Shortcut& shortcut) {
    if constexpr (most > least) {
        if (shortcut.columns < most) {
            return for_columns<Sample, method, least, most - 1>(plan, shortcut);
        }
    }
    return shortcut.gains != 0 ? process_in_pair<Sample, method, true, most, 0>
                               : for_size<Sample, method, most>(plan, shortcut);
}

// For a plan that fits.
template <class Sample>
Process<Sample> for_pair(const format::Header& plan, const format::Shortcut& shortcut) {
    constexpr size_t lanes = width<Sample>;
    return shortcut.method == format::product
               ? for_columns<Sample, format::product, lanes + 1, 2 * lanes>(plan, shortcut)
           : shortcut.method == format::correction
               ? for_columns<Sample, format::correction, 1, lanes>(plan, shortcut)
               : for_columns<Sample, format::projection, 1, 2>(plan, shortcut);
}
