#include "design/stages/panels.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <set>
#include <utility>

namespace diracflow {
namespace {

// Where each block starts, then the row count: the cuts that leave the fewest columns in all.
std::vector<std::size_t> block_cuts(const SparseRows& earlier) {
    constexpr std::size_t block_overhead = 8; // in columns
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

// An order of the blocks in which each follows those that it reads, but not at once if that can be
// helped (list scheduling). The processor can then start a block before the last one has finished.
std::vector<std::size_t> block_order(const SparseRows& earlier,
                                     const std::vector<std::size_t>& cuts) {
    constexpr std::size_t most_tried = 8; // so that the order stays near the given one
    constexpr std::size_t far_enough = 3; // blocks
    const std::size_t count = cuts.size() - 1;
    std::vector<std::size_t> block_of;
    std::vector<std::vector<std::size_t>> readers(count);
    std::vector<std::size_t> waiting(count);
    std::set<std::size_t> ready;
    for (std::size_t k = 0; k < count; ++k) {
        block_of.resize(cuts[k + 1], k);
        for (auto* entry = earlier.row(cuts[k]).first; entry != earlier.row(cuts[k + 1] - 1).last;
             ++entry) {
            std::vector<std::size_t>& list = readers[block_of[entry->column]];
            if (entry->column < cuts[k] && (list.empty() || list.back() != k)) {
                list.push_back(k);
                ++waiting[k];
            }
        }
        if (waiting[k] == 0) {
            ready.insert(k);
        }
    }
    std::vector<std::size_t> order;
    std::vector<std::size_t> ripe(count); // the step from which a block need not wait
    while (!ready.empty()) {
        const auto tried = std::next(
            ready.begin(), static_cast<std::ptrdiff_t>(std::min(most_tried, ready.size())));
        const std::size_t next = *std::min_element(ready.begin(), tried, [&](auto a, auto b) {
            return std::max(ripe[a], order.size()) < std::max(ripe[b], order.size());
        });
        ready.erase(next);
        for (const std::size_t reader : readers[next]) {
            ripe[reader] = order.size() + far_enough;
            if (--waiting[reader] == 0) {
                ready.insert(reader);
            }
        }
        order.push_back(next);
    }
    return order;
}

using PanelColumn = std::array<double, format::block>;

// The block's columns, by the row whose value each multiplies. A row of the block itself stands for
// its right-hand side.
std::map<std::size_t, PanelColumn> solve_block(const SparseRows& earlier, const Numbers& own,
                                               std::size_t first, std::size_t end) {
    std::map<std::size_t, PanelColumn> columns;
    for (std::size_t row = first; row < end; ++row) {
        columns[row][row - first] += own[row];
        for (const auto& entry : earlier.row(row)) {
            if (entry.column < first) {
                columns[entry.column][row - first] += entry.value;
                continue;
            }
            for (auto& [source, column] : columns) {
                column[row - first] += entry.value * column[entry.column - first];
            }
        }
    }
    return columns;
}

} // namespace

Panels cut_panels(const SparseRows& earlier, const Numbers& own, const View& source,
                  format::Slot target) {
    const std::vector<std::size_t> cuts = block_cuts(earlier);
    Panels panels{View(own.size())};
    for (const std::size_t k : block_order(earlier, cuts)) {
        std::iota(&panels.places[cuts[k]], panels.places.data() + cuts[k + 1],
                  static_cast<std::uint32_t>(target + panels.rows()));
        const auto columns = solve_block(earlier, own, cuts[k], cuts[k + 1]);
        const auto append = [&](const auto& column) {
            const bool solved = column.first < cuts[k] || source.empty();
            panels.columns.push_back((solved ? panels.places : source)[column.first]);
            panels.values.insert(panels.values.end(), column.second.begin(), column.second.end());
        };
        // The block's own columns, then the padding, so that the freshest results are needed last.
        std::for_each(columns.find(cuts[k]), columns.end(), append);
        for (std::size_t count = columns.size(); count % format::group != 0; ++count) {
            append(std::pair{cuts[k], PanelColumn{}});
        }
        std::for_each(columns.begin(), columns.find(cuts[k]), append);
        panels.starts.push_back(static_cast<std::uint32_t>(panels.columns.size() / format::group));
    }
    return panels;
}

} // namespace diracflow
