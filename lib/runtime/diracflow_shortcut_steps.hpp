// What the shortcut kernels have in common.
// Included once for each instruction set: see diracflow_targets.hpp.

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
    static DIRACFLOW_INLINE Part up_to(size_t count) {
        return first(count < width<Sample> ? count : width<Sample>);
    }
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
    template <class Cells>
    DIRACFLOW_INLINE Cell misfits(const Cells& potentials, size_t start, Cell currents) const {
        const format::Misfits& table =
            format::table_of<format::Misfits>(shortcut)[start / format::block];
        const size_t lane = start % format::block;
        const Cell drops = Permute::pick(potentials, table.minuends + lane) -
                           Permute::pick(potentials, table.subtrahends + lane);
        return multiply_add(drops, AlongRows<Sample>::factor(table.scales + lane, 0), currents);
    }

    static DIRACFLOW_INLINE diracflow_status store(Cell result, Part part, Sample* out) {
        Mask::store(out, result, part);
        return DIRACFLOW_OK;
    }

    // `rest` counts the lanes of the last vector.
    template <size_t height>
    static DIRACFLOW_INLINE diracflow_status store(const Cell (&results)[height], size_t rest,
                                                   Sample* out) {
        Sample* last = out + (height - 1) * width<Sample>;
        // In place of a slow masked store. The vector before it then writes over its idle lanes.
        constexpr bool overlaps = Permute::slow && height > 1;
        if constexpr (overlaps) {
            Mover<Sample>::store(last - width<Sample> + rest,
                                 Permute::rotated(results[height - 1], rest));
        }
        DIRACFLOW_UNROLL
        for (size_t k = 0; k + 1 < height; ++k) {
            Mover<Sample>::store(out + k * width<Sample>, results[k]);
        }
        return overlaps ? diracflow_status{DIRACFLOW_OK}
                        : store(results[height - 1], first(rest), last);
    }

    const format::Shortcut& shortcut;

private:
    const diracflow_filter& filter_;
};

// Each lane from the one whose number differs in this bit.
template <uint32_t lanes, uint32_t bit, class Cell, uint32_t... lane>
DIRACFLOW_INLINE Cell swapped(Cell cell) {
    if constexpr (sizeof...(lane) < lanes) {
        return swapped<lanes, bit, Cell, lane..., sizeof...(lane)>(cell);
    } else {
        return Cell{cell[lane ^ bit]...};
    }
}

// Fills `each` with the dot products of x and the first two columns of the table, added up in the
// order of sum_lanes.
template <class Sample, size_t height>
DIRACFLOW_INLINE void two_dots(const Sample* table, const Vector<Sample> (&x)[height],
                               Vector<Sample> (&each)[4]) {
    using Cell = Vector<Sample>;
    constexpr uint32_t lanes = width<Sample>;
    Cell a = multiply_add(AlongRows<Sample>::factor(table, 0), x[0], Cell{});
    Cell b = multiply_add(AlongRows<Sample>::factor(table + format::block, 0), x[0], Cell{});
    if constexpr (height == 2) {
        a += multiply_add(AlongRows<Sample>::factor(table, 1), x[1], Cell{});
        b += multiply_add(AlongRows<Sample>::factor(table + format::block, 1), x[1], Cell{});
    }
    Cell sums = halves<lanes, lanes, 0>(a, b) + halves<lanes, lanes, 1>(a, b);
    if constexpr (lanes > 8) {
        sums += swapped<lanes, 4>(sums);
    }
    sums += swapped<lanes, 2>(sums);
    sums += swapped<lanes, 1>(sums);
    each[0] = Permuter<sizeof(Cell), Sample>::quad(sums, 0);
    each[1] = Permuter<sizeof(Cell), Sample>::quad(sums, lanes / 8);
}
