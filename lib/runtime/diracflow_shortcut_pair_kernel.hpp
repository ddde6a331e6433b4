// The shortcut for a frame and a result that each fit one block, where that is two vectors.
// Included once for each instruction set: see diracflow_targets.hpp.
//
// The second vector ends with the last channel, and so overlaps the first. A masked store would
// take a third of the frame's time on an AMD core.

// A correction's currents must fit one vector, and its potentials another, beside the ground.
template <class Sample>
bool fits_pair(const format::Header& plan, const format::Shortcut& shortcut) {
    constexpr uint32_t lanes = width<Sample>;
    if (plan.inputs <= lanes || plan.outputs <= lanes ||
        larger(plan.inputs, plan.outputs) > format::block) {
        return false;
    }
    if (shortcut.method != format::correction) {
        return shortcut.method == format::product || shortcut.columns <= 2;
    }
    const format::Misfits& table = *format::table_of<format::Misfits>(shortcut);
    bool fits = shortcut.columns <= lanes;
    for (uint32_t k = 0; k < lanes; ++k) {
        fits = fits && (table.minuends[k] < lanes - 1 || table.minuends[k] == format::ground) &&
               (table.subtrahends[k] < lanes - 1 || table.subtrahends[k] == format::ground);
    }
    return fits;
}

template <class Sample, format::Method method, bool calibrates, size_t columns>
diracflow_status process_in_pair(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    using Permute = Permuter<sizeof(Cell), Sample>;
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = method == format::product ? columns : steps.plan().inputs;
    const size_t late = (method == format::correction ? inputs : steps.plan().outputs) - lanes;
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
    if constexpr (method == format::correction) {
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

template <class Sample, format::Method method, size_t least, size_t most>
DIRACFLOW_INLINE Process<Sample> for_columns(const format::Shortcut& shortcut) {
    if constexpr (most > least) {
        if (shortcut.columns < most) {
            return for_columns<Sample, method, least, most - 1>(shortcut);
        }
    }
    return shortcut.gains != 0 ? process_in_pair<Sample, method, true, most>
                               : process_in_pair<Sample, method, false, most>;
}

// For a plan that fits.
template <class Sample>
Process<Sample> for_pair(const format::Shortcut& shortcut) {
    constexpr size_t lanes = width<Sample>;
    return shortcut.method == format::product
               ? for_columns<Sample, format::product, lanes + 1, 2 * lanes>(shortcut)
           : shortcut.method == format::correction
               ? for_columns<Sample, format::correction, 1, lanes>(shortcut)
               : for_columns<Sample, format::projection, 1, 2>(shortcut);
}
