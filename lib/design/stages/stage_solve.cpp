// The stages that solve with a sparse factor.
#include "design/stages/panels.hpp"
#include "design/stages/stage_builder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace diracflow {
namespace {

// With more entries, two copies of a factor's panels overflow a second-level cache of 512 kB. Below
// that, a sweep through the second copy is faster than a scatter through the first.
constexpr std::size_t most_entries_stored_twice = 25'000;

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

} // namespace

View StageBuilder::solve(const SparseRows& columns, const Numbers& pivots, const Numbers& scale,
                         const View& right) {
    if (right.empty()) {
        return right;
    }
    const SparseRows backward = backward_sweep(columns, pivots, scale, machine_.precision);
    const bool once =
        machine_.target == Target::host && backward.entries().size() > most_entries_stored_twice;
    const auto method =
        once ? &StageBuilder::solve_in_place : &StageBuilder::solve_by_substitutions;
    return last_first(
        (this->*method)(backward, last_first(pivots), last_first(scale), last_first(right)));
}

StageSize StageBuilder::store_panels(const Panels& panels) {
    const View room = allocate(panels.rows());
    StageSize size;
    size.entries = static_cast<double>(panels.values.size());
    format::Stage& stage = size.stage;
    stage.kind = format::panels;
    stage.rows = static_cast<std::uint32_t>(room.size());
    stage.target[0] = room[0];
    View indices = panels.columns;
    stage.source[0] =
        *std::min_element(indices.begin(), indices.end()) / format::block * format::block;
    stage.columns = header.scratch - stage.source[0];
    for (std::uint32_t& index : indices) {
        index -= stage.source[0];
    }
    stage.starts = image_.store(panels.starts);
    stage.indices = image_.store(indices);
    stage.index_bytes = 4;
    stage.values = store_samples(panels.values);
    return size;
}

View StageBuilder::substitution(const SparseRows& earlier, const Numbers& own, const View& source) {
    if (machine_.target == Target::host) {
        const Panels panels = cut_panels(earlier, own, source, header.scratch);
        record(store_panels(panels));
        return panels.places;
    }
    View target = allocate(own.size());
    SparseRows matrix;
    for (std::size_t k = 0; k < own.size(); ++k) {
        matrix.add(source[k], own[k]);
        for (const auto& entry : earlier.row(k)) {
            matrix.add(target[entry.column], entry.value);
        }
        matrix.end_row();
    }
    record_rows(std::move(matrix), target, {}, {}, {}, true);
    return target;
}

// This and the next take and give every vector in the order of the backward sweep.
View StageBuilder::solve_by_substitutions(const SparseRows& backward, const Numbers& pivots,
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
View StageBuilder::solve_in_place(const SparseRows& backward, const Numbers& pivots,
                                  const Numbers& scale, const View& right) {
    const Panels panels = cut_panels(backward, scale, {}, header.scratch);
    StageSize sweep = store_panels(panels);
    View room(panels.rows());
    std::iota(room.begin(), room.end(), sweep.stage.target[0]);
    std::vector<SparseRows::Entry> sources(room.size());
    Numbers reciprocals(room.size());
    for (std::size_t k = 0; k < right.size(); ++k) {
        sources[panels.places[k] - room[0]] = {right[k], 1 / scale[k]};
        reciprocals[panels.places[k] - room[0]] = 1 / pivots[k];
    }
    SparseRows spread;
    for (const auto& [position, factor] : sources) {
        spread.add(position, factor);
        spread.end_row();
    }
    record_rows(std::move(spread), room);
    sweep.stage.kind = format::scatter;
    record(sweep);
    record_rows(SparseRows::identity(room.size()).moved(room), room, reciprocals);
    sweep.stage.kind = format::panels;
    record(sweep);
    return panels.places;
}

} // namespace diracflow
