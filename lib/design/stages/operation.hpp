// What the stage builder records. Each operation that survives fusion becomes one stage.
#pragma once

#include "design/stages/cost_model.hpp"
#include "design/stages/tiling.hpp"

#include <memory>
#include <optional>

namespace diracflow {

// A vector, as the scratch position of each entry. Slicing or permuting one costs nothing.
using View = std::vector<std::uint32_t>;
using Numbers = std::vector<double>;

// Whether the positions are consecutive, from the start of a block.
bool is_run(const View& view);

// target = (matrix scratch) * scale + add + bias. The matrix's columns are scratch positions.
struct RowOperation {
    SparseRows matrix;
    Numbers scale; // for each row
    format::Slot target = 0;
    format::Slot add = 0;  // optional
    Numbers bias;          // optional, and only if the matrix is the identity on a run
    bool in_order = false; // rows read the results of earlier rows
};

// A sparse matrix as a stage stores it.
struct MatrixLayout {
    StageSize size;
    SparseRows matrix; // with columns counted from the stage's source
    Numbers scale;
    Tiling tiling; // if size.tiles is not 0
};

// Picks the cheapest kind of stage for the operation: scale, difference or sparse.
MatrixLayout lay_out(const RowOperation& operation, Machine machine);

// Adds tiles, if they are cheaper than the layout's rows.
void try_tiles(MatrixLayout& layout, Machine machine);

struct Operation {
    std::size_t place = 0; // its number as recorded, by which the programs name it
    StageSize size;
    // Both are null if the stage's arrays are in the plan already.
    std::shared_ptr<const RowOperation> rows;
    std::shared_ptr<const MatrixLayout> layout;
    // The matrix of a dense or transposed stage with one source, if it might be folded.
    std::shared_ptr<const Numbers> small_matrix;
};

Operation row_stage(RowOperation rows, std::size_t place, Machine machine);

// Past this size, one dense stage costs more than the few that it could replace.
inline constexpr std::size_t most_folded_entries = 8192;

// One dense stage that gives the main program's outputs.
struct Folding {
    StageSize size;           // without its target and its values
    Numbers matrix;           // column-major
    format::Layout outputs{}; // counted from the target
};

// Nothing if that would be too large, or could lose accuracy.
std::optional<Folding> fold_outputs(const std::vector<Operation>& operations,
                                    const format::Header& header);

// Fuses row operations into those that read them where that is cheaper and as exact, drops what
// nothing reads, and moves to the misfit program what only the residual needs. Whatever `kept` or
// the header names stays where it is. Renumbers the header's programs.
std::vector<Operation> simplified(std::vector<Operation> operations, format::Header& header,
                                  const View& kept, Machine machine);

} // namespace diracflow
