#include "design/circuit/angles.hpp"
#include "design/form_choice.hpp"
#include "design/tracking/track.hpp"
#include "plan/description.hpp"
#include "spectral/filters.hpp"

#include <diracflow/design/operators.hpp>

#include <fmt/core.h>

namespace diracflow {
namespace {

void check_request(const Network& network, const DesignOptions& options) {
    check_parameters(options);
    check_tracking(options);
    if (options.max_dropouts > format::most_dropouts) {
        throw OptionError(
            fmt::format("options.max_dropouts may be at most {}", format::most_dropouts));
    }
    if (network.channel_count() == 0) {
        throw Error("the network is empty: it needs at least one node or edge");
    }
}

void warn_of_rounding(const Trial& trial, const Family& family, Description& description) {
    const DesignOptions& options = description.options;
    const bool single = options.precision == Precision::f32;
    const std::string remedy = single ? ". Use options.precision = f64"
                                      : ": the weights or the sigmas span too wide a range";
    if (trial.error > family.reported_error) {
        description.warnings.push_back(fmt::format(
            "{} rounding error reached {:.2g} {} in a test against double precision{}",
            single ? "float32 cannot hold this filter: its" : "even in float64 the", trial.error,
            is_circuit_filter(options.filter) ? "sigma" : "of the result", remedy));
    } else if (trial.dropout_excess > 1) {
        description.warnings.push_back("with large signals, a frame that lacks its least checked "
                                       "readings may be inaccurate or undetermined" +
                                       remedy);
    }
}

} // namespace

Buffer design(const Network& network, const DesignOptions& requested) {
    Description description;
    DesignOptions& options = description.options = requested;
    options.filter = chosen_filter(network, requested);
    check_request(network, options);
    const Wiring wiring = wire(network, options);
    if (wiring.size() == 0) {
        throw Error("the network has no edges, so there are no flows to filter");
    }
    const Problem problem{network, options, wiring};
    const Family family =
        is_circuit_filter(options.filter) ? circuit_family(problem) : spectral_family(problem);
    const Choice choice = choose_form(problem, family);

    problem.progress("measuring the noise that remains");
    family.describe_noise(choice.plan, description);
    // Seven digits are plenty, and halve their room in the plan.
    for (double& error : description.standard_errors) {
        error = error < 1e38 ? static_cast<float>(error) : error;
    }
    options.engine = choice.engine;
    description.network = network;
    description.betti = betti_numbers(network);
    description.form = choice.form;
    description.engine_reason = choice.reason;
    description.rounding_error = choice.trial.error;
    description.approximation_bound = choice.trial.approximation_bound;
    warn_of_rounding(choice.trial, family, description);
    const Buffer plan =
        add_tracking(unwrapping_angles(choice.plan, network, wiring), wiring, description);
    const std::vector<std::string> names = channel_names(network, wiring);
    return with_sections(
        plan, name_section(picked(names, wiring.outputs), picked(names, wiring.channels)),
        description_section(description, wiring));
}

} // namespace diracflow
