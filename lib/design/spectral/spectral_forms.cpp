#include "design/spectral/spectral_forms.hpp"

#include "design/spectral/spectral_trial.hpp"
#include "design/stages/tiling.hpp"

#include <numeric>

namespace diracflow {
namespace {

using Order = std::vector<std::uint32_t>;

// The columns of an Armadillo matrix, as rows.
SparseRows transposed_rows(const arma::sp_mat& matrix) {
    matrix.sync();
    SparseRows rows;
    for (arma::uword j = 0; j < matrix.n_cols; ++j) {
        for (arma::uword k = matrix.col_ptrs[j]; k < matrix.col_ptrs[j + 1]; ++k) {
            rows.add(matrix.row_indices[k], matrix.values[k]);
        }
        rows.end_row();
    }
    return rows;
}

SparseRows rows_in_order(const SparseRows& matrix, const Order& order) {
    SparseRows rows;
    for (const std::uint32_t row : order) {
        for (const auto& entry : matrix.row(row)) {
            rows.add(entry.column, entry.value);
        }
        rows.end_row();
    }
    return rows;
}

// Takes (x, A y) on a sector's near cells and returns (dx, w), for the correction (dx, A'w).
struct SectorCore {
    Order order; // in which it wants the cells; empty for their own
    std::function<ViewPair(const ViewPair&)> apply;
};

// The filter on a whole frame, given as nodes, edges and faces.
std::vector<View> filter_frame(SpectralModel& model, StageBuilder& builder,
                               const std::vector<View>& values,
                               const std::function<SectorCore(const SectorView&)>& core_of) {
    std::vector<View> frame;
    std::vector<View> sums;
    for (const int degree : {0, 1, 2}) {
        const std::size_t count = values[degree].size();
        const double gain = model.kernel_gain(degree);
        frame.push_back(builder.scaled(
            values[degree],
            inverse_units(model.problem.wiring, model.operators.first_cell(degree), count)));
        sums.push_back(gain == 0 ? View() : builder.scaled(frame.back(), Numbers(count, gain)));
    }
    for (const SectorView& view : model.sectors) {
        SectorCore core = core_of(view);
        if (core.order.empty()) {
            core.order.resize(view.map.n_rows);
            std::iota(core.order.begin(), core.order.end(), 0U);
        }
        const Order places = inverse_order(core.order);
        const View pulled = builder.product(
            rows_in_order(transposed_rows(view.map.t()), core.order), frame[view.far]);
        const ViewPair result = core.apply({picked(frame[view.near], core.order), pulled});
        sums[view.near] = builder.scaled(picked(result[0], places), {}, sums[view.near]);
        sums[view.far] = builder.product(transposed_rows(view.map), picked(result[1], places), {},
                                         sums[view.far]);
    }
    for (const int degree : {0, 1, 2}) {
        const std::size_t count = values[degree].size();
        const Numbers units = sliced(model.units, model.operators.first_cell(degree), count);
        sums[degree] = builder.contiguous(sums[degree].empty()
                                              ? builder.scaled(frame[degree], Numbers(count, 0))
                                              : builder.scaled(sums[degree], units));
    }
    return sums;
}

// The far coefficient comes in, and must go out, times a power of the singular value s, since v =
// A'u / s.
ViewPair respond(SpectralModel& model, StageBuilder& builder, const SectorView& view,
                 const Numbers& singular_values, const ViewPair& coefficients, bool sketch) {
    std::array<Numbers, 4> gains;
    for (const double s : singular_values) {
        const Correction gain = sketch ? Correction{} : model.correction(view, s);
        gains[0].push_back(gain.near);
        gains[1].push_back(gain.cross / s);
        gains[3].push_back(gain.far / (s * s));
    }
    gains[2] = gains[1];
    return builder.mix(gains, coefficients,
                       builder.header.retunable != 0 ? singular_values : Numbers());
}

// Turns each pair into the eigenvectors of [[mass, s], [s, -mass]], and back.
ViewPair respond_adaptively(const DesignOptions& options, StageBuilder& builder,
                            const SectorView& view, const Numbers& singular_values,
                            const ViewPair& coefficients) {
    const double mass = view.near_is_lower() ? options.mass : -options.mass;
    std::array<Numbers, 4> turn;
    Numbers energies;
    for (const double s : singular_values) {
        const double angle = std::atan2(s, mass) / 2;
        turn[0].push_back(-std::sin(angle));
        turn[1].push_back(std::cos(angle) / s);
        turn[2].push_back(std::cos(angle));
        turn[3].push_back(std::sin(angle) / s);
        energies.push_back(std::hypot(s, mass));
    }
    const format::Slot center = builder.allocate(1)[0];
    builder.header.sectors[view.sector - 1].center = center;
    const ViewPair changes =
        builder.adapt(energies, options.gamma, builder.mix(turn, coefficients), center);
    return builder.mix({turn[0], turn[2], turn[1], turn[3]}, changes);
}

ViewPair through_half_basis(SpectralModel& model, StageBuilder& builder, const SectorView& view,
                            const ViewPair& sources, bool sketch) {
    require_eigenbasis_fits(view.map.n_rows);
    const std::size_t modes = model.operators.rank(view.sector);
    const DenseMatrix basis{view.map.n_rows, modes,
                            sketch ? nullptr : model.basis(view).vectors.memptr()};
    const Numbers singular_values =
        sketch ? Numbers(modes, 1)
               : arma::conv_to<Numbers>::from(model.basis(view).singular_values);
    ViewPair coefficients;
    // While both fit the first-level cache, a stored transpose saves the sums across lanes.
    if (builder.target() == Target::host &&
        2 * basis.rows * modes * builder.header.sample_bytes <= 36000) {
        const arma::mat transpose = sketch ? arma::mat() : model.basis(view).vectors.t().eval();
        coefficients = builder.dense({modes, basis.rows, transpose.memptr()}, sources);
    } else {
        coefficients = builder.dense(basis, sources, true);
    }
    builder.header.sectors[view.sector - 1] = {static_cast<std::uint32_t>(modes),
                                               builder.store_samples(singular_values),
                                               coefficients[0][0],
                                               coefficients[1][0],
                                               view.near_is_lower() ? 0U : 1U,
                                               0};
    const DesignOptions& options = model.problem.options;
    return builder.dense(
        basis, options.filter == FilterKind::adaptive
                   ? respond_adaptively(options, builder, view, singular_values, coefficients)
                   : respond(model, builder, view, singular_values, coefficients, sketch));
}

std::vector<View> half_basis_frame(SpectralModel& model, StageBuilder& builder,
                                   const std::vector<View>& values, bool sketch) {
    return filter_frame(model, builder, values, [&](const SectorView& view) {
        return SectorCore{{}, [&](const ViewPair& sources) {
                              return through_half_basis(model, builder, view, sources, sketch);
                          }};
    });
}

// 2 (2 L / radius^2 - I), whose diagonal vanishes on the nodes under normalized weights.
SparseRows recurrence_matrix(const SectorView& view, double radius) {
    arma::sp_mat matrix = 4 / (radius * radius) * (view.map * view.map.t()) -
                          2 * arma::speye(view.map.n_rows, view.map.n_rows);
    return transposed_rows(matrix.clean(1e-14));
}

void require_all_wired(const Problem& problem) {
    if (!problem.fully_wired()) {
        throw Error("unless each cell has one sensor and there are no others, this filter needs "
                    "its dense operator");
    }
}

void allow_retuning(const SpectralModel& model, StageBuilder& builder) {
    builder.header.retunable = model.problem.options.filter == FilterKind::dirac ? 1 : 0;
}

// The half basis on a frame that lies in one run.
View half_basis_run(SpectralModel& model, StageBuilder& builder, const View& values, bool sketch) {
    std::vector<View> parts;
    for (const int degree : {0, 1, 2}) {
        parts.push_back(
            sliced(values, model.operators.first_cell(degree), model.operators.cells(degree)));
    }
    return joined(half_basis_frame(model, builder, parts, sketch));
}

// Without a map, the stages can only be costed.
View map_stages(StageBuilder& builder, const AffineMap* map, std::size_t rows, const View& values) {
    return map == nullptr ? affine_stages(builder, {rows, values.size()}, {}, values)
                          : affine_stages(builder, {rows, values.size(), map->matrix.memptr()},
                                          {map->constant.begin(), map->constant.end()}, values);
}

} // namespace

void build_half_basis(SpectralModel& model, StageBuilder& builder, bool sketch) {
    require_all_wired(model.problem);
    const std::vector<View> values = take_values(builder, model.problem, true);
    allow_retuning(model, builder);
    give_outputs(builder, model.problem, values, half_basis_frame(model, builder, values, sketch));
    builder.header.basis = builder.header.main;
}

void build_folded(SpectralModel& model, StageBuilder& builder, bool sketch) {
    const Problem& problem = model.problem;
    const Wiring& wiring = problem.wiring;
    require_operator_fits(wiring);
    require_eigenbasis_fits(problem.fully_wired() ? 0 : model.operators.channels());
    for (const SectorView& view : model.sectors) {
        require_eigenbasis_fits(view.map.n_rows);
    }
    const View values = joined(take_values(builder, problem, false));
    const std::size_t calibration = builder.stages_so_far();
    const View outputs =
        map_stages(builder, sketch ? nullptr : &model.folded(), wiring.outputs.size(), values);
    give_chosen_outputs(builder, problem, {values}, outputs, [&] {
        if (!problem.fully_wired()) {
            return map_stages(builder, sketch ? nullptr : &model.sensed(), wiring.size(), values);
        }
        View cells = half_basis_run(model, builder, values, sketch);
        // That basis serves dropouts alone: it is no program for spectral coefficients.
        builder.header.sectors[0] = builder.header.sectors[1] = {};
        return cells;
    });
    if (problem.fully_wired() && problem.options.outputs.empty()) {
        // Retuning and spectral coefficients need the basis. Beside the operator it is small.
        builder.repeat_first(calibration);
        allow_retuning(model, builder);
        builder.copy(half_basis_run(model, builder, values, sketch), outputs);
        builder.header.basis = builder.end_program();
    }
}

void build_chebyshev(SpectralModel& model, StageBuilder& builder) {
    require_all_wired(model.problem);
    const auto core_of = [&](const SectorView& view) {
        const Numbers& terms = model.fit(view).terms;
        SparseRows matrix = recurrence_matrix(view, model.radius(view));
        Order order;
        if (builder.target() == Target::host) {
            // Reordering costs two more stages, so it has to save a good share of the tiles.
            Order banded = banded_order(matrix);
            SparseRows tighter = reordered(matrix, banded);
            if (tile(tighter, true).tiles.size() * 10 < tile(matrix, true).tiles.size() * 9) {
                order = std::move(banded);
                matrix = std::move(tighter);
            }
        }
        return SectorCore{order, [&builder, &terms, matrix](const ViewPair& sources) {
                              return builder.chebyshev(matrix, terms, sources);
                          }};
    };
    const std::vector<View> values = take_values(builder, model.problem, true);
    give_outputs(builder, model.problem, values, filter_frame(model, builder, values, core_of));
}

} // namespace diracflow
