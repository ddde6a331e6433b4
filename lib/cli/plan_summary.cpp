#include "cli/plan_summary.hpp"

#include "base/option_names.hpp"
#include "base/text.hpp"
#include "spectral/response.hpp"

#include <fmt/format.h>

#include <cmath>

namespace diracflow::cli {
namespace {

std::string filter_parameters(const DesignOptions& options) {
    const std::string sector = options.sectors == Sectors::both
                                   ? ""
                                   : fmt::format(", sector {}", name_of(options.sectors));
    switch (options.filter) {
    case FilterKind::dirac:
        return fmt::format(", gamma {}, z {}{}", options.gamma, options.z, sector);
    case FilterKind::polynomial:
        return fmt::format(", gamma {}, a [{}], b [{}]{}", options.gamma,
                           fmt::join(options.a, ", "), fmt::join(options.b, ", "), sector);
    case FilterKind::bandpass:
        return fmt::format(", gamma {}, center {}, mass {}{}", options.gamma, options.center,
                           options.mass, sector);
    case FilterKind::adaptive:
        return fmt::format(", gamma {}, mass {}{}", options.gamma, options.mass, sector);
    default:
        return "";
    }
}

std::string terminal_note(const Description& description) {
    std::vector<std::string> terminals;
    for (const Node& node : description.network.nodes()) {
        if (node.terminal) {
            terminals.push_back(node.name);
        }
    }
    return description.options.filter == FilterKind::kirchhoff && !terminals.empty()
               ? ", with current entering at " + list_text(terminals)
               : "";
}

} // namespace

std::string plan_summary(const Description& description) {
    const Network& network = description.network;
    const DesignOptions& options = description.options;
    const auto size = [](std::size_t bytes) { return size_text(static_cast<double>(bytes)); };
    std::string text = fmt::format("network    {} nodes, {} edges, {} faces; Betti numbers {}\n",
                                   network.nodes().size(), network.edges().size(),
                                   network.faces().size(), fmt::join(description.betti, ", "));
    text += fmt::format("filter     {}{}{}\n", name_of(options.filter), filter_parameters(options),
                        terminal_note(description));
    text += fmt::format("engine     {} ({}), {}, for {}\n", name_of(options.engine),
                        description.form, name_of(options.precision), name_of(options.target));
    text +=
        fmt::format("frame      {} inputs, {} outputs, up to {} dropouts\n",
                    description.inputs.size(), description.outputs.size(), options.max_dropouts);
    text += fmt::format("size       plan {} ({} in firmware), workspace {}\n",
                        size(description.plan_bytes), size(description.firmware_bytes),
                        size(description.workspace_bytes));
    text +=
        std::isnan(description.noise_left)
            ? "noise      what remains depends on the signal\n"
            : fmt::format("noise      {:.1f}% expected to remain\n", 100 * description.noise_left);
    text +=
        fmt::format("rounding   {:.1e} {}, against double precision", description.rounding_error,
                    is_circuit_filter(options.filter) ? "sigma" : "relative");
    if (description.approximation_bound > 0) {
        text += fmt::format("; series error at most {:.1e}", description.approximation_bound);
    }
    if (!description.unchecked.empty()) {
        text += "\nunchecked  nothing would reveal a fault in " +
                list_text(unchecked_names(description));
    }
    return text;
}

std::vector<std::string> unchecked_names(const Description& description) {
    std::vector<std::string> names;
    for (const std::size_t input : description.unchecked) {
        names.push_back(description.inputs[input]);
    }
    return names;
}

} // namespace diracflow::cli
