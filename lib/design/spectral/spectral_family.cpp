// The forms of the filters of the Dirac operator, and how a finished one is measured.
#include "design/spectral/spectral_flows.hpp"
#include "design/spectral/spectral_forms.hpp"
#include "design/spectral/spectral_trial.hpp"
#include "plan/runner.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <memory>

namespace diracflow {
namespace {

// Every channel in double precision, from one value an input. Every cell has one sensor.
Numbers whole_result(SpectralModel& model, const Numbers& values, Engine engine) {
    const arma::vec units(sliced(model.units, 0, values.size()));
    const arma::vec frame = arma::vec(values) / units;
    const arma::vec cells = units % (engine == Engine::sparse ? model.through_series(frame)
                                                              : model.through_basis(frame));
    return channel_values(model.problem.wiring, {cells.begin(), cells.end()});
}

Trial spectral_trial(SpectralModel& model, const Buffer& plan, Engine engine) {
    const Problem& problem = model.problem;
    double bound = 0;
    for (std::size_t k = 0; engine == Engine::sparse && k < model.sectors.size(); ++k) {
        bound += model.fit(model.sectors[k]).bound;
    }
    const auto reference = [&](const Numbers& values, const diracflow_health& health) {
        if (problem.options.filter == FilterKind::adaptive) {
            model.response = learned_response(problem.options, health.center[0], health.center[1]);
        }
        if (problem.fully_wired()) {
            return picked(whole_result(model, values, engine), problem.wiring.outputs);
        }
        const AffineMap& map = model.folded();
        return arma::conv_to<Numbers>::from(map.matrix * arma::vec(values) + map.constant);
    };
    return compare_with_reference(problem, plan, noise_frames(problem.wiring), model.units,
                                  reference, bound);
}

void measure_noise(SpectralModel& model, const Buffer& plan, Description& description) {
    const Problem& problem = model.problem;
    const Wiring& wiring = problem.wiring;
    const auto scatter = [](const auto& values, const auto& channels, Numbers& result) {
        for (std::size_t k = 0; k < channels.size(); ++k) {
            result[channels[k]] = values[k];
        }
    };
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    const auto respond = [&](const Numbers& values) {
        Numbers result(wiring.channel_count());
        if (!problem.fully_wired()) {
            scatter(arma::vec(model.folded().matrix * arma::vec(values)), wiring.outputs, result);
            scatter(arma::vec(model.sensed().matrix * arma::vec(values)), wiring.channels, result);
        } else if (problem.options.outputs.empty()) {
            // The plan computes every cell, and is the fastest way to them.
            scatter(runner.process(problem.readings(values)), wiring.outputs, result);
        } else {
            result =
                whole_result(model, values, model.has_bases() ? Engine::spectral : Engine::sparse);
        }
        return result;
    };
    measure_linear_noise(wiring, respond, description);
}

} // namespace

Family spectral_family(const Problem& problem) {
    const DesignOptions& options = problem.options;
    if (problem.wiring.has_delays()) {
        throw OptionError(fmt::format("{} takes a frame to be one instant, so its sensors can have "
                                      "no delay. ohm, kirchhoff and balance correct for delays",
                                      name_of(options.filter)));
    }
    if (problem.wiring.edges_only) {
        return flow_family(problem);
    }
    const auto model = std::make_shared<SpectralModel>(problem);
    const bool adaptive = options.filter == FilterKind::adaptive;
    if (adaptive && !problem.fully_wired()) {
        throw OptionError("adaptive is not linear, so it needs a sensor on every channel of a "
                          "node, an edge or a face, and can take no others");
    }
    Family family;
    family.reported_error = reported_share(options.precision);
    const auto add = [&](Engine engine, const char* name, auto build) {
        family.forms.push_back(
            {engine, name,
             [model, build](StageBuilder& builder, bool sketch) { build(*model, builder, sketch); },
             [model, engine](const Buffer& plan) { return spectral_trial(*model, plan, engine); }});
    };
    add(Engine::spectral, "half basis", build_half_basis);
    if (!adaptive) {
        add(Engine::spectral, "folded operator", build_folded);
    }
    // Samples of a user's function prove nothing between them, so that takes the user's word.
    if (!adaptive && (options.filter != FilterKind::custom || options.engine == Engine::sparse)) {
        add(Engine::sparse, "Chebyshev recurrence",
            [](SpectralModel& m, StageBuilder& builder, bool) { build_chebyshev(m, builder); });
    }
    family.describe_noise = [model, adaptive](const Buffer& plan, Description& description) {
        if (adaptive) {
            description.noise_left = arma::datum::nan;
        } else {
            measure_noise(*model, plan, description);
        }
        if (model->sectors.empty()) {
            description.warnings.emplace_back(
                "the network has no modes in the sectors that this filter acts on (sector 1 "
                "needs edges, and sector 2 faces)");
        }
    };
    return family;
}

} // namespace diracflow
