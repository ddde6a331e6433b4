#include "design/circuit_forms.hpp"

#include "estimation/estimator_parts.hpp"
#include "spectral/half_basis.hpp"

namespace diracflow {
namespace {

using Parts = Estimator::Parts;

// Leaves out the columns that are not wanted, if that is given.
SparseRows rows_of(const RowMatrix& matrix, std::size_t first, std::size_t count,
                   const std::function<bool(std::size_t column)>& wanted = {}) {
    SparseRows rows;
    for (std::size_t row = first; row < first + count; ++row) {
        for (RowMatrix::InnerIterator entry(matrix, static_cast<Eigen::Index>(row)); entry;
             ++entry) {
            rows.add(entry.col(), !wanted || wanted(entry.col()) ? entry.value() : 0);
        }
        rows.end_row();
    }
    return rows;
}

// A sparse matrix whose columns are scratch positions, built row by row.
class Gatherer {
public:
    void add(std::uint32_t position, double value) {
        if (value != 0) {
            rows_.add(source_.size(), value);
            source_.push_back(position);
        }
    }
    void end_row() { rows_.end_row(); }
    View emit(StageBuilder& builder) const { return builder.product(rows_, source_); }

private:
    SparseRows rows_;
    View source_;
};

// The nodes, the edges or the faces.
struct Segment {
    std::size_t first = 0;
    Numbers gains;
    View readings; // 0 where there is no sensor
    // sign * misfit = readings - channels(state). Empty while that is exactly 0.
    View misfit;
    double sign = 1;
};

class CorrectionStages {
public:
    CorrectionStages(const Problem& problem, const Parts& parts, StageBuilder& builder)
        : problem_(problem), parts_(parts), builder_(builder),
          values_(take_values(builder, problem, true)) {
        const CircuitModel& model = parts.model;
        View inputs = joined(values_);
        inputs.push_back(format::one);
        View state = builder.product(rows_of(model.guess, 0, model.unknowns()), inputs);
        state.push_back(format::one);
        std::size_t first = 0;
        std::size_t input = 0;
        for (const std::size_t count : problem.cells()) {
            Gatherer readings;
            for (std::size_t channel = first; channel < first + count; ++channel) {
                if (input < parts.wired.size() && parts.wired[input] == channel) {
                    readings.add(inputs[input++], 1);
                }
                readings.end_row();
            }
            Segment segment{first,
                            {model.gains.data() + first, model.gains.data() + first + count},
                            readings.emit(builder)};
            if (!reproduces(segment, state)) {
                segment.misfit = segment.readings;
                subtract(segment, state);
            }
            segments_.push_back(std::move(segment));
            first += count;
        }
    }

    // The right-hand side of the step, in the factor's scaling.
    View right_side() const {
        Gatherer sums;
        for (Eigen::Index row = 0; row < parts_.balance.rows(); ++row) {
            const double scale = parts_.factor->scale()[parts_.model.unknowns() + row];
            for (RowMatrix::InnerIterator entry(parts_.balance, row); entry; ++entry) {
                add_misfit(sums, entry.col(), scale * entry.value());
                sums.add(segments_[1].readings[entry.col() - segments_[1].first],
                         -scale * entry.value());
            }
            sums.end_row();
        }
        const View imbalance = sums.emit(builder_);
        const RowMatrix gradient = parts_.gradient;
        Gatherer pulls;
        for (Eigen::Index row = 0; row < gradient.rows(); ++row) {
            const Eigen::VectorXd& scale = parts_.factor->scale();
            for (RowMatrix::InnerIterator entry(gradient, row); entry; ++entry) {
                add_misfit(pulls, entry.col(), scale[row] * entry.value());
            }
            for (ColumnMatrix::InnerIterator entry(parts_.constraints, row); entry; ++entry) {
                pulls.add(imbalance[entry.row()], parts_.penalty * scale[row] * entry.value() /
                                                      scale[gradient.rows() + entry.row()]);
            }
            pulls.end_row();
        }
        return joined(std::array{pulls.emit(builder_), imbalance});
    }

    void take_step(const View& step) {
        for (Segment& segment : segments_) {
            segment.sign = segment.misfit.empty() ? -1 : segment.sign;
            subtract(segment, step);
        }
    }

    // The residual comes from the misfit, not from the rounded outputs: dropouts divide by it.
    void finish() {
        std::vector<View> outputs;
        for (const Segment& segment : segments_) {
            outputs.push_back(builder_.scaled(
                segment.misfit, Numbers(segment.gains.size(), -segment.sign), segment.readings));
        }
        builder_.header.output = builder_.layout(outputs);
        builder_.header.main = builder_.end_program();
        std::vector<View> residuals;
        std::size_t input = 0;
        for (std::size_t degree = 0; degree < 3; ++degree) {
            const Segment& segment = segments_[degree];
            View wired;
            Numbers weights;
            for (; wired.size() < values_[degree].size(); ++input) {
                wired.push_back(segment.misfit[parts_.wired[input] - segment.first]);
                weights.push_back(segment.sign / problem_.wiring.unit(input));
            }
            residuals.push_back(builder_.scaled(wired, weights));
        }
        builder_.header.residual = builder_.layout(residuals);
        builder_.header.misfit = builder_.end_program();
    }

private:
    // Whether the state is just the segment's readings, as it is for fully wired nodes.
    bool reproduces(const Segment& segment, const View& state) const {
        const SparseRows terms = rows_of(parts_.model.terms, segment.first, segment.gains.size());
        for (std::size_t k = 0; k < terms.rows(); ++k) {
            const auto row = terms.row(k);
            if (row.size() != 1 || row.first->value * segment.gains[k] != 1 ||
                state[row.first->column] != segment.readings[k]) {
                return false;
            }
        }
        return true;
    }

    // Potentials go first, on their own: their difference is exact, and a drop added to one of
    // them would be rounded away. A step has no constant, so it is one shorter than a state.
    void subtract(Segment& segment, const View& state) {
        Numbers scale = segment.gains;
        for (double& gain : scale) {
            gain *= -segment.sign;
        }
        for (const bool potentials : {true, false}) {
            const SparseRows terms =
                rows_of(parts_.model.terms, segment.first, scale.size(), [&](std::size_t column) {
                    return column < state.size() && parts_.model.is_potential[column] == potentials;
                });
            if (!terms.entries().empty()) {
                segment.misfit = builder_.product(terms, state, scale, segment.misfit);
            }
        }
    }

    void add_misfit(Gatherer& row, std::size_t channel, double factor) const {
        const Segment& segment =
            *std::find_if(segments_.rbegin(), segments_.rend(),
                          [&](const Segment& s) { return s.first <= channel; });
        if (!segment.misfit.empty()) {
            row.add(segment.misfit[channel - segment.first], segment.sign * factor);
        }
    }

    const Problem& problem_;
    const Parts& parts_;
    StageBuilder& builder_;
    std::vector<View> values_;
    std::vector<Segment> segments_;
};

// The rows of the inverse that give the step. For `ohm` it is U diag(1 / (1 + sigma^2)) U' in the
// eigenbasis of the boundary map in noise units, multiplied out.
Numbers folded_inverse(const Parts& parts) {
    const SaddleFactor& factor = *parts.factor;
    Numbers inverse;
    for (Eigen::Index j = 0; j < factor.size(); ++j) {
        const Eigen::VectorXd column =
            factor.solve(Eigen::VectorXd::Unit(factor.size(), j) / factor.scale()[j]);
        inverse.insert(inverse.end(), column.data(), column.data() + parts.model.unknowns());
    }
    return inverse;
}

// Forward through L, and back through L'. Entries far below the rounding of the rest are left out:
// in a large network they are many, for a sensor's influence fades with distance.
View solve_by_factor(const Parts& parts, StageBuilder& builder, const View& right) {
    const SaddleFactor& factor = *parts.factor;
    const Eigen::VectorXd pivots = factor.pivots();
    const double negligible = builder.header.sample_bytes == sizeof(float) ? 0x1p-28 : 0x1p-60;
    ColumnMatrix lower = factor.lower();
    lower.prune([&](Eigen::Index i, Eigen::Index j, double value) {
        return std::abs(value) * std::sqrt(std::abs(pivots[j] / pivots[i])) > negligible;
    });
    const std::size_t size = right.size();
    View forward = builder.substitution(rows_of(RowMatrix(-lower), 0, size), Numbers(size, 1),
                                        picked(right, factor.order()));
    std::reverse(forward.begin(), forward.end());
    SparseRows later;
    Numbers own;
    const auto scale_at = [&](Eigen::Index step) { return factor.scale()[factor.order()[step]]; };
    for (Eigen::Index j = factor.size() - 1; j >= 0; --j) {
        for (ColumnMatrix::InnerIterator entry(lower, j); entry; ++entry) {
            later.add(factor.size() - 1 - entry.row(),
                      -entry.value() * scale_at(j) / scale_at(entry.row()));
        }
        later.end_row();
        own.push_back(scale_at(j) / pivots[j]);
    }
    const View backward = builder.substitution(later, own, forward);
    View step(size);
    for (std::size_t k = 0; k < size; ++k) {
        step[factor.order()[k]] = backward[size - 1 - k];
    }
    step.resize(parts.model.unknowns());
    return builder.contiguous(step);
}

void build_correction(const Problem& problem, const Parts& parts, int passes, StageBuilder& builder,
                      const std::function<View(const View&)>& solve) {
    CorrectionStages stages(problem, parts, builder);
    for (int pass = 0; pass < passes; ++pass) {
        stages.take_step(solve(stages.right_side()));
    }
    stages.finish();
}

} // namespace

void build_folded_basis(const Problem& problem, const Estimator& estimator, int passes,
                        StageBuilder& builder, bool sketch) {
    const Parts& parts = estimator.parts();
    const auto size = static_cast<std::size_t>(parts.factor->size());
    require_eigenbasis_fits(size);
    const Numbers inverse = sketch ? Numbers() : folded_inverse(parts);
    const DenseMatrix matrix{static_cast<std::size_t>(parts.model.unknowns()), size,
                             sketch ? nullptr : inverse.data()};
    build_correction(problem, parts, passes, builder,
                     [&](const View& right) { return builder.dense(matrix, {right})[0]; });
}

void build_sparse_factor(const Problem& problem, const Estimator& estimator, int passes,
                         StageBuilder& builder, bool /*sketch*/) {
    const Parts& parts = estimator.parts();
    build_correction(problem, parts, passes, builder,
                     [&](const View& right) { return solve_by_factor(parts, builder, right); });
}

} // namespace diracflow
