// Solves with a sparse factor: row by row on a microcontroller, and in panels on a host.
//
// For panels, consecutive rows of the backward sweep are solved against each other offline (a
// partitioned inverse), so that a block of them is one sum of columns. The forward sweep is the
// transpose of that map, and reads the same columns.
#include "design/stage_builder.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace diracflow {
namespace {

// S L'^-1 as a substitution from the last unknown to the first: row k has the multiples of earlier
// results that result k adds. Entries far below the rounding of the rest are left out: in a large
// network they are many, for a sensor's influence fades with distance.
SparseRows backward_sweep(const SparseRows& columns, const Numbers& pivots, const Numbers& scale,
                          Precision precision) {
    // 1/16 of the unit roundoff, or less.
    const double negligible = precision == Precision::f32 ? 0x1p-28 : 0x1p-60;
    const std::size_t last = pivots.size() - 1;
    SparseRows rows;
    for (std::size_t j = pivots.size(); j-- != 0;) {
        for (const auto& [i, value] : columns.row(j)) {
            if (std::abs(value) * std::sqrt(std::abs(pivots[j] / pivots[i])) > negligible) {
                rows.add(last - i, -value * scale[j] / scale[i]);
            }
        }
        rows.end_row();
    }
    return rows;
}

template <class Item>
std::vector<Item> last_first(const std::vector<Item>& items) {
    return {items.rbegin(), items.rend()};
}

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

struct Panels {
    View places; // of each row, in a vector that pads every block to full height
    std::vector<std::uint32_t> starts{0};
    std::vector<std::uint32_t> indices;
    Numbers values;
};

// x[k] = own[k] x[k] + sum over j < k of earlier(k, j) x[j], in place.
Panels cut_panels(const SparseRows& earlier, const Numbers& own) {
    const std::vector<std::size_t> cuts = block_cuts(earlier);
    Panels panels{View(own.size())};
    for (const std::size_t k : block_order(earlier, cuts)) {
        const auto start = static_cast<std::uint32_t>((panels.starts.size() - 1) * format::block);
        std::iota(&panels.places[cuts[k]], panels.places.data() + cuts[k + 1], start);
        const auto columns = solve_block(earlier, own, cuts[k], cuts[k + 1]);
        const auto append = [&](const auto& column) {
            panels.indices.push_back(panels.places[column.first]);
            panels.values.insert(panels.values.end(), column.second.begin(), column.second.end());
        };
        // The block's own columns, then the padding, so that the freshest results are needed last.
        std::for_each(columns.find(cuts[k]), columns.end(), append);
        for (std::size_t count = columns.size(); count % format::group != 0; ++count) {
            append(std::pair{cuts[k], PanelColumn{}});
        }
        std::for_each(columns.begin(), columns.find(cuts[k]), append);
        panels.starts.push_back(static_cast<std::uint32_t>(panels.indices.size() / format::group));
    }
    return panels;
}

} // namespace

View StageBuilder::solve(const SparseRows& columns, const Numbers& pivots, const Numbers& scale,
                         const View& right) {
    if (right.empty()) {
        return right;
    }
    const SparseRows backward = backward_sweep(columns, pivots, scale, machine_.precision);
    const auto method = machine_.target == Target::host ? &StageBuilder::solve_in_panels
                                                        : &StageBuilder::solve_in_rows;
    return last_first(
        (this->*method)(backward, last_first(pivots), last_first(scale), last_first(right)));
}

// This and the next take and give every vector in the order of the backward sweep.
View StageBuilder::solve_in_rows(const SparseRows& backward, const Numbers& pivots,
                                 const Numbers& scale, const View& right) {
    const std::size_t size = right.size();
    std::vector<std::vector<SparseRows::Entry>> transpose(size);
    Numbers own(size);
    for (std::size_t k = size; k-- != 0;) {
        for (const auto& [j, value] : backward.row(k)) {
            transpose[j].push_back(
                {static_cast<std::uint32_t>(size - 1 - k), value * scale[j] / scale[k]});
        }
        own[k] = scale[k] / pivots[k];
    }
    SparseRows forward;
    for (std::size_t k = size; k-- != 0;) {
        for (const auto& entry : transpose[k]) {
            forward.add(entry.column, entry.value);
        }
        forward.end_row();
    }
    return substitution(backward, own,
                        last_first(substitution(forward, Numbers(size, 1), last_first(right))));
}

// The panels apply Q = S L'^-1, so the solution is Q D^-1 Q' S^-1 right.
View StageBuilder::solve_in_panels(const SparseRows& backward, const Numbers& pivots,
                                   const Numbers& scale, const View& right) {
    const Panels panels = cut_panels(backward, scale);
    const View room = allocate((panels.starts.size() - 1) * format::block);
    std::vector<SparseRows::Entry> sources(room.size());
    Numbers reciprocals(room.size());
    for (std::size_t k = 0; k < right.size(); ++k) {
        sources[panels.places[k]] = {right[k], 1 / scale[k]};
        reciprocals[panels.places[k]] = 1 / pivots[k];
    }
    SparseRows spread;
    for (const auto& [position, factor] : sources) {
        spread.add(position, factor);
        spread.end_row();
    }
    record_rows(std::move(spread), room);

    StageSize sweep;
    sweep.entries = static_cast<double>(panels.values.size());
    sweep.stage.rows = sweep.stage.columns = static_cast<std::uint32_t>(room.size());
    sweep.stage.source[0] = sweep.stage.target[0] = room[0];
    sweep.stage.starts = image_.store(panels.starts);
    sweep.stage.indices = image_.store(panels.indices);
    sweep.stage.index_bytes = 4;
    sweep.stage.values = store_samples(panels.values);
    sweep.stage.kind = format::scatter;
    record(sweep);
    record_rows(SparseRows::identity(room.size()).moved(room), room, reciprocals);
    sweep.stage.kind = format::panels;
    record(sweep);
    return picked(room, panels.places);
}

} // namespace diracflow
