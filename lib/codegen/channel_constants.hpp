// What both kinds of exported header say about a plan and its channels.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow::codegen {

// The constant that stands for each index, such as RIG_V_TOP.
struct IndexNames {
    std::vector<std::string> inputs;
    std::vector<std::string> outputs;
};

// `prefix` is the exported name in upper case.
IndexNames index_names(const Description& description, const std::string& prefix);

// Their definitions, and that of the channel hash.
std::string channel_constants(const Buffer& plan, const Description& description,
                              const std::string& prefix);

// One sentence.
std::string summary_line(const Description& description);

} // namespace diracflow::codegen
