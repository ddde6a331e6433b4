#include "codegen/channel_constants.hpp"

#include "base/option_names.hpp"
#include "codegen/c_text.hpp"
#include "plan/plan_image.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <unordered_map>

namespace diracflow::codegen {
namespace {

// Sensors that read the same channel are told apart by their columns.
std::vector<std::string> input_labels(const Description& description) {
    std::unordered_map<std::string, std::size_t> readers;
    for (const std::string& channel : description.inputs) {
        ++readers[channel];
    }
    std::vector<std::string> labels = description.inputs;
    for (std::size_t k = 0; k < labels.size(); ++k) {
        const std::string& column = description.options.sensors[k].column;
        labels[k] += readers[labels[k]] > 1 && !column.empty() ? " " + column : "";
    }
    return labels;
}

std::string index_definitions(const std::string& title, const std::vector<std::string>& names,
                              const std::vector<std::string>& labels) {
    std::string text = "\n/* " + title + " */\n";
    for (std::size_t k = 0; k < names.size(); ++k) {
        text += fmt::format("#define {} {} /* {} */\n", names[k], k, comment_text(labels[k]));
    }
    return text;
}

} // namespace

IndexNames index_names(const Description& description, const std::string& prefix) {
    // A channel is spelt the same as an input and as an output.
    const std::vector<std::string> inputs = input_labels(description);
    std::vector<std::string> labels;
    std::unordered_map<std::string, std::size_t> places;
    for (const std::vector<std::string>* list : {&description.outputs, &inputs}) {
        for (const std::string& label : *list) {
            if (places.try_emplace(label, labels.size()).second) {
                labels.push_back(label);
            }
        }
    }
    const std::vector<std::string> macros = channel_macros(labels);
    // No plain names where the lists differ: code that took one index for both must stop compiling.
    const bool same = inputs == description.outputs;
    IndexNames names;
    for (const std::string& label : inputs) {
        names.inputs.push_back(prefix + (same ? "_" : "_IN_") + macros[places[label]]);
    }
    for (const std::string& label : description.outputs) {
        names.outputs.push_back(prefix + (same ? "_" : "_OUT_") + macros[places[label]]);
    }
    return names;
}

std::string channel_constants(const Buffer& plan, const Description& description,
                              const std::string& prefix) {
    std::string text;
    if (const auto hash = channel_hash(plan)) {
        text = fmt::format("\n/* Changes whenever the channels or their order do. */\n"
                           "#define {}_CHANNEL_HASH 0x{:08x}u\n",
                           prefix, *hash);
    }
    const IndexNames names = index_names(description, prefix);
    std::vector<std::string> sources = description.inputs;
    for (std::size_t k = 0; k < sources.size(); ++k) {
        const std::string& column = description.options.sensors[k].column;
        sources[k] += column.empty() ? "" : ", from " + column;
    }
    if (names.inputs == names.outputs) {
        return text + index_definitions("Each channel's index, in a frame and in a result.",
                                        names.inputs, sources);
    }
    return text + index_definitions("Each reading's index in a frame.", names.inputs, sources) +
           index_definitions("Each value's index in a result.", names.outputs, description.outputs);
}

std::string summary_line(const Description& description) {
    const Network& network = description.network;
    return fmt::format("The {} filter on the {} engine, for {} nodes, {} edges and {} faces.",
                       name_of(description.options.filter), name_of(description.options.engine),
                       network.nodes().size(), network.edges().size(), network.faces().size());
}

} // namespace diracflow::codegen
