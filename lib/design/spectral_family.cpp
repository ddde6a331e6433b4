// The forms of the filters of the Dirac operator, and how a finished one is measured.
#include "base/random.hpp"
#include "design/spectral_forms.hpp"
#include "plan/runner.hpp"
#include "spectral/filters.hpp"

#include <memory>

namespace diracflow {
namespace {

arma::vec reference_result(SpectralModel& model, const arma::vec& noise, Engine engine) {
    if (!model.problem.fully_wired()) {
        const arma::vec units(picked(model.units, model.problem.wiring.channels));
        return model.folded() * (noise % units) / arma::vec(model.units);
    }
    return engine == Engine::sparse ? model.through_series(noise) : model.through_basis(noise);
}

Numbers in_own_units(const Problem& problem, Numbers noise) {
    for (std::size_t k = 0; k < noise.size(); ++k) {
        noise[k] *= problem.wiring.unit(k);
    }
    return problem.readings(noise);
}

Trial spectral_trial(SpectralModel& model, const Buffer& plan, Engine engine) {
    const Problem& problem = model.problem;
    const bool single = problem.options.precision == Precision::f32;
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    Random random(1);
    Trial trial;
    for (int frame = 0; frame < 4; ++frame) {
        Numbers noise(problem.wiring.size());
        std::generate(noise.begin(), noise.end(), [&] { return random.normal(); });
        diracflow_health health{};
        const arma::vec result(runner.process(in_own_units(problem, noise), &health));
        if (runner.status() != DIRACFLOW_OK) {
            return {HUGE_VAL, HUGE_VAL};
        }
        if (problem.options.filter == FilterKind::adaptive) {
            model.response = learned_response(problem.options, health.center[0], health.center[1]);
        }
        const arma::vec expected = reference_result(model, arma::vec(noise), engine);
        // A projection may leave nothing, and no error is small beside that.
        const double size = std::max(arma::norm(expected), 0.1 * arma::norm(arma::vec(noise)));
        trial.error =
            std::max(trial.error, arma::norm(result / arma::vec(model.units) - expected) / size);
    }
    for (std::size_t k = 0; engine == Engine::sparse && k < model.sectors.size(); ++k) {
        trial.approximation_bound += model.fit(model.sectors[k]).bound;
    }
    trial.excess = trial.error / (single ? 2e-5 : 1e-10);
    trial.pivot_floor =
        std::max({single ? 3e-5 : 1e-10, 20 * trial.error, 20 * trial.approximation_bound});
    return trial;
}

// Each output's variance is the sum of its squared responses to each input. In a large
// network, frames of random signs estimate that sum to about 5%.
void measure_noise(const SpectralModel& model, const Buffer& plan, Description& description) {
    const Problem& problem = model.problem;
    const std::size_t inputs = problem.wiring.size();
    const bool exact = inputs <= 1500;
    const std::size_t frames = exact ? inputs : 200;
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    Random random(2);
    Numbers variances(model.units.size());
    for (std::size_t frame = 0; frame < frames; ++frame) {
        Numbers noise(inputs);
        for (std::size_t k = 0; k < inputs; ++k) {
            noise[k] = exact ? (k == frame ? 1 : 0) : (random.below(2) == 0 ? 1 : -1);
        }
        const Numbers result = runner.process(in_own_units(problem, noise));
        for (std::size_t k = 0; k < result.size(); ++k) {
            variances[k] += result[k] * result[k] / (exact ? 1 : static_cast<double>(frames));
        }
    }
    double share = 0;
    for (const std::size_t channel : problem.wiring.channels) {
        share += variances[channel] / (model.units[channel] * model.units[channel]);
    }
    description.noise_left = std::sqrt(share / static_cast<double>(inputs));
    for (const double variance : variances) {
        description.standard_errors.push_back(std::sqrt(variance));
    }
}

} // namespace

Family spectral_family(const Problem& problem) {
    const auto model = std::make_shared<SpectralModel>(problem);
    const DesignOptions& options = problem.options;
    const bool adaptive = options.filter == FilterKind::adaptive;
    if (adaptive && !problem.fully_wired()) {
        throw OptionError("adaptive is not linear, so it needs a sensor on every channel");
    }
    Family family;
    family.reported_error = options.precision == Precision::f32 ? 5e-5 : 1e-8;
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
