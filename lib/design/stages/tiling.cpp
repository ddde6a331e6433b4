#include "design/stages/tiling.hpp"

#include <algorithm>
#include <array>
#include <bitset>
#include <map>
#include <numeric>

namespace diracflow {
namespace {

using format::block;
using Lanes = std::bitset<block>;

// The entries of one block of rows that no tile has taken yet, by window and lane.
class Untiled {
public:
    void add(std::uint32_t lane, const SparseRows::Entry& entry) {
        Window& window = windows_[entry.column / block * block];
        window.entries[lane].push_back(entry);
        window.lanes.set(lane);
        ++left_[lane];
    }
    bool empty() const { return windows_.empty(); }

    // The window that serves most of the `open` lanes. The fullest lanes count most, because they
    // bound the number of tiles. A hub has too many windows to try them all.
    std::uint32_t best_window(Lanes open) const {
        constexpr int most_tried = 48;
        std::uint32_t best = windows_.begin()->first;
        std::size_t best_score = 0;
        int tried = 0;
        for (auto window = windows_.begin(); window != windows_.end() && tried < most_tried;
             ++window, ++tried) {
            std::size_t score = 0;
            for (std::uint32_t lane = 0; lane < block; ++lane) {
                score += open[lane] && window->second.lanes[lane] ? left_[lane] * left_[lane] : 0;
            }
            if (score > best_score) {
                best_score = score;
                best = window->first;
            }
        }
        return best;
    }

    // Takes an entry for each open lane that the window can serve, and closes that lane.
    template <class Take>
    void take(std::uint32_t start, Lanes& open, Take&& take_entry) {
        Window& window = windows_.at(start);
        for (std::uint32_t lane = 0; lane < block; ++lane) {
            if (open[lane] && window.lanes[lane]) {
                take_entry(lane, window.entries[lane].back());
                window.entries[lane].pop_back();
                window.lanes[lane] = !window.entries[lane].empty();
                open.reset(lane);
                --left_[lane];
            }
        }
        if (window.lanes.none()) {
            windows_.erase(start);
        }
    }

private:
    struct Window {
        std::array<std::vector<SparseRows::Entry>, block> entries;
        Lanes lanes;
    };
    std::map<std::uint32_t, Window> windows_;
    std::array<std::size_t, block> left_{};
};

// A tile, and the entry in each of its lanes.
struct Cut {
    format::Tile tile{};
    std::array<SparseRows::Entry, block> entries{};
    std::uint8_t used = 0; // the number of some lane that has an entry
    std::int32_t diagonal = format::no_diagonal;

    void take(std::uint32_t half, std::uint32_t lane, const SparseRows::Entry& entry) {
        tile.lanes[lane] = used = static_cast<std::uint8_t>(half * block + entry.column % block);
        entries[lane] = entry;
    }
};

using Block = std::vector<SparseRows::Row>;

std::vector<Cut> cut_greedily(const Block& rows) {
    Untiled untiled;
    for (std::uint32_t lane = 0; lane < rows.size(); ++lane) {
        for (const auto& entry : rows[lane]) {
            untiled.add(lane, entry);
        }
    }
    std::vector<Cut> cuts;
    while (!untiled.empty()) {
        Cut& cut = cuts.emplace_back();
        Lanes open = ~Lanes();
        for (std::uint32_t half = 0; half < 2 && !untiled.empty(); ++half) {
            cut.tile.windows[half] = cut.tile.windows[1] = untiled.best_window(open);
            untiled.take(cut.tile.windows[half], open,
                         [&](std::uint32_t lane, const SparseRows::Entry& entry) {
                             cut.take(half, lane, entry);
                         });
        }
    }
    return cuts;
}

// Replaces the cuts with one for each diagonal, unless there are more of those.
void prefer_diagonals(const Block& rows, std::vector<Cut>& cuts) {
    std::map<std::int32_t, Cut> along;
    for (std::uint32_t lane = 0; lane < rows.size(); ++lane) {
        for (const auto& entry : rows[lane]) {
            const auto diagonal = static_cast<std::int32_t>(std::int64_t{entry.column} - lane);
            const std::uint32_t window = entry.column / block * block;
            Cut& cut = along.try_emplace(diagonal, Cut{{{window}}, {}, 0, diagonal}).first->second;
            cut.tile.windows[1] = window;
            cut.take(window == cut.tile.windows[0] ? 0 : 1, lane, entry);
            if (along.size() > cuts.size()) {
                return;
            }
        }
    }
    cuts.clear();
    for (const auto& [diagonal, cut] : along) {
        cuts.push_back(cut);
    }
}

void append_block(const std::vector<Cut>& cuts, std::size_t height, Tiling& tiling) {
    for (const Cut& cut : cuts) {
        format::Tile& tile = tiling.tiles.emplace_back(cut.tile);
        for (std::uint32_t lane = 0; lane < block; ++lane) {
            // An idle lane must fetch a value of this frame: 0 times a stale NaN would be NaN.
            tile.lanes[lane] = cut.entries[lane].value != 0 ? tile.lanes[lane] : cut.used;
            tiling.values.push_back(cut.entries[lane].value);
        }
        tiling.diagonals.push_back(cut.diagonal);
    }
    tiling.starts.push_back(static_cast<std::uint32_t>(tiling.tiles.size()));
    for (std::size_t lane = 0; lane < height; ++lane) {
        for (const Cut& cut : cuts) {
            tiling.rows.add(cut.entries[lane].column, cut.entries[lane].value);
        }
        tiling.rows.end_row();
    }
}

// Appends the component of `root` to `order`, breadth first, and the sparser rows first.
void visit_component(const SparseRows& matrix, std::uint32_t root, std::vector<bool>& seen,
                     std::vector<std::uint32_t>& order) {
    seen[root] = true;
    order.push_back(root);
    for (std::size_t next = order.size() - 1; next < order.size(); ++next) {
        const auto known = static_cast<std::ptrdiff_t>(order.size());
        for (const auto& entry : matrix.row(order[next])) {
            if (!seen[entry.column]) {
                seen[entry.column] = true;
                order.push_back(entry.column);
            }
        }
        std::stable_sort(order.begin() + known, order.end(), [&](auto a, auto b) {
            return matrix.row(a).size() < matrix.row(b).size();
        });
    }
}

} // namespace

Tiling tile(const SparseRows& matrix, bool diagonals) {
    Tiling tiling;
    for (std::size_t first = 0; first < matrix.rows(); first += block) {
        Block rows;
        for (std::size_t row = first; row < std::min(first + block, matrix.rows()); ++row) {
            rows.push_back(matrix.row(row));
        }
        std::vector<Cut> cuts = cut_greedily(rows);
        if (diagonals) {
            prefer_diagonals(rows, cuts);
        }
        append_block(cuts, rows.size(), tiling);
    }
    if (std::all_of(tiling.diagonals.begin(), tiling.diagonals.end(),
                    [](std::int32_t column) { return column == format::no_diagonal; })) {
        tiling.diagonals = {};
    }
    return tiling;
}

std::vector<format::Tile> signed_tiles(const Tiling& tiling) {
    std::vector<format::Tile> tiles = tiling.tiles;
    for (std::size_t k = 0; k < tiling.values.size(); ++k) {
        if (tiling.values[k] != 0) {
            tiles[k / block].lanes[k % block] |=
                tiling.values[k] > 0 ? format::lane_adds : format::lane_subtracts;
        }
    }
    return tiles;
}

std::vector<std::uint32_t> banded_order(const SparseRows& matrix) {
    std::vector<std::uint32_t> scouted;
    std::vector<std::uint32_t> order;
    std::vector<bool> seen_by_scout(matrix.rows());
    std::vector<bool> seen(matrix.rows());
    for (std::uint32_t row = 0; row < matrix.rows(); ++row) {
        if (!seen[row]) {
            // A first search ends far out, which is the place to start from.
            visit_component(matrix, row, seen_by_scout, scouted);
            visit_component(matrix, scouted.back(), seen, order);
        }
    }
    std::reverse(order.begin(), order.end());
    return order;
}

std::vector<std::uint32_t> inverse_order(const std::vector<std::uint32_t>& order) {
    std::vector<std::uint32_t> places(order.size());
    for (std::uint32_t k = 0; k < order.size(); ++k) {
        places[order[k]] = k;
    }
    return places;
}

SparseRows reordered(const SparseRows& matrix, const std::vector<std::uint32_t>& order) {
    const std::vector<std::uint32_t> places = inverse_order(order);
    SparseRows result;
    for (const std::uint32_t row : order) {
        for (const auto& entry : matrix.row(row)) {
            result.add(places[entry.column], entry.value);
        }
        result.end_row();
    }
    return result;
}

} // namespace diracflow
