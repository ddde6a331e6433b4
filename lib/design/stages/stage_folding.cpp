// In a tiny network a stage costs more to start than to run, so the end of the main program is
// cheaper multiplied out into one dense stage. Differences of large readings stay outside it.
#include "design/stages/operation.hpp"

#include <algorithm>
#include <map>

namespace diracflow {
namespace {

using Sum = std::map<std::uint32_t, double>; // a multiple of each of some scratch positions

// The scratch, as sums of what it held before the first operation was applied.
class SymbolicScratch {
public:
    Sum at(std::uint32_t position) const {
        const auto found = written_.find(position);
        return found != written_.end() ? found->second : Sum{{position, 1}};
    }

    // Returns false for an operation that cannot be multiplied out.
    bool apply(const Operation& operation) {
        if (operation.rows && !operation.rows->in_order && operation.rows->bias.empty()) {
            apply_rows(*operation.rows);
            return true;
        }
        if (operation.small_matrix) {
            apply_dense(operation.size.stage, *operation.small_matrix);
        }
        return operation.small_matrix != nullptr;
    }

private:
    void add(Sum& sum, std::uint32_t position, double factor) const {
        for (const auto& [original, multiple] : at(position)) {
            sum[original] += factor * multiple;
        }
    }

    void apply_rows(const RowOperation& rows) {
        for (std::uint32_t k = 0; k < rows.matrix.rows(); ++k) {
            Sum sum = rows.add != 0 ? at(rows.add + k) : Sum();
            for (const auto& entry : rows.matrix.row(k)) {
                add(sum, entry.column, entry.value * rows.scale[k]);
            }
            written_[rows.target + k] = sum;
        }
    }

    void apply_dense(const format::Stage& stage, const Numbers& matrix) {
        for (std::uint32_t i = 0; i < stage.rows; ++i) {
            Sum sum;
            for (std::uint32_t j = 0; j < stage.columns; ++j) {
                add(sum, stage.source[0] + j,
                    matrix[stage.kind == format::dense ? j * stage.rows + i
                                                       : i * stage.columns + j]);
            }
            written_[stage.target[0] + i] = sum;
        }
    }

    std::map<std::uint32_t, Sum> written_;
};

// The operation before `reader` whose results are all that it reads, if that is a misfit: readings
// less their guess, which is as small as the noise.
const Operation* misfit_read_by(const Operation* first, const Operation* reader) {
    if (!reader->rows || reader->rows->add != 0) {
        return nullptr;
    }
    const auto& entries = reader->rows->matrix.entries();
    const Operation* found = std::find_if(first, reader, [&](const Operation& writer) {
        const format::Stage& stage = writer.size.stage;
        return writer.rows && stage.add != 0 &&
               std::all_of(entries.begin(), entries.end(), [&](const SparseRows::Entry& entry) {
                   return entry.column - stage.target[0] < stage.rows;
               });
    });
    return found != reader ? found : nullptr;
}

// Fills in the matrix, and where each run of outputs lies. Apart from the source, an output may
// depend only on the entry of one addend that lies in its row.
bool read_outputs(const SymbolicScratch& scratch, const format::Layout& outputs, Folding& folding) {
    format::Stage& stage = folding.size.stage;
    std::vector<Sum> rows;
    for (std::size_t r = 0; r < std::size(outputs.runs); ++r) {
        const format::Run run = outputs.runs[r];
        folding.outputs.runs[r] = {run.count, 0};
        for (std::uint32_t k = 0; k < run.count; ++k) {
            if (k == 0) {
                rows.resize(format::padded(static_cast<std::uint32_t>(rows.size())));
                folding.outputs.runs[r].slot = static_cast<format::Slot>(rows.size());
            }
            Sum outside = rows.emplace_back(scratch.at(run.slot + k));
            outside.erase(outside.lower_bound(stage.source[0]),
                          outside.lower_bound(stage.source[0] + stage.columns));
            if (rows.size() == 1 && !outside.empty()) {
                stage.add = outside.begin()->first;
            }
            const auto addend = static_cast<std::uint32_t>(stage.add + rows.size() - 1);
            if (outside != (stage.add != 0 ? Sum{{addend, 1}} : Sum())) {
                return false;
            }
        }
    }
    stage.rows = static_cast<std::uint32_t>(rows.size());
    for (std::uint32_t j = 0; j < stage.columns; ++j) {
        for (Sum& row : rows) {
            folding.matrix.push_back(row[stage.source[0] + j]);
        }
    }
    folding.size.entries = format::padded(stage.rows) * stage.columns;
    return stage.add % format::block == 0;
}

} // namespace

std::optional<Folding> fold_outputs(const std::vector<Operation>& operations,
                                    const format::Header& header) {
    const Operation* first = operations.data() + header.main.first;
    const Operation* last = first + header.main.count;
    const Operation* start = std::find_if(first, last, [](auto& o) { return !o.rows; });
    // A second product of one kind is a pass that takes out the first one's rounding.
    const auto repeats = [&](format::Kind kind) {
        return std::count_if(first, last, [&](auto& o) { return o.size.stage.kind == kind; }) > 1;
    };
    if (start == last || header.basis.count != 0 || repeats(format::dense) ||
        repeats(format::transposed)) {
        return std::nullopt;
    }
    Folding folding;
    format::Stage& stage = folding.size.stage;
    stage.kind = format::dense;
    stage.source[0] = start->size.stage.source[0];
    stage.columns = start->size.stage.columns;
    if (start != first && start[-1].size.stage.target[0] == stage.source[0]) {
        if (const Operation* misfit = misfit_read_by(first, start - 1)) {
            stage.source[0] = misfit->size.stage.target[0];
            stage.columns = misfit->size.stage.rows;
            --start;
        }
    }
    if (std::size_t{stage.columns} * header.outputs > most_folded_entries) {
        return std::nullopt;
    }
    SymbolicScratch scratch;
    for (; start != last; ++start) {
        if (!scratch.apply(*start)) {
            return std::nullopt;
        }
    }
    return read_outputs(scratch, header.output, folding) ? std::optional(folding) : std::nullopt;
}

} // namespace diracflow
