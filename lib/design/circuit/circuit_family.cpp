// The forms of `ohm`, `kirchhoff` and `balance`, their health limits, and what they say of a plan.
#include "design/circuit/circuit_forms.hpp"

#include "base/chi_square.hpp"
#include "base/text.hpp"
#include "design/circuit/circuit_trial.hpp"
#include "network/terminals.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace diracflow {
namespace {

// The share of healthy frames that each of the two tests flags, so 1 in 1,000 for both at most.
constexpr double false_alarms = 0.5e-3;

const Estimator& require_freedom(const Problem& problem, const Estimator& estimator) {
    bool all_zero = estimator.freedom() == 0 && problem.wiring.known.empty();
    for (std::size_t cell = 0; all_zero && cell < problem.wiring.cell_count(); ++cell) {
        all_zero = estimator.observable(cell);
    }
    if (all_zero) {
        throw OptionError(fmt::format("{}, {} makes every value 0: name the nodes where current "
                                      "enters with Network::mark_terminal",
                                      problem.options.filter == FilterKind::balance
                                          ? "with no loop and no two terminals"
                                          : "with ground as the only terminal",
                                      name_of(problem.options.filter)));
    }
    problem.progress("computing standard errors");
    return estimator;
}

struct CircuitFilter {
    explicit CircuitFilter(const Problem& posed)
        : problem(posed), estimator(posed.network, posed.wiring, posed.options.filter),
          trial(posed, require_freedom(posed, estimator)) {}

    const Problem& problem;
    const Estimator estimator;
    const CircuitTrial trial;
};

void add_health(const CircuitFilter& filter, StageBuilder& builder) {
    format::Header& header = builder.header;
    header.redundancy = builder.store_samples(filter.estimator.redundancies());
    header.dof = static_cast<std::uint32_t>(filter.estimator.residual_freedom());
    std::vector<float> limits;
    for (std::size_t missing = 0; missing <= filter.problem.options.max_dropouts; ++missing) {
        const double dof = std::max(0.0, header.dof - static_cast<double>(missing));
        limits.push_back(static_cast<float>(chi_square_limit(false_alarms, dof)));
    }
    header.chi2_limits = builder.store_floats(limits);
    // The largest of the squared normalized residuals, with Bonferroni's correction.
    header.outlier_limit = static_cast<float>(
        chi_square_limit(false_alarms / static_cast<double>(filter.problem.wiring.size()), 1));
}

void add_model_warnings(const Problem& problem, Description& description) {
    const FilterKind filter = problem.options.filter;
    const auto& nodes = problem.network.nodes();
    std::vector<std::string>& warnings = description.warnings;
    if (filter == FilterKind::kirchhoff &&
        std::none_of(nodes.begin(), nodes.end(), [](const Node& node) { return node.terminal; })) {
        warnings.emplace_back("the network has no terminals, so no current can enter it: name them "
                              "with Network::mark_terminal");
    } else if (const auto names = likely_terminals(problem.network, problem.wiring, filter);
               filter != FilterKind::ohm && !names.empty()) {
        warnings.push_back("no current is taken to enter or leave at " + list_text(names) +
                           ". If some does, say so with Network::mark_terminal");
    }
    if (filter != FilterKind::balance && !problem.network.resistive()) {
        warnings.emplace_back("the network gives no resistances, so its weights (1 by default) are "
                              "taken as conductances. For conservation alone, use "
                              "options.filter = balance");
    }
    if (problem.wiring.has_delays() && description.noise_left > 1) {
        warnings.emplace_back(
            "the sensors are too few to tell the state from its rate of change, so the result may "
            "be "
            "noisier than the readings. Count the delays from the middle of the scan, and say with "
            "options.skew how many sigmas a reading moves over the longest delay");
    }
}

void describe_noise(const CircuitFilter& filter, const Buffer& plan, Description& description) {
    const Wiring& wiring = filter.problem.wiring;
    const Numbers& variances = filter.estimator.variances();
    for (const std::size_t channel : wiring.outputs) {
        description.standard_errors.push_back(std::sqrt(variances[channel]));
    }
    const format::Header& header = header_of(plan);
    double squares = 0;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        squares += variances[wiring.channels[k]] / (wiring.unit(k) * wiring.unit(k));
        if (filter.estimator.redundancies()[k] <= header.pivot_floor + header.pivot_error) {
            description.unchecked.push_back(k);
        }
    }
    description.noise_left = std::sqrt(squares / static_cast<double>(wiring.size()));
    add_model_warnings(filter.problem, description);
}

struct CircuitMethod {
    Engine engine;
    const char* name;
    void (*build)(const CircuitJob&, StageBuilder&);
    bool corrects = true; // as opposed to projecting
    int most_passes = 3;
    bool direct = false; // see CircuitJob
};

Form circuit_form(const std::shared_ptr<const CircuitFilter>& filter, CircuitMethod method,
                  int passes = 1) {
    Form form{method.engine,
              (method.direct ? "gain matrix, checked by the " : "") +
                  (passes == 1 ? method.name : fmt::format("{} in {} passes", method.name, passes)),
              [=](StageBuilder& builder, bool sketch) {
                  add_health(*filter, builder);
                  method.build({filter->problem, filter->estimator, passes, method.direct, sketch},
                               builder);
              },
              [=](const Buffer& plan) {
                  return filter->trial.run(plan, method.corrects && !method.direct);
              }};
    if (passes < method.most_passes) {
        form.refinement = [=] { return circuit_form(filter, method, passes + 1); };
    }
    return form;
}

std::vector<CircuitMethod> circuit_methods(const CircuitFilter& filter) {
    const Problem& problem = filter.problem;
    const Wiring& wiring = problem.wiring;
    std::vector<CircuitMethod> methods;
    if (problem.options.filter != FilterKind::ohm && filter.estimator.freedom() != 0) {
        // A second pass needs H H = H, which priors spoil.
        const bool priors = wiring.has_delays() ||
                            std::any_of(wiring.known.begin(), wiring.known.end(),
                                        [](const Sensor& known) { return known.sigma != 0; });
        methods.push_back(
            {Engine::spectral, "thin basis", build_thin_basis, false, priors ? 1 : 3});
    }
    methods.push_back({Engine::spectral, "precomputed inverse", build_precomputed_inverse});
    methods.push_back({Engine::sparse, "sparse factor", build_sparse_factor});
    if (problem.options.outputs.empty()) {
        return methods;
    }
    // The direct forms cost the same for each frame, so the first that is accurate wins. A dense
    // matrix that only health and dropouts use is worth its room only while it is small.
    constexpr std::size_t most_idle_modes = 32;
    const bool small = wiring.cell_count() <= most_idle_modes;
    for (CircuitMethod method : std::vector(methods)) {
        method.direct = true;
        if (method.engine == Engine::sparse || problem.options.engine == Engine::spectral ||
            small || (!method.corrects && filter.estimator.freedom() <= most_idle_modes)) {
            methods.push_back(method);
        }
    }
    return methods;
}

} // namespace

Family circuit_family(const Problem& problem) {
    if (!problem.wiring.has_sigmas) {
        throw OptionError(fmt::format(
            "{} weighs each reading by its sigma, the standard deviation of its sensor's noise. "
            "Give them as in {}, or for each sensor with options.sensors. If you do not know them, "
            "`diracflow calibrate NETWORK LOG --fit all --sensors-out sensors.csv` finds them from "
            "a log",
            name_of(problem.options.filter),
            problem.wiring.edges_only
                ? "options.sigma_edge = 5e-3 (here 5 mA)"
                : "options.sigma_node = 10e-3 options.sigma_edge = 5e-6 (here 10 mV and 5 uA)"));
    }
    problem.progress("factoring the normal equations");
    const auto filter = std::make_shared<const CircuitFilter>(problem);
    Family family;
    family.reported_error = tolerated_sigmas;
    for (const CircuitMethod& method : circuit_methods(*filter)) {
        family.forms.push_back(circuit_form(filter, method));
    }
    family.describe_noise = [filter](const Buffer& plan, Description& description) {
        describe_noise(*filter, plan, description);
    };
    return family;
}

} // namespace diracflow
