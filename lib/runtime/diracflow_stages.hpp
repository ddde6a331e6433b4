// The stages that single frames and batches share.
// Included once for each instruction set: see diracflow_targets.hpp.

#include "diracflow_walks.hpp"

#include "diracflow_stage_matrices.hpp"

#include "diracflow_adapt_stage.hpp"
#include "diracflow_dense_stages.hpp"
#include "diracflow_panel_stages.hpp"
#include "diracflow_sparse_stages.hpp"

// Defined for frames and for batches apart.
template <class Sample, bool pair>
void run_transposed(const Context<Sample>& context, const format::Stage& stage);

template <class OfDifferences, class OfRows, class Sample>
DIRACFLOW_INLINE void run_as(const Context<Sample>& context, const format::Stage& stage) {
    if (stage.kind == format::difference) {
        run_product<OfDifferences>(context, stage);
    } else if (stage.kind == format::sparse) {
        run_product<OfRows>(context, stage);
    } else {
        run_chebyshev<OfRows>(context, stage);
    }
}

// SparseWalk is for the sparse matrices that have no tiles.
template <class Walk, class SparseWalk>
DIRACFLOW_INLINE void run_sparse_kind(const Context<typename Walk::Sample>& context,
                                      const format::Stage& stage) {
    using Sample = typename Walk::Sample;
    using Permute = Permuter<sizeof(Vector<Sample>), Sample>;
    if constexpr (Walk::along && Permute::present) {
        if (stage.tiles != 0) {
            if constexpr (Permute::slow) {
                return run_as<GatheredDifferences<Sample>, SplitTiles<Sample>>(context, stage);
            } else {
                return run_as<Tiles<Sample, true>, Tiles<Sample>>(context, stage);
            }
        }
    }
#if defined(DIRACFLOW_THUMB)
    if constexpr (Walk::along && sizeof(Sample) == sizeof(float)) {
        if (thumb::run(context, stage)) {
            return;
        }
    }
#endif
    run_as<Differences<SparseWalk>, Rows<SparseWalk>>(context, stage);
}

template <class Walk, class SparseWalk>
DIRACFLOW_INLINE void run_stages(const Context<typename Walk::Sample>& context,
                                 format::Program program) {
    using Sample = typename Walk::Sample;
    const auto* stages = format::array_at<format::Stage>(context.plan, context.plan.stages);
    for (uint32_t k = program.first; k < program.first + program.count; ++k) {
        const format::Stage& stage = stages[k];
        const bool pair = stage.target[1] != 0;
        switch (stage.kind) {
        case format::scale:
            run_scale<Walk>(context, stage);
            break;
        case format::panels:
            run_panels<Walk>(context, stage);
            break;
        case format::scatter:
            run_scatter<Walk>(context, stage);
            break;
        case format::dense:
            (pair ? run_dense<Walk, true> : run_dense<Walk, false>)(context, stage);
            break;
        case format::transposed:
            (pair ? run_transposed<Sample, true> : run_transposed<Sample, false>)(context, stage);
            break;
        case format::mix:
            run_mix<Walk>(context, stage);
            break;
        case format::adapt:
            if constexpr (Walk::along) {
                run_adapt(context, stage);
            }
            break;
        default:
            run_sparse_kind<Walk, SparseWalk>(context, stage);
        }
    }
}

template <class Walk, class SparseWalk>
void run_program(const Context<typename Walk::Sample>& context, format::Program program) {
    run_stages<Walk, SparseWalk>(context, program);
}
