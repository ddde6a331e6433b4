// Chooses how a stage stores a sparse matrix.
#include "design/stages/operation.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

// Whether the matrix takes one entry of a run for each row, in order.
bool picks_run(const SparseRows& matrix) {
    View columns;
    for (std::size_t k = 0; k < matrix.rows(); ++k) {
        if (matrix.row(k).size() != 1) {
            return false;
        }
        columns.push_back(matrix.row(k).first->column);
    }
    return is_run(columns);
}

// Whether each row is a multiple of one value, or of the difference of two.
bool takes_differences(const SparseRows& matrix) {
    for (std::size_t k = 0; k < matrix.rows(); ++k) {
        const auto row = matrix.row(k);
        if (row.size() > 2 || (row.size() == 2 && row.first[0].value != -row.first[1].value)) {
            return false;
        }
    }
    return true;
}

// Moves each row's common factor into its scale. With `signs`, the entries keep theirs.
void factor_out(MatrixLayout& layout, bool signs) {
    SparseRows units;
    for (std::size_t k = 0; k < layout.matrix.rows(); ++k) {
        const auto row = layout.matrix.row(k);
        const double first = row.size() != 0 ? row.first->value : 1;
        const double factor = signs ? std::abs(first) : first;
        for (const auto& entry : row) {
            units.add(entry.column, entry.value / factor);
        }
        units.end_row();
        layout.scale[k] *= factor;
    }
    layout.matrix = std::move(units);
}

// Sets the stage's source to the blocks that hold the matrix's columns.
void find_source(MatrixLayout& layout) {
    format::Stage& stage = layout.size.stage;
    const auto& entries = layout.matrix.entries();
    const bool reads_zero =
        entries.empty() || (stage.kind == format::difference && entries.size() < 2 * stage.rows);
    std::uint32_t lowest = reads_zero ? format::zero : UINT32_MAX;
    std::uint32_t highest = reads_zero ? format::zero : 0;
    for (const auto& entry : entries) {
        lowest = std::min(lowest, entry.column);
        highest = std::max(highest, entry.column);
    }
    stage.source[0] = lowest / format::block * format::block;
    stage.columns = highest + 1 - stage.source[0];
    layout.matrix.shift_left(stage.source[0]);
}

} // namespace

bool is_run(const View& view) {
    const auto gap = [](std::uint32_t a, std::uint32_t b) { return b != a + 1; };
    return view.empty() || (view[0] % format::block == 0 &&
                            std::adjacent_find(view.begin(), view.end(), gap) == view.end());
}

void try_tiles(MatrixLayout& layout, Machine machine) {
    if (machine.target != Target::host || machine.precision != Precision::f32) {
        return;
    }
    Tiling tiling = tile(layout.matrix, layout.size.stage.kind == format::chebyshev);
    StageSize tiled = layout.size;
    tiled.tiles = static_cast<double>(tiling.tiles.size());
    if (program_cost({tiled}, machine) < program_cost({layout.size}, machine)) {
        layout.size = tiled;
        layout.matrix = std::move(tiling.rows);
        layout.tiling = std::move(tiling);
    }
}

MatrixLayout lay_out(const RowOperation& operation, Machine machine) {
    MatrixLayout layout{{}, operation.matrix, operation.scale, {}};
    format::Stage& stage = layout.size.stage;
    stage.kind = operation.in_order                    ? format::sparse
                 : picks_run(operation.matrix)         ? format::scale
                 : takes_differences(operation.matrix) ? format::difference
                                                       : format::sparse;
    stage.rows = static_cast<std::uint32_t>(operation.matrix.rows());
    stage.target[0] = operation.target;
    stage.add = operation.add;
    layout.size.entries = static_cast<double>(operation.matrix.entries().size());
    if (stage.kind != format::sparse) {
        factor_out(layout, stage.kind == format::difference);
    }
    layout.size.bare = stage.add == 0 && std::all_of(layout.scale.begin(), layout.scale.end(),
                                                     [](double x) { return x == 1; });
    find_source(layout);
    if (stage.kind != format::scale && !operation.in_order) {
        try_tiles(layout, machine);
    }
    return layout;
}

Operation row_stage(RowOperation rows, std::size_t place, Machine machine) {
    auto layout = std::make_shared<const MatrixLayout>(lay_out(rows, machine));
    return {place, layout->size, std::make_shared<const RowOperation>(std::move(rows)), layout,
            nullptr};
}

} // namespace diracflow
