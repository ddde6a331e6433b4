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
        : plan(plan_of(filter)),
          shortcut(*format::array_at<format::Shortcut>(plan, filter.private_words[shortcut_word])),
          matrix(format::array_at<Sample>(plan, filter.private_words[matrix_word])),
          last_outputs(Mask::of_lanes(filter.private_words[last_lanes_word])) {}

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
        if (DIRACFLOW_LIKELY(shortcut.gains == 0)) {
            return readings;
        }
        const Cell gains = load(format::array_at<Sample>(plan, shortcut.gains) + start, part);
        const Cell offsets = load(format::array_at<Sample>(plan, shortcut.offsets) + start, part);
        return multiply_add(readings, gains, Cell{}) + offsets;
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
    DIRACFLOW_INLINE diracflow_status store(const Cell (&results)[height], Sample* out) const {
        DIRACFLOW_UNROLL
        for (size_t k = 0; k + 1 < height; ++k) {
            Mover<Sample>::store(out + k * width<Sample>, results[k]);
        }
        Mask::store(out + (height - 1) * width<Sample>, results[height - 1], last_outputs);
        return DIRACFLOW_OK;
    }

    const format::Header& plan;
    const format::Shortcut& shortcut;
    const Sample* const matrix;
    const Part last_outputs;
};

// For a frame and a result that each fit one vector. At a dozen cycles a frame, a loop would show.
template <class Sample, bool corrects, size_t columns>
diracflow_status process_in_vector(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    using Permute = Permuter<sizeof(Cell), Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    const auto inputs = corrects ? steps.last_outputs : steps.first(columns);
    const Cell readings = steps.load(in, inputs);
    if (!DIRACFLOW_LIKELY(steps.within_limit(steps.size_of(readings)))) {
        return process_frame(filter, in, out);
    }
    const Cell values = steps.calibrated(readings, 0, inputs);
    Cell x = values;
    if constexpr (corrects) {
        const typename ShortcutSteps<Sample>::Potentials frame = {values};
        x = steps.misfits(frame, 0,
                          Permute::pick(frame, format::misfits_of(steps.shortcut)->currents));
    }
    Cell sums[2][1] = {};
    DIRACFLOW_UNROLL
    for (size_t j = 0; j < columns; ++j) {
        Cell each[4];
        Permute::spread(Permute::quad(x, j / 4), each);
        add_column<AlongRows<Sample>>(steps.matrix + j * format::block, each[j % 4], sums[j % 2]);
    }
    const Cell product = sums[0][0] + sums[1][0];
    return steps.template store<1>({corrects ? product + values : product}, out);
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
    add_columns<AlongRows<Sample>, false>(steps.matrix, format::padded(height * lanes), inputs, in,
                                          in, sums);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        sums[0][k] += sums[1][k];
    }
    return steps.store(sums[0], out);
}

// x + M r, for the same.
template <class Sample, size_t height>
diracflow_status process_correction(diracflow_filter* filter, const Sample* in, Sample* out) {
    using Cell = Vector<Sample>;
    constexpr size_t lanes = width<Sample>;
    const ShortcutSteps<Sample> steps(*filter);
    Cell values[height];
    values[height - 1] = steps.load(in + (height - 1) * lanes, steps.last_outputs);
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
        values[k] = steps.calibrated(values[k], k * lanes,
                                     k + 1 < height ? steps.first(lanes) : steps.last_outputs);
        if (k * lanes < format::ground) {
            potentials[k] = values[k];
        }
    }
    potentials[format::ground / lanes][lanes - 1] = 0;
    const size_t columns = steps.shortcut.columns;
    const size_t start = steps.plan.inputs - columns;
    alignas(Cell) Sample misfits[format::most_shortcut_channels];
    for (size_t j = 0; j < columns; j += lanes) {
        const auto part = steps.first(columns - j < lanes ? columns - j : lanes);
        const Cell currents = steps.calibrated(steps.load(in + start + j, part), start + j, part);
        Mover<Sample>::store(misfits + j, steps.misfits(potentials, j, currents));
    }
    Cell sums[2][height] = {};
    add_columns<AlongRows<Sample>, false>(steps.matrix, format::padded(height * lanes), columns,
                                          misfits, misfits, sums);
    DIRACFLOW_UNROLL
    for (size_t k = 0; k < height; ++k) {
        values[k] = sums[0][k] + sums[1][k] + values[k];
    }
    return steps.store(values, out);
}

template <class Sample, Process<Sample> process>
constexpr FrameKernel<Sample> shortcut_calls = [] {
    FrameKernel<Sample> calls = stage_calls<Sample>;
    calls.process = process;
    calls.without_shortcut = &stage_calls<Sample>;
    return calls;
}();

template <class Sample, bool corrects, size_t most = width<Sample>>
DIRACFLOW_INLINE const FrameKernel<Sample>* for_columns(size_t columns) {
    if constexpr (most > 1) {
        if (columns < most) {
            return for_columns<Sample, corrects, most - 1>(columns);
        }
    }
    return &shortcut_calls<Sample, process_in_vector<Sample, corrects, most>>;
}

// Null if the registers do not hold the result.
template <class Sample, size_t most = format::most_shortcut_channels / format::block>
DIRACFLOW_INLINE const FrameKernel<Sample>* for_height(size_t height, bool corrects) {
    if constexpr (most > 1) {
        if (height < most) {
            return for_height<Sample, most - 1>(height, corrects);
        }
        if (height == most && corrects) {
            return &shortcut_calls<Sample, process_correction<Sample, most>>;
        }
    }
    return height == most ? &shortcut_calls<Sample, process_product<Sample, most>> : nullptr;
}

template <class Sample>
const FrameKernel<Sample>* shortcut_kernel(diracflow_filter& filter) {
    const format::Header& plan = plan_of(filter);
    const format::Offset offset = format::extension_of(plan).shortcut;
    const auto& shortcut = *format::array_at<format::Shortcut>(plan, offset);
    if (offset == 0 || format::has_extras(plan) || !has_small_factors(plan, shortcut)) {
        return nullptr;
    }
    filter.private_words[shortcut_word] = offset;
    filter.private_words[matrix_word] = shortcut.matrix;
    const uint32_t last_lane = (plan.outputs - 1) % width<Sample>;
    filter.private_words[last_lanes_word] = (2U << last_lane) - 1;
    const bool corrects = shortcut.corrects != 0;
    if (larger(plan.inputs, plan.outputs) > width<Sample>) {
        return for_height<Sample>(cell_count<AlongRows<Sample>>(plan.outputs), corrects);
    }
    return corrects ? for_columns<Sample, true>(shortcut.columns)
                    : for_columns<Sample, false>(shortcut.columns);
}
