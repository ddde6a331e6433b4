#include "design/form_choice.hpp"
#include "plan/description.hpp"
#include "spectral/filters.hpp"

#include <diracflow/design/operators.hpp>

#include <fmt/core.h>

namespace diracflow {
namespace {

std::string rounding_warning(const DesignOptions& options, double error) {
    const std::string size = is_circuit_filter(options.filter)
                                 ? fmt::format("{:.2g} sigma", error)
                                 : fmt::format("{:.2g} of the result", error);
    if (options.precision == Precision::f32) {
        return "float32 cannot hold this filter: its rounding error reached " + size +
               " in a test against double precision. Use options.precision = f64";
    }
    return "even in float64 the rounding error reached " + size +
           ": the weights or the sigmas span too wide a range";
}

} // namespace

Buffer design(const Network& network, const DesignOptions& requested) {
    Description description;
    DesignOptions& options = description.options = requested;
    options.filter = chosen_filter(network, requested);
    check_parameters(options);
    if (options.max_dropouts > format::most_dropouts) {
        throw OptionError(
            fmt::format("options.max_dropouts may be at most {}", format::most_dropouts));
    }
    if (network.channel_count() == 0) {
        throw Error("the network is empty: it needs at least one node or edge");
    }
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
    if (choice.trial.error > family.reported_error) {
        description.warnings.push_back(rounding_warning(options, choice.trial.error));
    } else if (choice.trial.dropout_excess > 1) {
        description.warnings.emplace_back(
            "with large signals, a frame that lacks its least checked readings may be inaccurate "
            "or undetermined" +
            std::string(options.precision == Precision::f32
                            ? " in float32. Use options.precision = f64"
                            : ": the weights or the sigmas span too wide a range"));
    }
    const std::vector<std::string> names = channel_names(network, wiring);
    return with_sections(
        choice.plan, name_section(picked(names, wiring.outputs), picked(names, wiring.channels)),
        description_section(description, wiring));
}

} // namespace diracflow
