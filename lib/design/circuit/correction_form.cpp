// The two ways to solve for the step from a guess at the circuit's state to its estimate.
#include "design/circuit/correction_stages.hpp"

#include "spectral/half_basis.hpp"

namespace diracflow {
namespace {

// The rows of the inverse that give the step. For `ohm` it is U diag(1 / (1 + s^2)) U' in the
// eigenbasis of the boundary map in noise units, with singular values s, multiplied out.
Numbers precomputed_inverse(const EstimatorParts& parts) {
    const SaddleFactor& factor = *parts.factor;
    Numbers inverse;
    for (Eigen::Index j = 0; j < factor.size(); ++j) {
        const Eigen::VectorXd column =
            factor.solve(Eigen::VectorXd::Unit(factor.size(), j) / factor.scale()[j]);
        inverse.insert(inverse.end(), column.data(), column.data() + parts.model.unknowns());
    }
    return inverse;
}

View solve_by_factor(const EstimatorParts& parts, StageBuilder& builder, RightSide right) {
    const SaddleFactor& factor = *parts.factor;
    if (right.unknowns.empty()) {
        right.unknowns.assign(parts.model.unknowns(), builder.scaled({format::one}, {0})[0]);
    }
    const Eigen::VectorXd pivots = factor.pivots();
    const Numbers scale(factor.scale().begin(), factor.scale().end());
    const View solved = builder.solve(
        rows_of(factor.lower().transpose()), {pivots.begin(), pivots.end()},
        picked(scale, factor.order()),
        picked(joined(std::array{right.unknowns, right.constraints}), factor.order()));
    View step(solved.size());
    for (std::size_t k = 0; k < solved.size(); ++k) {
        step[factor.order()[k]] = solved[k];
    }
    step.resize(parts.model.unknowns());
    return builder.contiguous(step);
}

void build_correction(const CircuitJob& job, StageBuilder& builder,
                      const std::function<View(const RightSide&)>& solve) {
    CorrectionStages stages(job, builder);
    for (int pass = 0; pass < job.passes; ++pass) {
        stages.take_step(solve(stages.right_side()));
    }
    stages.finish();
}

} // namespace

void build_precomputed_inverse(const CircuitJob& job, StageBuilder& builder) {
    const EstimatorParts& parts = job.estimator.parts();
    const auto size = static_cast<std::size_t>(parts.factor->size());
    const auto unknowns = static_cast<std::size_t>(parts.model.unknowns());
    require_eigenbasis_fits(size);
    const Numbers inverse = job.sketch ? Numbers() : precomputed_inverse(parts);
    build_correction(job, builder, [&](const RightSide& right) {
        const View source = joined(std::array{right.unknowns, right.constraints});
        const std::size_t skipped = (size - source.size()) * unknowns;
        return builder.dense(
            {unknowns, source.size(), job.sketch ? nullptr : inverse.data() + skipped},
            {source})[0];
    });
}

void build_sparse_factor(const CircuitJob& job, StageBuilder& builder) {
    build_correction(job, builder, [&](const RightSide& right) {
        return solve_by_factor(job.estimator.parts(), builder, right);
    });
}

} // namespace diracflow
