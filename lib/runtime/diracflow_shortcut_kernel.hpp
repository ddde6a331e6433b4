// Takes a small plan's shortcut, from the caller's frame straight to its result.
// diracflow_format_shortcut.hpp defines it. Included once for each instruction set: see
// diracflow_targets.hpp.

// What the three kernels below have in common.
template <class Sample>
class ShortcutSteps {
    using Cell = Vector<Sample>;
    using Words = Vector<typename Bits<Sample>::Word>;
    using Mask = Masker<sizeof(Cell)>;
    using Permute = Permuter<sizeof(Cell), Sample>;

public:
    using Part = decltype(Mask::first(0));
    using Potentials = Cell[(format::ground + 1) / width<Sample>];

    DIRACFLOW_INLINE explicit ShortcutSteps(const diracflow_filter& filter)
        : shortcut(*address_in<const format::Shortcut*>(filter, shortcut_words)), filter_(filter) {}

    DIRACFLOW_INLINE const format::Header& plan() const { return plan_of(filter_); }
    DIRACFLOW_INLINE const Sample* samples(format::Offset offset) const {
        return format::array_at<Sample>(plan(), offset);
    }

    static DIRACFLOW_INLINE Part first(size_t count) { return Mask::first(count * sizeof(Sample)); }
    static DIRACFLOW_INLINE Cell load(const Sample* from, Part part) {
        return Cell(Mask::load(from, part));
    }

    // Doubling the bits drops the sign, and leaves them in order of magnitude.
    static DIRACFLOW_INLINE Words size_of(Cell cell) { return Words(cell) + Words(cell); }
    static DIRACFLOW_INLINE Words peak(Words sizes, Cell cell) {
        const Words size = size_of(cell);
        return sizes > size ? sizes : size;
    }
    static DIRACFLOW_INLINE bool within_limit(Words sizes) {
        static constexpr Words limits = Words{} + 2 * reading_limit;
        return Mask::all_below(sizes, *settled(&limits)); // a load is cheaper than a broadcast
    }

    // The values of the readings from input `start` on.
    DIRACFLOW_INLINE Cell calibrated(Cell readings, size_t start, Part part) const {
        return multiply_add(readings, load(samples(shortcut.gains) + start, part), Cell{}) +
               load(samples(shortcut.offsets) + start, part);
    }
    DIRACFLOW_INLINE Cell values(Cell readings, size_t start, Part part) const {
        return DIRACFLOW_LIKELY(shortcut.gains == 0) ? readings : calibrated(readings, start, part);
    }

    // The cell of r from entry `start`.
    DIRACFLOW_INLINE Cell misfits(const Potentials& potentials, size_t start, Cell currents) const {
        const format::Misfits& table = format::misfits_of(shortcut)[start / format::block];
        const size_t lane = start % format::block;
        const Cell drops = Permute::pick(potentials, table.minuends + lane) -
                           Permute::pick(potentials, table.subtrahends + lane);
        return multiply_add(drops, AlongRows<Sample>::factor(table.scales + lane, 0), currents);
    }

    template <size_t height>
    static DIRACFLOW_INLINE diracflow_status store(const Cell (&results)[height], Part last,
                                                   Sample* out) {
        DIRACFLOW_UNROLL
        for (size_t k = 0; k + 1 < height; ++k) {
            Mover<Sample>::store(out + k * width<Sample>, results[k]);
        }
        Mask::store(out + (height - 1) * width<Sample>, results[height - 1], last);
        return DIRACFLOW_OK;
    }

    const format::Shortcut& shortcut;

private:
    const diracflow_filter& filter_;
};

// For a frame and a result that each fit one vector. At a dozen cycles a frame, a loop or a test of
// the plan would show.
template <class Sample, bool corrects, bool calibrates, size_t columns>
__attribute__((aligned(64))) diracflow_status process_in_vector(diracflow_filter* filter, const Sample* in, Sample* out) {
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
    Cell x = values;
    if constexpr (corrects) {
        const typename ShortcutSteps<Sample>::Potentials frame = {values};
        x = steps.misfits(frame, 0,
                          Permute::pick(frame, format::misfits_of(steps.shortcut)->currents));
    }
    const Sample* matrix = format::near_matrix(steps.shortcut, corrects);
    Cell sums[2][1] = {};
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < columns; ++j) {
        Cell each[4];
        Permute::spread(Permute::quad(x, j / 4), each);
        add_column<AlongRows<Sample>>(matrix + j * format::block, each[j % 4], sums[j % 2]);
    }
    const Cell product = sums[0][0] + sums[1][0];
    return steps.template store<1>({corrects ? product + values : product},
                                   corrects ? inputs : Mask::of_lanes(steps.shortcut.output_lanes),
                                   out);
}

// M x, for a result of `height` vectors.
template <class Sample, size_t height>
diracflow_status process_product(diracflow_filter* filter, const Sample* in, Sample* out) {
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const size_t inputs = steps.shortcut.columns;
    const size_t last = (inputs - 1) / lanes * lanes;
    const auto rest = steps.first(inputs - last);
    auto sizes = steps.size_of(steps.load(in + last, rest));
    for (size_t k = 0; k < last; k += lanes) {
        sizes = steps.peak(sizes, Mover<Sample>::load(in + k));
    }
    if (!DIRACFLOW_LIKELY(steps.within_limit(sizes))) {
        return process_frame(filter, in, out);
    }
    alignas(Vector<Sample>) Sample values[format::most_shortcut_channels];
    if (steps.shortcut.gains != 0) {
        for (size_t k = 0; k <= last; k += lanes) {
            const auto part = k < last ? steps.first(lanes) : rest;
            Mover<Sample>::store(values + k, steps.calibrated(steps.load(in + k, part), k, part));
        }
        in = values;
    }
    Vector<Sample> sums[2][height] = {};
    add_columns<AlongRows<Sample>, false>(steps.samples(steps.shortcut.matrix),
                                          format::padded(height * lanes), inputs, in, in, sums);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        sums[0][k] += sums[1][k];
    }
    return steps.store(sums[0], steps.first(steps.plan().outputs - (height - 1) * lanes), out);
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
    for (size_t j = 0; j < columns; j += lanes) {
        const auto part = steps.first(columns - j < lanes ? columns - j : lanes);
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
    return steps.store(values, rest, out);
}

template <class Sample, bool corrects, bool calibrates, size_t most = width<Sample>>
DIRACFLOW_INLINE Process<Sample> for_columns(size_t columns) {
    if constexpr (most > 1) {
        if (columns < most) {
            return for_columns<Sample, corrects, calibrates, most - 1>(columns);
        }
    }
    return process_in_vector<Sample, corrects, calibrates, most>;
}

// Null if the registers do not hold the result.
template <class Sample, size_t most = format::most_shortcut_channels / format::block>
DIRACFLOW_INLINE Process<Sample> for_height(size_t height, bool corrects) {
    if constexpr (most > 1) {
        if (height < most) {
            return for_height<Sample, most - 1>(height, corrects);
        }
        if (height == most && corrects) {
            return process_correction<Sample, most>;
        }
    }
    return height == most ? process_product<Sample, most> : nullptr;
}

template <class Sample>
Process<Sample> process_for_shortcut(const format::Header& plan, const format::Shortcut& shortcut) {
    const bool corrects = shortcut.corrects != 0;
    if (!has_small_factors(plan, shortcut)) {
        return nullptr;
    }
    if (larger(plan.inputs, plan.outputs) > width<Sample>) {
        return for_height<Sample>(cell_count<AlongRows<Sample>>(plan.outputs), corrects);
    }
    if (shortcut.gains != 0) {
        return corrects ? for_columns<Sample, true, true>(shortcut.columns)
                        : for_columns<Sample, false, true>(shortcut.columns);
    }
    return corrects ? for_columns<Sample, true, false>(shortcut.columns)
                    : for_columns<Sample, false, false>(shortcut.columns);
}
