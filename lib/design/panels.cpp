// A triangular solve for wide vectors. Consecutive rows are solved against each other offline, so
// that a block of them is one sum of columns: one multiply-add for each value that any of them
// uses.
#include "design/stage_builder.hpp"

#include <algorithm>

namespace diracflow {
namespace {

// Where each block starts, then the row count: the cuts that leave the fewest columns in all.
std::vector<std::size_t> block_cuts(const SparseRows& earlier) {
    constexpr std::size_t block_overhead = 3; // in columns
    const std::size_t rows = earlier.rows();
    std::vector<std::size_t> cost(rows + 1, SIZE_MAX);
    std::vector<std::size_t> start(rows + 1);
    std::vector<std::size_t> seen_from(rows, SIZE_MAX);
    cost[0] = 0;
    for (std::size_t first = 0; first < rows; ++first) {
        std::size_t columns = block_overhead;
        for (std::size_t row = first; row < std::min(rows, first + format::block); ++row) {
            ++columns;
            for (const auto& entry : earlier.row(row)) {
                if (entry.column < first &&
                    std::exchange(seen_from[entry.column], first) != first) {
                    ++columns;
                }
            }
            if (cost[first] + columns < cost[row + 1]) {
                cost[row + 1] = cost[first] + columns;
                start[row + 1] = first;
            }
        }
    }
    std::vector<std::size_t> cuts{rows};
    while (cuts.back() != 0) {
        cuts.push_back(start[cuts.back()]);
    }
    std::reverse(cuts.begin(), cuts.end());
    return cuts;
}

using PanelColumn = std::array<double, format::block>;

// The block's columns by scratch position. Rising, so the freshest results are needed last.
std::map<std::uint32_t, PanelColumn> solve_block(const SparseRows& earlier, const Numbers& own,
                                                 const View& source, const View& solved,
                                                 std::size_t first, std::size_t end) {
    std::map<std::uint32_t, PanelColumn> columns;
    for (std::size_t row = first; row < end; ++row) {
        columns[source[row]][row - first] += own[row];
        for (const auto& entry : earlier.row(row)) {
            if (entry.column < first) {
                columns[solved[entry.column]][row - first] += entry.value;
                continue;
            }
            for (auto& [position, column] : columns) {
                column[row - first] += entry.value * column[entry.column - first];
            }
        }
    }
    return columns;
}

} // namespace

View StageBuilder::panel_substitution(const SparseRows& earlier, const Numbers& own,
                                      const View& source) {
    const std::vector<std::size_t> cuts = block_cuts(earlier);
    const View room = allocate((cuts.size() - 1) * format::block);
    View solved;
    std::vector<std::uint32_t> starts{0};
    std::vector<std::uint32_t> indices;
    Numbers values;
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
        for (const auto& [position, column] :
             solve_block(earlier, own, source, solved, cuts[k], cuts[k + 1])) {
            indices.push_back(position);
            values.insert(values.end(), column.begin(), column.end());
        }
        while (indices.size() % format::group != 0) {
            indices.push_back(source[cuts[k]]);
        }
        values.resize(indices.size() * format::block);
        starts.push_back(static_cast<std::uint32_t>(indices.size() / format::group));
        for (std::size_t row = cuts[k]; row < cuts[k + 1]; ++row) {
            solved.push_back(room[k * format::block + row - cuts[k]]);
        }
    }
    StageSize size;
    size.entries = static_cast<double>(values.size());
    size.stage.kind = format::panels;
    size.stage.rows = static_cast<std::uint32_t>(room.size());
    size.stage.columns = header.scratch;
    size.stage.target[0] = room[0];
    size.stage.starts = image_.store(starts);
    size.stage.indices = image_.store(indices);
    size.stage.index_bytes = 4;
    size.stage.values = store_samples(values);
    stages_.push_back(size);
    return solved;
}

} // namespace diracflow
