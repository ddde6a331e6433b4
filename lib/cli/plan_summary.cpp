#include "cli/plan_summary.hpp"

#include "base/option_names.hpp"
#include "base/text.hpp"
#include "spectral/filters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace diracflow::cli {
namespace {

std::string network_line(const Description& description, bool in_full) {
    const Network& network = description.network;
    std::string text = fmt::format("network    {} nodes, {} edges", network.nodes().size(),
                                   network.edges().size());
    // A circuit filter makes no use of faces or of the complex's shape.
    if (in_full || !is_circuit_filter(description.options.filter)) {
        text += fmt::format(", {} faces; Betti numbers {}", network.faces().size(),
                            fmt::join(description.betti, ", "));
    }
    return text + "\n";
}

std::string filter_line(const Description& description) {
    const DesignOptions& options = description.options;
    std::string text = std::string("filter     ") + name_of(options.filter);
    if (const std::string parameters = parameters_text(options); !parameters.empty()) {
        text += ", " + parameters;
    }
    std::vector<std::string> terminals;
    for (const Node& node : description.network.nodes()) {
        if (node.terminal) {
            terminals.push_back(node.name);
        }
    }
    if (takes_parameter(options.filter, "terminals") && !terminals.empty()) {
        text += ", with current entering at " + list_text(terminals);
    }
    return text + (options.cells == Cells::edges ? ", on the edges alone\n" : "\n");
}

std::string frame_line(const Description& description) {
    const std::size_t known = description.options.sensors.size() - description.inputs.size();
    return fmt::format("frame      {} inputs, {}{} outputs, up to {} dropouts\n",
                       description.inputs.size(),
                       known == 0 ? "" : fmt::format("{} known, ", known),
                       description.outputs.size(), description.options.max_dropouts);
}

// The names that a log's header must have, which is what a first `filter` most often lacks.
std::string columns_line(const Description& description) {
    std::vector<std::string> columns;
    for (std::size_t k = 0; k < description.inputs.size(); ++k) {
        const Sensor& sensor = description.options.sensors[k];
        columns.push_back(sensor.column.empty() ? sensor.channel : sensor.column);
    }
    return "log        needs the columns " + list_text(columns) + "\n";
}

std::string rounding_line(const Description& description) {
    std::string text =
        fmt::format("rounding   {:.1e} {}, against double precision", description.rounding_error,
                    is_circuit_filter(description.options.filter) ? "sigma" : "relative");
    if (description.approximation_bound > 0) {
        text += fmt::format("; series error at most {:.1e}", description.approximation_bound);
    }
    return text + "\n";
}

} // namespace

std::string plan_summary(const Description& description, bool in_full) {
    const DesignOptions& options = description.options;
    const auto size = [](std::size_t bytes) { return size_text(static_cast<double>(bytes)); };
    std::string text = network_line(description, in_full) + filter_line(description);
    text += fmt::format("engine     {} ({}), {}, for {}\n", name_of(options.engine),
                        description.form, name_of(options.precision), name_of(options.target));
    text += frame_line(description) + (in_full ? "" : columns_line(description));
    text += fmt::format("size       plan {} ({} in firmware), workspace {}\n",
                        size(description.plan_bytes), size(description.firmware_bytes),
                        size(description.workspace_bytes));
    text +=
        std::isnan(description.noise_left)
            ? "noise      what remains depends on the signal\n"
            : fmt::format("noise      {:.1f}% expected to remain\n", 100 * description.noise_left);
    if (in_full || !is_circuit_filter(options.filter)) {
        text += rounding_line(description);
    }
    if (!description.unchecked.empty()) {
        text += "unchecked  nothing would reveal a fault in " +
                list_text(unchecked_names(description)) + "; another sensor nearby would\n";
    }
    text.pop_back();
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
