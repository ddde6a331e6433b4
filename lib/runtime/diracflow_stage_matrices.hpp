// The ways to read a sparse matrix. In each, dot() leaves one cell of M x[v] in each sums[v],
// which must start at 0. It must be called for every cell in order.
// Included once for each instruction set: see diracflow_targets.hpp.

// Compressed rows.
template <class W>
class Rows {
public:
    using Walk = W;
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;

    DIRACFLOW_INLINE Rows(const format::Header& plan, const format::Stage& stage)
        : start_(format::array_at<uint32_t>(plan, stage.starts)),
          index_(format::array_at<unsigned char>(plan, stage.indices) +
                 size_t{*start_} * stage.index_bytes),
          values_(format::array_at<Sample>(plan, stage.values)), value_(values_ + *start_),
          wide_(stage.index_bytes & 4) {}

    template <size_t vectors>
    DIRACFLOW_INLINE void dot(size_t /*cell*/, Cell* const (&x)[vectors], Cell (&sums)[vectors]) {
        const Sample* end = values_ + *++start_;
        if (DIRACFLOW_LIKELY(wide_ == 0)) {
            add_terms<uint16_t>(end, x, sums);
        } else {
            add_terms<uint32_t>(end, x, sums);
        }
    }

private:
    template <class Index, size_t vectors>
    DIRACFLOW_INLINE void add_terms(const Sample* end, Cell* const (&x)[vectors],
                                    Cell (&sums)[vectors]) {
        for (; value_ != end;
             index_ = settled(index_ + sizeof(Index)), value_ = settled(value_ + 1)) {
            const size_t column = *reinterpret_cast<const Index*>(index_);
            DIRACFLOW_UNROLL
            for (size_t v = 0; v < vectors; ++v) {
                sums[v] = multiply_add(splat<Cell>(*value_), x[v][column], sums[v]);
            }
        }
    }

    const uint32_t* start_;
    const unsigned char* index_;
    const Sample* values_;
    const Sample* value_;
    uint32_t wide_; // not 0 if an index has 32 bits
};

// A +1 and a -1 in each row.
template <class W>
class Differences {
public:
    using Walk = W;
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;

    DIRACFLOW_INLINE Differences(const format::Header& plan, const format::Stage& stage)
        : pair_(format::array_at<uint32_t>(plan, stage.indices)) {}

    DIRACFLOW_INLINE void dot(size_t /*cell*/, Cell* const (&x)[1], Cell (&sums)[1]) {
        const Cell minuend = x[0][pair_[0]];
        // Tiles sum from +0, which a minuend of -0 must meet here too for the same bits.
        constexpr bool tiled = Permuter<sizeof(Vector<Sample>), Sample>::present;
        sums[0] = (tiled ? sums[0] + minuend : minuend) - x[0][pair_[1]];
        pair_ = settled(pair_ + 2);
    }

private:
    const uint32_t* pair_;
};

// The same for a vector of rows, where loading its operands one by one is faster than a tile.
template <class S>
class GatheredDifferences {
public:
    using Walk = AlongRows<S>;
    using Cell = Vector<S>;
    using Sample = S;

    DIRACFLOW_INLINE GatheredDifferences(const format::Header& plan, const format::Stage& stage)
        : pairs_(format::array_at<uint32_t>(plan, stage.indices)), rows_(stage.rows) {}

    DIRACFLOW_INLINE void dot(size_t cell, Cell* const (&x)[1], Cell (&sums)[1]) {
        const uint32_t* pairs = settled(pairs_ + 2 * cell * width<S>);
        const size_t left = rows_ - cell * width<S>;
        Cell minuends;
        Cell subtrahends;
        if (DIRACFLOW_LIKELY(left >= width<S>)) {
            gather<0, width<S>>(x[0], pairs, width<S>, minuends, subtrahends);
        } else {
            gather<0, width<S>>(x[0], pairs, left, minuends, subtrahends);
        }
        sums[0] = sums[0] + minuends - subtrahends;
    }

private:
    // Fills `count` lanes from `first` on. Those past the last row repeat it.
    template <size_t first, size_t count>
    static DIRACFLOW_INLINE void gather(const Cell* x, const uint32_t* pairs, size_t rows,
                                        Cell& minuends, Cell& subtrahends) {
        if constexpr (count == 1) {
            const IndexPair pair(pairs + 2 * (first < rows ? first : rows - 1));
            minuends = Walk::row(x, pair[0]);
            subtrahends = Walk::row(x, pair[1]);
        } else {
            using Permute = Permuter<sizeof(Cell), S>;
            constexpr int upper = ((1 << count / 2) - 1) << (first + count / 2);
            Cell more_minuends;
            Cell more_subtrahends;
            gather<first, count / 2>(x, pairs, rows, minuends, subtrahends);
            gather<first + count / 2, count / 2>(x, pairs, rows, more_minuends, more_subtrahends);
            minuends = Permute::template blend<upper>(minuends, more_minuends);
            subtrahends = Permute::template blend<upper>(subtrahends, more_subtrahends);
        }
    }

    const uint32_t* pairs_;
    size_t rows_;
};

// Compressed rows or differences, in tiles, where a tile is one vector.
template <class S, bool differences = false>
class Tiles {
    using Permute = Permuter<sizeof(Vector<S>), S>;

public:
    using Walk = AlongRows<S>;
    using Cell = Vector<S>;
    using Sample = S;

    DIRACFLOW_INLINE Tiles(const format::Header& plan, const format::Stage& stage)
        : starts_(format::array_at<uint32_t>(plan, stage.tile_starts)),
          tiles_(format::array_at<format::Tile>(plan, stage.tiles)), tile_(tiles_ + *starts_),
          value_(format::array_at<Cell>(plan, stage.tile_values) + *starts_) {}

    template <size_t vectors>
    DIRACFLOW_INLINE void dot(size_t cell, Cell* const (&x)[vectors], Cell (&sums)[vectors]) {
        const format::Tile* end = tiles_ + starts_[cell + 1];
        const format::Tile* tile = tile_;
        const Cell* value = value_;
        for (; tile != end;
             tile = settled(tile + 1), value = differences ? value : settled(value + 1)) {
            const auto lanes = Permute::lanes(tile->lanes);
            const Cell entries = differences ? Permute::signs(lanes) : *value;
            const IndexPair windows(tile->windows);
            DIRACFLOW_UNROLL
            for (size_t v = 0; v < vectors; ++v) {
                const S* source = reinterpret_cast<const S*>(x[v]);
                const Cell fetched =
                    Permute::fetch(source + windows[0], source + windows[1], lanes);
                sums[v] = multiply_add(entries, fetched, sums[v]);
            }
        }
        tile_ = tile;
        value_ = value;
    }

private:
    const uint32_t* starts_;
    const format::Tile* tiles_;
    const format::Tile* tile_; // the first of this block of rows
    const Cell* value_;
};

// Compressed rows in tiles, where a tile is two vectors. An even cell makes the sums of the next
// one too, and keeps them for its call. Along a diagonal, a load does the work of the permutes.
template <class S>
class SplitTiles {
    using Permute = Permuter<sizeof(Vector<S>), S>;

public:
    using Walk = AlongRows<S>;
    using Cell = Vector<S>;
    using Sample = S;

    DIRACFLOW_INLINE SplitTiles(const format::Header& plan, const format::Stage& stage)
        : starts_(format::array_at<uint32_t>(plan, stage.tile_starts)),
          tiles_(format::array_at<format::Tile>(plan, stage.tiles)),
          values_(format::array_at<Cell>(plan, stage.tile_values)),
          diagonals_(stage.kind == format::chebyshev && stage.diagonals != 0
                         ? format::array_at<int32_t>(plan, stage.diagonals)
                         : nullptr) {}

    template <size_t vectors>
    DIRACFLOW_INLINE void dot(size_t cell, Cell* const (&x)[vectors], Cell (&sums)[vectors]) {
        DIRACFLOW_UNROLL
        for (size_t v = 0; v < vectors; ++v) {
            sums[v] = next_[v];
            next_[v] = Cell{};
        }
        if (cell % 2 != 0) {
            return;
        }
        size_t k = starts_[cell / 2];
        const size_t end = starts_[cell / 2 + 1];
        const Cell* value = values_ + 2 * k;
        // Only a recurrence has diagonals, and only it has two vectors.
        if (vectors == 2 && diagonals_ != nullptr && k != end &&
            diagonals_[k] != format::no_diagonal) {
            for (; k != end; ++k, value = settled(value + 2)) {
                DIRACFLOW_UNROLL
                for (size_t v = 0; v < vectors; ++v) {
                    const S* source = reinterpret_cast<const S*>(x[v]) + diagonals_[k];
                    sums[v] = multiply_add(value[0], Mover<S>::load(source), sums[v]);
                    next_[v] = multiply_add(value[1], Mover<S>::load(source + width<S>), next_[v]);
                }
            }
            return;
        }
        for (const format::Tile* tile = tiles_ + k; tile != tiles_ + end;
             tile = settled(tile + 1), value = settled(value + 2)) {
            const auto low = Permute::lanes(tile->lanes);
            const auto high = Permute::lanes(tile->lanes + width<S>);
            const IndexPair windows(tile->windows);
            DIRACFLOW_UNROLL
            for (size_t v = 0; v < vectors; ++v) {
                const S* first = reinterpret_cast<const S*>(x[v]) + windows[0];
                const S* second = reinterpret_cast<const S*>(x[v]) + windows[1];
                sums[v] = multiply_add(value[0], Permute::fetch(first, second, low), sums[v]);
                next_[v] = multiply_add(value[1], Permute::fetch(first, second, high), next_[v]);
            }
        }
    }

private:
    const uint32_t* starts_;
    const format::Tile* tiles_;
    const Cell* values_;
    const int32_t* diagonals_;
    Cell next_[2] = {};
};
