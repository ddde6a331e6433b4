// Forms write one operation for each step of their formula. These passes leave fewer: forward
// substitution of row operations into their readers, and dead code elimination.
#include "design/stages/operation.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace diracflow {
namespace {

// A set of the scratch's blocks. Vectors never share a block.
class BlockSet {
public:
    explicit BlockSet(std::uint32_t scratch) : members_(scratch / format::block) {}

    void add(format::Slot slot, std::size_t length = 1) {
        for (std::size_t k = slot / format::block; k * format::block < slot + length; ++k) {
            members_[k] = true;
        }
    }
    void add(const format::Layout& layout) {
        for (const format::Run& run : layout.runs) {
            add(run.slot, run.count);
        }
    }
    void add_reads(const Operation& operation) {
        const format::Stage& stage = operation.size.stage;
        if (stage.kind == format::dense || operation.rows) {
            add_optional(stage.add, stage.rows);
        }
        if (!operation.rows) {
            add(stage.source[0], stage.columns);
            add_optional(stage.source[1], stage.columns);
            return;
        }
        for (const auto& entry : operation.rows->matrix.entries()) {
            add(entry.column);
        }
    }
    bool meets(format::Slot slot, std::size_t length) const {
        const auto first = members_.begin() + slot / format::block;
        const auto last =
            first + format::padded(static_cast<std::uint32_t>(length)) / format::block;
        return slot != 0 && std::find(first, last, true) != last;
    }
    bool meets_targets(const Operation& operation) const {
        const format::Stage& stage = operation.size.stage;
        return meets(stage.target[0], stage.rows) || meets(stage.target[1], stage.rows);
    }

private:
    void add_optional(format::Slot slot, std::size_t length) { add(slot, slot == 0 ? 0 : length); }

    std::vector<bool> members_;
};

bool in_program(const Operation& operation, format::Program program) {
    return operation.place >= program.first && operation.place < program.first + program.count;
}

bool is_power_of_two(double number) {
    int exponent = 0;
    return std::abs(std::frexp(number, &exponent)) == 0.5;
}

// The reader with the writer's rows in place of its results; nothing if that could lose accuracy.
// A row of several terms may be a difference of large values, so its sum must be taken before
// anything else is added to it, and its terms may be scaled only by a power of 2.
std::optional<RowOperation> substituted(const RowOperation& reader, const RowOperation& writer) {
    RowOperation result{{}, reader.scale, reader.target, reader.add, {}, reader.in_order};
    for (std::size_t k = 0; k < reader.matrix.rows(); ++k) {
        const auto row = reader.matrix.row(k);
        for (const auto& entry : row) {
            const std::size_t own = entry.column - writer.target;
            if (entry.column < writer.target || own >= writer.matrix.rows()) {
                result.matrix.add(entry.column, entry.value);
                continue;
            }
            const auto terms = writer.matrix.row(own);
            double factor = entry.value * writer.scale[own];
            if (row.size() == 1 && !(terms.size() > 1 && is_power_of_two(factor))) {
                result.scale[k] *= std::exchange(factor, 1);
            }
            // Tiles change the order within a row, but rows that run in order have none.
            const bool first = row.size() == 1 || (reader.in_order && &entry == row.first);
            if (terms.size() > 1 && !(first && is_power_of_two(factor))) {
                return std::nullopt;
            }
            for (const auto& term : terms) {
                result.matrix.add(term.column, factor * term.value);
            }
        }
        result.matrix.end_row();
    }
    return result;
}

class Simplifier {
public:
    Simplifier(std::vector<Operation>& operations, format::Header& header, const View& kept,
               Machine machine)
        : operations_(operations), header_(header), machine_(machine), results_(header.scratch),
          residuals_(header.scratch) {
        for (const std::uint32_t position : kept) {
            results_.add(position);
        }
        results_.add(header.output);
        residuals_.add(header.residual);
        for (const format::Sector& sector : header.sectors) {
            results_.add(sector.near, sector.modes);
            results_.add(sector.far, sector.modes);
        }
    }

    // A stage is live if a later one reads its targets. Programs may repeat each other's stages,
    // so a target stays live above the stage that writes it.
    void drop_and_sink() {
        BlockSet for_results = results_;
        BlockSet for_residuals = residuals_;
        std::vector<Operation> live;
        for (auto operation = operations_.rbegin(); operation != operations_.rend(); ++operation) {
            if (for_results.meets_targets(*operation)) {
                for_results.add_reads(*operation);
            } else if (for_residuals.meets_targets(*operation)) {
                for_residuals.add_reads(*operation);
                if (in_program(*operation, header_.main) && header_.misfit.count != 0) {
                    operation->place = header_.misfit.first;
                }
            } else {
                continue;
            }
            live.push_back(*operation);
        }
        operations_.assign(live.rbegin(), live.rend());
        std::stable_sort(operations_.begin(), operations_.end(),
                         [](const Operation& a, const Operation& b) { return a.place < b.place; });
    }

    void fuse() {
        for (std::size_t k = 0; k < operations_.size();) {
            if (fuse_into_readers(operations_[k])) {
                operations_.erase(operations_.begin() + static_cast<std::ptrdiff_t>(k));
            } else {
                ++k;
            }
        }
    }

    void renumber(format::Program& program) const {
        const auto before = [&](std::size_t place) {
            return static_cast<std::uint32_t>(
                std::count_if(operations_.begin(), operations_.end(),
                              [&](const Operation& operation) { return operation.place < place; }));
        };
        const std::uint32_t first = before(program.first);
        program = {first, before(program.first + program.count) - first};
    }

private:
    // Every frame runs the main program, and only some run the others.
    double weighed_cost(const Operation& operation) const {
        constexpr double share_of_others = 0.25;
        return program_cost({operation.size}, machine_) *
               (in_program(operation, header_.main) ? 1 : share_of_others);
    }

    // Returns whether no stage reads the writer's results any more.
    bool fuse_into_readers(const Operation& writer) {
        const RowOperation* rows = writer.rows.get();
        if (rows == nullptr || rows->add != 0 || !rows->bias.empty() || rows->in_order ||
            results_.meets_targets(writer) || residuals_.meets_targets(writer)) {
            return false;
        }
        BlockSet written(header_.scratch);
        written.add(rows->target, rows->matrix.rows());
        std::vector<std::pair<Operation*, RowOperation>> fused;
        for (Operation& other : operations_) {
            BlockSet reads(header_.scratch);
            reads.add_reads(other);
            if (&other != &writer && written.meets_targets(other)) {
                return false;
            }
            if (!reads.meets_targets(writer)) {
                continue;
            }
            if (!other.rows || !other.rows->bias.empty() ||
                written.meets(other.rows->add, other.rows->matrix.rows())) {
                return false;
            }
            std::optional<RowOperation> result = substituted(*other.rows, *rows);
            if (!result) {
                return false;
            }
            fused.emplace_back(&other, std::move(*result));
        }
        return replace_if_cheaper(fused, weighed_cost(writer));
    }

    bool replace_if_cheaper(std::vector<std::pair<Operation*, RowOperation>>& fused,
                            double saving) const {
        std::vector<Operation> replacements;
        for (auto& [reader, rows] : fused) {
            replacements.push_back(row_stage(std::move(rows), reader->place, machine_));
            saving += weighed_cost(*reader) - weighed_cost(replacements.back());
        }
        for (std::size_t k = 0; saving > 0 && k < fused.size(); ++k) {
            *fused[k].first = replacements[k];
        }
        return saving > 0;
    }

    std::vector<Operation>& operations_;
    format::Header& header_;
    Machine machine_;
    BlockSet results_;
    BlockSet residuals_;
};

} // namespace

std::vector<Operation> simplified(std::vector<Operation> operations, format::Header& header,
                                  const View& kept, Machine machine) {
    Simplifier simplifier(operations, header, kept, machine);
    simplifier.drop_and_sink();
    simplifier.fuse();
    simplifier.renumber(header.main);
    simplifier.renumber(header.misfit);
    simplifier.renumber(header.basis);
    return operations;
}

} // namespace diracflow
