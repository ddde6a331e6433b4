// The two sweeps through a factor that is stored in panels. diracflow_format_stages.hpp defines
// them. Included once for each instruction set: see diracflow_targets.hpp.

// A large factor streams from main memory, so each sweep asks for the column this many bytes on.
inline constexpr uintptr_t prefetch_bytes = 4096;

template <class Walk>
DIRACFLOW_INLINE void prefetch([[maybe_unused]] uintptr_t address) {
    if constexpr (sizeof(typename Walk::Cell) >= 32) {
        DIRACFLOW_PREFETCH(address); // which cannot fault
    }
}

template <class Walk>
DIRACFLOW_NOINLINE void run_panels(const Context<typename Walk::Sample>& context,
                                   const format::Stage& stage) {
    using Cell = typename Walk::Cell;
    using Sample = typename Walk::Sample;
    constexpr size_t cells = format::block / Walk::rows;
    constexpr size_t phases = width<Sample> >= 8 ? 4 : width<Sample> >= 4 ? 2 : 1;
    constexpr size_t most = sizeof(Cell) == 64 || phases < 4 ? 4 : 2; // what the registers hold
    constexpr size_t height = cells < most ? cells : most;
    const auto* starts = format::array_at<uint32_t>(context.plan, stage.starts);
    const auto* indices = format::array_at<uint32_t>(context.plan, stage.indices);
    const Sample* values = samples_at(context, stage.values);
    const Cell* source = settled(Walk::cells(context, stage.source[0]));
    Cell* target = Walk::cells(context, stage.target[0]);
    for (const Cell* last = target + format::padded(stage.rows) / Walk::rows; target != last;
         ++starts) {
        Cell results[cells];
        for (size_t first = 0; first < cells; first += height) {
            Cell sums[phases][height] = {};
            const size_t end = size_t{starts[1]} * format::group;
            for (size_t j = size_t{starts[0]} * format::group; j < end; j += phases) {
                DIRACFLOW_UNROLL
                for (size_t p = 0; p < phases; ++p) {
                    const Sample* column = values + (j + p) * format::block + first * Walk::rows;
                    if constexpr (width<Sample> == 1) {
                        column = settled(column); // or GCC keeps an offset for each row
                    }
                    const size_t index =
                        phases == 4 ? IndexPair(indices + j + p / 2 * 2)[p % 2] : indices[j + p];
                    const Cell x = Walk::row(source, index);
                    prefetch<Walk>(reinterpret_cast<uintptr_t>(column) + prefetch_bytes);
                    DIRACFLOW_UNROLL
                    for (size_t k = 0; k < height; ++k) {
                        sums[p][k] = multiply_add(Walk::factor(column, k), x, sums[p][k]);
                    }
                }
            }
            DIRACFLOW_UNROLL
            for (size_t k = 0; k < height; ++k) {
                if constexpr (phases == 4) {
                    results[first + k] = (sums[0][k] + sums[1][k]) + (sums[2][k] + sums[3][k]);
                } else {
                    results[first + k] =
                        phases == 2 ? sums[0][k] + sums[phases - 1][k] : sums[0][k];
                }
            }
        }
        for (const Cell& result : results) {
            *target = result;
            target = settled(target + 1); // else this loop becomes a call of memcpy
        }
    }
}

// Adds to each of `group` entries of the target the dot product of its column with `taken`.
// Defined for frames and for batches apart.
template <class Walk>
DIRACFLOW_INLINE void scatter_group(const typename Walk::Sample* columns, const uint32_t* indices,
                                    const typename Walk::Cell* taken, typename Walk::Cell* target);

// Only a large plan for a host has this stage, so a microcontroller's copy is optimized for size.
template <class Walk>
DIRACFLOW_COMPACT void run_scatter(const Context<typename Walk::Sample>& context,
                                   const format::Stage& stage) {
    using Cell = typename Walk::Cell;
    constexpr size_t cells = format::block / Walk::rows;
    const auto* starts = format::array_at<uint32_t>(context.plan, stage.starts);
    const auto* indices = format::array_at<uint32_t>(context.plan, stage.indices);
    const auto* values = samples_at(context, stage.values);
    Cell* target = Walk::cells(context, stage.target[0]);
    for (size_t k = format::padded(stage.rows) / format::block; k-- != 0;) {
        Cell taken[cells];
        for (size_t cell = 0; cell < cells; ++cell) {
            Cell* entry = settled(target + k * cells + cell); // else this calls memset
            taken[cell] = *entry;
            *entry = Cell{};
        }
        for (size_t g = starts[k + 1]; g != starts[k];) {
            const size_t j = --g * format::group;
            DIRACFLOW_UNROLL
            for (size_t p = 0; p < format::group; ++p) {
                prefetch<Walk>(reinterpret_cast<uintptr_t>(values + (j + p) * format::block) -
                               prefetch_bytes);
            }
            scatter_group<Walk>(values + j * format::block, indices + j, taken, target);
        }
    }
}
