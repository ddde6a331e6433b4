#include "design/spectral/spectral_flows.hpp"

#include "base/text.hpp"
#include "design/spectral/spectral_trial.hpp"
#include "estimation/flow_filter.hpp"
#include "spectral/filters.hpp"
#include "spectral/half_basis.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

SparseRows columns_as_rows(const FlowMatrix& matrix) {
    SparseRows rows;
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
        for (FlowMatrix::InnerIterator entry(matrix, j); entry; ++entry) {
            rows.add(entry.row(), entry.value());
        }
        rows.end_row();
    }
    return rows;
}

enum class FlowSolver { factor, inverse };

class FlowStages {
public:
    FlowStages(const FlowFilter& filter, StageBuilder& builder, FlowSolver solver, bool sketch)
        : filter_(filter), builder_(builder), solver_(solver), sketch_(sketch) {}

    // Each pass after the first is a round of iterative refinement.
    View flow(const View& values, int passes) {
        const Numbers& known = filter_.known_values();
        const View readings =
            joined(std::array{values, builder_.scaled(View(known.size(), format::one), known)});
        View flow = filter_.starts_from_readings() ? readings : View();
        for (int pass = 0; pass < passes; ++pass) {
            for (const FlowStep& step : filter_.steps()) {
                const View right = right_side(step, readings, flow);
                flow = right.empty() ? flow : times(step.basis, solve(step, right), 1, flow);
            }
        }
        const auto edges = static_cast<std::size_t>(filter_.measurement().cols());
        return flow.empty() ? builder_.scaled(View(edges, format::one), Numbers(edges, 0)) : flow;
    }

    View channels(const std::vector<std::size_t>& numbers, const View& flow) {
        return times(filter_.rows(numbers), flow);
    }

private:
    // sign * matrix source + add. An empty view stands for zeros.
    View times(const FlowMatrix& matrix, const View& source, double sign = 1,
               const View& add = {}) {
        if (source.empty() || matrix.nonZeros() == 0) {
            return add;
        }
        const SparseRows rows = columns_as_rows(matrix.transpose());
        return builder_.product(rows, source, Numbers(rows.rows(), sign), add);
    }

    View right_side(const FlowStep& step, const View& readings, const View& flow) {
        const View pulled =
            step.pull.size() == 0
                ? View()
                : times(step.pull, times(filter_.measurement(), flow, -1, readings));
        return times(step.push, flow, -1, pulled);
    }

    View solve(const FlowStep& step, const View& right) {
        const std::size_t size = right.size();
        if (solver_ == FlowSolver::inverse) {
            require_eigenbasis_fits(size);
            const Eigen::Index side = sketch_ ? 0 : step.basis.cols();
            Numbers inverse;
            for (Eigen::Index j = 0; j < side; ++j) {
                const Eigen::VectorXd column =
                    step.factor->solve(Eigen::VectorXd(Eigen::VectorXd::Unit(side, j)));
                inverse.insert(inverse.end(), column.begin(), column.end());
            }
            return builder_.dense({size, size, sketch_ ? nullptr : inverse.data()}, {right})[0];
        }
        const auto& place = step.factor->permutationP().indices();
        const auto& order = step.factor->permutationPinv().indices();
        const Eigen::VectorXd pivots = step.factor->vectorD();
        const View solved =
            builder_.solve(columns_as_rows(step.factor->matrixL().nestedExpression()),
                           {pivots.begin(), pivots.end()}, Numbers(size, 1),
                           picked(right, std::vector<int>(order.begin(), order.end())));
        return picked(solved, std::vector<int>(place.begin(), place.end()));
    }

    const FlowFilter& filter_;
    StageBuilder& builder_;
    FlowSolver solver_;
    bool sketch_;
};

class FlowDesign {
public:
    explicit FlowDesign(const Problem& posed)
        : problem_(posed), filter_(posed.network, posed.wiring, posed.options) {}

    void build_steps(StageBuilder& builder, FlowSolver solver, int passes, bool sketch) const {
        const std::vector<View> values = take_values(builder, problem_, false);
        FlowStages stages(filter_, builder, solver, sketch);
        const View flow = stages.flow(joined(values), passes);
        give_chosen_outputs(builder, problem_, values,
                            stages.channels(problem_.wiring.outputs, flow),
                            [&] { return stages.channels(problem_.wiring.channels, flow); });
    }

    void build_operator(StageBuilder& builder, bool sketch) const {
        const Wiring& wiring = problem_.wiring;
        require_operator_fits(wiring);
        const std::vector<View> values = take_values(builder, problem_, false);
        const std::size_t count = wiring.outputs.size();
        const FlowMatrix wanted = filter_.rows(wiring.outputs).transpose();
        Numbers matrix(sketch ? 0 : count * wiring.size());
        for (Eigen::Index k = 0; !sketch && k < wanted.cols(); ++k) {
            const Eigen::VectorXd row = filter_.sensitivity(wanted.col(k));
            for (std::size_t input = 0; input < wiring.size(); ++input) {
                matrix[input * count + static_cast<std::size_t>(k)] =
                    row[static_cast<Eigen::Index>(input)];
            }
        }
        const View outputs = affine_stages(
            builder, {count, wiring.size(), sketch ? nullptr : matrix.data()},
            picked(all_channels(Numbers(wiring.size())), wiring.outputs), joined(values));
        give_chosen_outputs(builder, problem_, values, outputs, [&] {
            FlowStages stages(filter_, builder, FlowSolver::factor, sketch);
            return stages.channels(wiring.channels, stages.flow(joined(values), 2));
        });
    }

    Trial run_trial(const Buffer& plan) const {
        std::vector<Numbers> frames = noise_frames(problem_.wiring);
        frames.push_back(smooth_frame(frames[0]));
        return compare_with_reference(
            problem_, plan, frames, Numbers(problem_.wiring.channel_count(), 1),
            [&](const Numbers& values, const diracflow_health&) {
                return picked(all_channels(values), problem_.wiring.outputs);
            });
    }

    void describe_noise(Description& description) const {
        measure_linear_noise(
            problem_.wiring, [&](const Numbers& values) { return all_channels(values, false); },
            description);
        const auto warn = [&](const std::vector<std::size_t>& outputs, const char* verb,
                              const char* outcome) {
            if (!outputs.empty()) {
                const auto names = channel_names(problem_.network, problem_.wiring);
                description.warnings.push_back(fmt::format(
                    "under {} the sensors {} {}. {}: add sensors there, or leave them out with "
                    "options.outputs",
                    name_of(problem_.options.filter), verb,
                    list_text(picked(names, picked(problem_.wiring.outputs, outputs))), outcome));
            }
        };
        warn(filter_.undetermined_outputs(), "do not determine",
             "They get the least flow that fits, which may be far from the true one");
        warn(amplified_outputs(description.standard_errors), "hardly determine",
             "They get over ten times the noise of a reading");
        if (problem_.options.filter == FilterKind::curl && problem_.network.faces().empty()) {
            description.warnings.emplace_back(
                "the network has no faces, so its curl is 0 and every circulation is harmonic");
        }
    }

private:
    std::vector<std::size_t> amplified_outputs(const Numbers& errors) const {
        const Wiring& wiring = problem_.wiring;
        double noisiest = 0;
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            noisiest = std::max(noisiest, wiring.unit(k));
        }
        std::vector<std::size_t> outputs;
        for (std::size_t k = 0; k < errors.size(); ++k) {
            const auto terms = static_cast<double>(wiring.terms(wiring.outputs[k]).size());
            if (errors[k] > 10 * noisiest * std::sqrt(terms)) {
                outputs.push_back(k);
            }
        }
        return outputs;
    }

    Numbers all_channels(const Numbers& values, bool affine = true) const {
        const Eigen::VectorXd flow = filter_.flow(values, affine);
        Numbers cells(problem_.wiring.cell_count());
        std::copy(flow.begin(), flow.end(), cells.data() + problem_.wiring.cells[0]);
        return channel_values(problem_.wiring, cells);
    }

    // A solve loses most on the smoothest flows, which noise hardly holds. One round of inverse
    // iteration on each factor brings them out.
    Numbers smooth_frame(const Numbers& noise) const {
        const FlowMatrix& measurement = filter_.measurement();
        Eigen::VectorXd readings = Eigen::VectorXd::Zero(measurement.rows());
        for (const FlowStep& step : filter_.steps()) {
            const Eigen::VectorXd load = Eigen::VectorXd::Ones(step.basis.cols());
            const Eigen::VectorXd flow = step.basis * Eigen::VectorXd(step.factor->solve(load));
            readings += measurement * flow.normalized();
        }
        Numbers values = noise;
        // A hundred times the noise.
        const double size = 100 * std::sqrt(static_cast<double>(values.size()));
        for (std::size_t k = 0; k < values.size(); ++k) {
            values[k] += size * problem_.wiring.unit(0) * readings[static_cast<Eigen::Index>(k)];
        }
        return values;
    }

    const Problem& problem_;
    FlowFilter filter_;
};

Form flow_form(const std::shared_ptr<const FlowDesign>& design, FlowSolver solver, int passes) {
    constexpr int most_passes = 3;
    const bool sparse = solver == FlowSolver::factor;
    const std::string name = sparse ? "sparse factor" : "precomputed inverse";
    Form form{sparse ? Engine::sparse : Engine::spectral,
              passes == 1 ? name : fmt::format("{} in {} passes", name, passes),
              [=](StageBuilder& builder, bool sketch) {
                  design->build_steps(builder, solver, passes, sketch);
              },
              [=](const Buffer& plan) { return design->run_trial(plan); }};
    if (passes < most_passes) {
        form.refinement = [=] { return flow_form(design, solver, passes + 1); };
    }
    return form;
}

} // namespace

Family flow_family(const Problem& problem) {
    problem.progress("factoring the normal equations");
    const auto design = std::make_shared<const FlowDesign>(problem);
    const Form folded{
        Engine::spectral, "folded operator",
        [=](StageBuilder& builder, bool sketch) { design->build_operator(builder, sketch); },
        [=](const Buffer& plan) { return design->run_trial(plan); }};
    return {{folded, flow_form(design, FlowSolver::inverse, 1),
             flow_form(design, FlowSolver::factor, 1)},
            reported_share(problem.options.precision),
            [=](const Buffer&, Description& description) { design->describe_noise(description); }};
}

} // namespace diracflow
