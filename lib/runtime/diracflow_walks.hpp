// The three ways to walk a vector in the scratch. A stage is written once, over cells, and sums in
// the same order on each walk: that is why a batch has the bits of its single frames.
// Included once for each instruction set: see diracflow_targets.hpp.

template <class Sample>
// NOLINTNEXTLINE(bugprone-sizeof-expression): the plain kernel's vector is one sample.
inline constexpr uint32_t width = sizeof(Vector<Sample>) / sizeof(Sample);

template <class Cell, class Sample>
DIRACFLOW_INLINE Cell splat(Sample value) {
    return value - Cell{}; // exact, -0 included, so it compiles to a broadcast alone
}

// Keeps a cell in a register. For Helium, GCC 12 otherwise loads it again for each use.
template <class Cell>
DIRACFLOW_INLINE Cell loaded(Cell cell) {
#if defined(DIRACFLOW_HELIUM)
    if constexpr (sizeof(Cell) == 16) {
        __asm__("" : "+w"(cell));
    }
#endif
    return cell;
}

// A cell is one row: of one frame if Cell is Sample, else of a frame in each lane.
template <class S, class C>
struct RowWalk {
    using Sample = S;
    using Cell = C;
    static constexpr uint32_t rows = 1;
    static constexpr bool along = false;

    static DIRACFLOW_INLINE Cell* cells(const Context<S>& context, format::Slot slot) {
        return reinterpret_cast<Cell*>(context.scratch) + slot;
    }
    static DIRACFLOW_INLINE Cell factor(const S* array, size_t cell) {
        return splat<Cell>(array[cell]);
    }
    static DIRACFLOW_INLINE Cell row(const Cell* vector, size_t index) { return vector[index]; }
};

template <class Sample>
using Scalars = RowWalk<Sample, Sample>;
template <class Sample>
using AcrossFrames = RowWalk<Sample, Vector<Sample>>;

// A cell is consecutive rows of one frame.
template <class S>
struct AlongRows {
    using Sample = S;
    using Cell = Vector<S>;
    static constexpr uint32_t rows = width<S>;
    static constexpr bool along = true;

    static DIRACFLOW_INLINE Cell* cells(const Context<S>& context, format::Slot slot) {
        return reinterpret_cast<Cell*>(context.scratch + slot);
    }
    static DIRACFLOW_INLINE Cell factor(const S* array, size_t cell) {
        return reinterpret_cast<const Cell*>(array)[cell];
    }
    static DIRACFLOW_INLINE Cell row(const void* vector, size_t index) {
        return splat<Cell>(static_cast<const S*>(vector)[index]);
    }
};

template <class Walk>
DIRACFLOW_INLINE size_t cell_count(uint32_t rows) {
    return (rows + Walk::rows - 1) / Walk::rows;
}

template <class Sample>
DIRACFLOW_INLINE const Sample* samples_at(const Context<Sample>& context, format::Offset offset) {
    return format::array_at<Sample>(context.plan, offset);
}

// Moves samples between vectors and memory of any alignment, and watches for non-numbers.
template <class Sample>
class Mover {
    using Cell = Vector<Sample>;
    using Word = typename Bits<Sample>::Word;

public:
    static DIRACFLOW_INLINE Cell load(const Sample* from) {
        if constexpr (width<Sample> == 1) {
            return *from; // where alignment is strict, memcpy would be a call
        } else {
            Cell cell;
            DIRACFLOW_MEMCPY(&cell, from, sizeof cell);
            return cell;
        }
    }
    static DIRACFLOW_INLINE void store(Sample* to, Cell cell) {
        if constexpr (width<Sample> == 1) {
            *to = cell;
        } else {
            DIRACFLOW_MEMCPY(to, &cell, sizeof cell);
        }
    }
    // The sum carries into the sign bit if the magnitude is an overload or more.
    DIRACFLOW_INLINE void watch(Cell cell) {
        Vector<Word> words;
        DIRACFLOW_MEMCPY(&words, &cell, sizeof cell);
        faults_ |= (words & ~sign_bit<Sample>)+(sign_bit<Sample> - Bits<Sample>::overload);
    }
    // A bit for each lane that has seen a non-number.
    DIRACFLOW_INLINE uint32_t faulty_lanes() const {
        Word words[width<Sample>];
        DIRACFLOW_MEMCPY(words, &faults_, sizeof words);
        uint32_t lanes = 0;
        for (uint32_t lane = 0; lane < width<Sample>; ++lane) {
            lanes |= (words[lane] >= sign_bit<Sample> ? 1U : 0U) << lane;
        }
        return lanes;
    }
    DIRACFLOW_INLINE bool clean() const {
        if constexpr (Masker<sizeof(Cell)>::present) {
            return Masker<sizeof(Cell)>::none_set(faults_, Vector<Word>{} + sign_bit<Sample>);
        } else {
            return faulty_lanes() == 0;
        }
    }

private:
    Vector<Word> faults_{};
};
