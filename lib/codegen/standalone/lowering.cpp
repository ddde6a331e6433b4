// Runs the stages as the runtime does, but on a scratch of value numbers. There is one function for
// each kind of stage, which diracflow_format_stages.hpp defines.
#include "codegen/standalone/lowering.hpp"

#include "codegen/standalone/plan_reader.hpp"
#include "codegen/standalone/sparse_inverse.hpp"

#include <diracflow/design/error.hpp>

#include <algorithm>
#include <string>
#include <utility>

namespace diracflow::codegen {
namespace {

using format::Slot;
using format::Stage;

class Lowering {
public:
    Lowering(const format::Header& plan, LoweringOptions options)
        : plan_(plan), options_(options), scratch_(plan.scratch, zero) {}

    Graph run_tail(Graph start, bool constants) {
        graph_ = std::move(start);
        layer_ = graph_.values.back().layer;
        scratch_[format::one] = constants ? one : zero;
        const std::vector<Slot> slots = slots_of(options_.tracker->signal);
        for (std::size_t k = 0; k < slots.size(); ++k) {
            scratch_[slots[k]] = graph_.signal[k];
        }
        lower_program(tail());
        graph_.outputs = results_in(plan_.output);
        return std::move(graph_);
    }

    Graph run() {
        graph_.inputs = plan_.inputs;
        graph_.values.resize(input_id(plan_.inputs), {{}, 0, true});
        scratch_[format::one] = one;
        Id next = input_id(0);
        for (const Slot slot : slots_of(plan_.input)) {
            scratch_[slot] = next++;
        }
        lower_program({plan_.main.first, plan_.main.count - tail().count});
        if (options_.tracker != nullptr) {
            graph_.signal = results_in(options_.tracker->signal);
        }
        lower_program(tail());
        graph_.outputs = options_.ends_at_signal ? graph_.signal : results_in(plan_.output);
        if (options_.residuals) {
            lower_program(plan_.misfit);
            graph_.residuals = results_in(plan_.residual);
        }
        return std::move(graph_);
    }

private:
    static constexpr Id zero = UINT32_MAX; // padding, and what no stage has written

    static std::vector<Slot> slots_of(const format::Layout& layout) {
        std::vector<Slot> slots;
        for (const format::Run& run : layout.runs) {
            for (std::uint32_t k = 0; k < run.count; ++k) {
                slots.push_back(run.slot + k);
            }
        }
        return slots;
    }

    // The main program's stages after a tracker's signal, which read nothing else.
    format::Program tail() const {
        const auto count =
            static_cast<std::uint32_t>(options_.tracker != nullptr ? options_.tracker->tail : 0);
        return {plan_.main.first + plan_.main.count - count, count};
    }

    double sample(format::Offset array, std::size_t index) const {
        return sample_at(plan_, array, index);
    }

    Id define(Sum sum) {
        sum.erase(std::remove_if(sum.begin(), sum.end(),
                                 [](const Term& t) { return t.source == zero || t.weight == 0; }),
                  sum.end());
        if (sum.empty()) {
            return zero;
        }
        return append({merged(sum), layer_});
    }

    Id append(Value value) {
        graph_.values.push_back(std::move(value));
        return static_cast<Id>(graph_.values.size() - 1);
    }

    // A value that can be stored: a zero becomes an empty sum.
    Id stored(Id id) { return id == zero ? append({{}, layer_}) : id; }

    std::vector<Id> results_in(const format::Layout& layout) {
        ++layer_;
        std::vector<bool> taken = result_flags(graph_);
        std::vector<Id> results;
        for (const Slot slot : slots_of(layout)) {
            Id id = stored(scratch_[slot]);
            if (graph_.values[id].given || (id < taken.size() && taken[id])) {
                id = define({{id, 1}});
            }
            taken.resize(graph_.values.size());
            taken[id] = true;
            results.push_back(id);
        }
        return results;
    }

    // value * scale + add. The value keeps its own rounding: it is often an exact difference.
    Sum finished(const Stage& stage, std::uint32_t row, Id value) const {
        const double scale =
            stage.scale == 0 ? 1 : sample(stage.scale, stage.uniform != 0 ? 0 : row);
        return {{value, scale}, {stage.add == 0 ? zero : scratch_[stage.add + row], 1}};
    }

    Sum matrix_sum(const Stage& stage, std::uint32_t row, const Id* source, double factor) const {
        Sum sum;
        for (const MatrixEntry& entry : matrix_row(plan_, stage, row)) {
            sum.push_back({source[entry.column], factor * entry.value});
        }
        return sum;
    }

    void lower_scale(const Stage& stage) {
        for (std::uint32_t row = 0; row < stage.rows; ++row) {
            Sum sum = finished(stage, row, scratch_[stage.source[0] + row]);
            sum.push_back(
                {scratch_[format::one], stage.values == 0 ? 0 : sample(stage.values, row)});
            scratch_[stage.target[0] + row] = define(sum);
        }
    }

    void lower_sparse(const Stage& stage) {
        for (std::uint32_t row = 0; row < stage.rows; ++row) {
            const Id product = define(matrix_sum(stage, row, &scratch_[stage.source[0]], 1));
            scratch_[stage.target[0] + row] = define(finished(stage, row, product));
        }
    }

    void lower_difference(const Stage& stage) {
        const Id* source = &scratch_[stage.source[0]];
        for (std::uint32_t row = 0; row < stage.rows; ++row) {
            const Id difference = define({{source[index_at(plan_, stage, 2 * row)], 1},
                                          {source[index_at(plan_, stage, 2 * row + 1)], -1}});
            scratch_[stage.target[0] + row] = define(finished(stage, row, difference));
        }
    }

    std::uint32_t first_panel_column(const Stage& stage, std::uint32_t block) const {
        return format::group * format::array_at<std::uint32_t>(plan_, stage.starts)[block];
    }

    void lower_panels(const Stage& stage) {
        for (std::uint32_t k = 0; k * format::block < stage.rows; ++k) {
            std::array<Sum, format::block> sums;
            for (auto j = first_panel_column(stage, k); j < first_panel_column(stage, k + 1); ++j) {
                const Id source = scratch_[stage.source[0] + index_at(plan_, stage, j)];
                for (std::uint32_t lane = 0; lane < format::block; ++lane) {
                    sums[lane].push_back({source, sample(stage.values, j * format::block + lane)});
                }
            }
            for (std::uint32_t lane = 0; lane < format::block; ++lane) {
                scratch_[stage.target[0] + k * format::block + lane] = define(sums[lane]);
            }
        }
    }

    void lower_scatter(const Stage& stage) {
        Id* target = &scratch_[stage.target[0]];
        for (std::uint32_t k = format::padded(stage.rows) / format::block; k-- > 0;) {
            std::array<Id, format::block> taken{};
            for (std::uint32_t lane = 0; lane < format::block; ++lane) {
                taken[lane] = std::exchange(target[k * format::block + lane], zero);
            }
            for (auto j = first_panel_column(stage, k); j < first_panel_column(stage, k + 1); ++j) {
                Id& entry = target[index_at(plan_, stage, j)];
                Sum sum{{entry, 1}};
                for (std::uint32_t lane = 0; lane < format::block; ++lane) {
                    sum.push_back({taken[lane], sample(stage.values, j * format::block + lane)});
                }
                entry = define(sum);
            }
        }
    }

    void lower_substitution(const Substitution& steps, Slot source, Slot target) {
        const std::size_t size = steps.solution.size();
        std::vector<Id> ids(&scratch_[source], &scratch_[source] + size);
        for (Sum sum : steps.sums) {
            layer_ += ids.size() == 2 * size ? 1 : 0; // the way back
            for (Term& term : sum) {
                term.source = ids[term.source];
            }
            ids.push_back(define(sum));
        }
        for (std::size_t row = 0; row < size; ++row) {
            scratch_[target + row] = ids[steps.solution[row]];
        }
    }

    void lower_dense(const Stage& stage, bool transposed) {
        const std::size_t stride = format::padded(transposed ? stage.columns : stage.rows);
        std::vector<double> matrix;
        for (std::uint32_t row = 0; row < stage.rows; ++row) {
            for (std::uint32_t j = 0; j < stage.columns; ++j) {
                matrix.push_back(
                    sample(stage.values, transposed ? row * stride + j : j * stride + row));
            }
        }
        const auto steps = options_.refactor && stage.rows == stage.columns
                               ? as_substitution(matrix, stage.rows, epsilon_of(plan_))
                               : std::nullopt;
        for (std::size_t side = 0; side < 2 && stage.target[side] != 0; ++side, ++layer_) {
            if (steps) {
                lower_substitution(*steps, stage.source[side], stage.target[side]);
            }
            for (std::size_t row = 0; !steps && row < stage.rows; ++row) {
                Sum sum;
                for (std::uint32_t j = 0; j < stage.columns; ++j) {
                    sum.push_back(
                        {scratch_[stage.source[side] + j], matrix[row * stage.columns + j]});
                }
                scratch_[stage.target[side] + row] = define(sum);
            }
        }
        for (std::uint32_t row = 0; stage.add != 0 && row < stage.rows; ++row) {
            Id& entry = scratch_[stage.target[0] + row];
            entry = define({{entry, 1}, {scratch_[stage.add + row], 1}});
        }
    }

    void lower_mix(const Stage& stage) {
        const std::size_t stride = format::padded(stage.rows);
        for (std::size_t side = 0; side < 2; ++side) {
            for (std::uint32_t row = 0; row < stage.rows; ++row) {
                const std::size_t first = 2 * side * stride + row;
                scratch_[stage.target[side] + row] = define(
                    {{scratch_[stage.source[0] + row], sample(stage.values, first)},
                     {scratch_[stage.source[1] + row], sample(stage.values, first + stride)}});
            }
        }
    }

    // Clenshaw's recurrence: b(k) = c(k) x + M b(k + 1) - b(k + 2), with M halved for k = 0.
    void unroll_chebyshev(const Stage& stage) {
        using Pair = std::array<std::vector<Id>, 2>;
        const std::vector<Id> zeros(format::padded(stage.rows), zero);
        Pair last{zeros, zeros};
        Pair next = last;
        for (std::uint32_t step = stage.steps; step-- > 0; ++layer_) {
            for (std::size_t side = 0; side < 2; ++side) {
                const std::size_t term = 3 * step + side;
                for (std::uint32_t row = 0; row < stage.rows; ++row) {
                    Sum sum = matrix_sum(stage, row, last[side].data(), step == 0 ? 0.5 : 1);
                    sum.push_back({scratch_[stage.source[0] + row], sample(stage.terms, term)});
                    sum.push_back({scratch_[stage.source[1] + row], sample(stage.terms, term + 1)});
                    sum.push_back({next[side][row], -1});
                    next[side][row] = define(sum);
                }
            }
            std::swap(last, next);
        }
        for (std::size_t side = 0; side < 2; ++side) {
            std::copy_n(last[side].begin(), stage.rows, &scratch_[stage.target[side]]);
        }
    }

    // Clenshaw's b(k) is a sum of Uj(M / 2) c(k + j) x, and the 2-norm of Uj is at most j + 1.
    double chebyshev_gain(const Stage& stage) const {
        double gain = 0;
        for (std::uint32_t k = 0; k < 3 * stage.steps; ++k) {
            gain += std::abs(sample(stage.terms, k)) * stage.steps;
        }
        return gain * std::sqrt(2.0 * stage.rows);
    }

    void add_routine(const Stage& stage, double gain) {
        Routine routine{&stage, {}, {}, gain};
        for (std::size_t side = 0; side < 2; ++side) {
            for (std::uint32_t row = 0; row < stage.rows; ++row) {
                routine.sources[side].push_back(stored(scratch_[stage.source[side] + row]));
            }
        }
        ++layer_;
        for (const Slot target : stage.target) {
            for (std::uint32_t row = 0; row < stage.rows; ++row) {
                routine.results.push_back(scratch_[target + row] = append({{}, layer_, true}));
            }
        }
        if (stage.rows != 0) {
            graph_.routines.push_back(std::move(routine));
        }
    }

    void lower_stage(const Stage& stage) {
        switch (stage.kind) {
        case format::scale:
            return lower_scale(stage);
        case format::sparse:
            return lower_sparse(stage);
        case format::difference:
            return lower_difference(stage);
        case format::panels:
            return lower_panels(stage);
        case format::scatter:
            return lower_scatter(stage);
        case format::dense:
        case format::transposed:
            return lower_dense(stage, stage.kind == format::transposed);
        case format::mix:
            return lower_mix(stage);
        case format::chebyshev:
            return options_.sums_only ? unroll_chebyshev(stage)
                                      : add_routine(stage, chebyshev_gain(stage));
        case format::adapt:
            return add_routine(stage, 1);
        default:
            throw Error("a stage of kind " + std::to_string(stage.kind) +
                        " cannot be written as C; export the plan without --standalone");
        }
    }

    void lower_program(format::Program program) {
        const auto* stages = format::array_at<Stage>(plan_, plan_.stages) + program.first;
        for (std::uint32_t k = 0; k < program.count; ++k) {
            ++layer_;
            lower_stage(stages[k]);
        }
    }

    const format::Header& plan_;
    LoweringOptions options_;
    std::vector<Id> scratch_;
    Graph graph_;
    std::uint32_t layer_ = 0;
};

} // namespace

Graph lower(const format::Header& plan, LoweringOptions options) {
    return Lowering(plan, options).run();
}

Graph lower_tail(const format::Header& plan, const TrackerModel& tracker, Graph graph,
                 bool constants) {
    return Lowering(plan, {false, false, false, &tracker}).run_tail(std::move(graph), constants);
}

} // namespace diracflow::codegen
