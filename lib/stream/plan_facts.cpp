#include "stream/plan_facts.hpp"

#include "plan/plan_image.hpp"
#include "spectral/filters.hpp"
#include "stream/block_filter.hpp"

#include <map>

namespace diracflow::stream {
namespace {

template <class Sample>
void ask_the_runtime(const Buffer& plan, PlanFacts& facts) {
    BlockFilter<Sample> block(plan, facts.info);
    for (std::uint32_t k = 0; k < facts.info.inputs; ++k) {
        const char* name = block.filter().input_name(k);
        facts.sensors.push_back({name != nullptr ? name : ""});
        facts.inputs.push_back(name != nullptr ? name : "in" + std::to_string(k));
        block.in.push_back(static_cast<Sample>(std::sin(k + 1.0)));
    }
    for (std::uint32_t k = 0; k < facts.info.outputs; ++k) {
        const char* name = block.filter().output_name(k);
        facts.outputs.push_back(name != nullptr ? name : "out" + std::to_string(k));
    }
    // Any frame shows which diagnostics the filter has.
    block.run_checked(0);
    const Health& health = block.health.at(0);
    facts.has_chi2 = health.dof >= 0;
    facts.is_adaptive = !std::isnan(health.center[0]) || !std::isnan(health.center[1]);
}

} // namespace

PlanFacts facts_of(const Buffer& plan) {
    PlanFacts facts{checked_info(plan)};
    facts.tracks = tracks(plan);
    try {
        facts.description = describe(plan);
    } catch (const Error&) {
        // The runtime has accepted it, so it is stripped, not damaged.
        const auto ask = facts.info.sample_bytes == sizeof(float) ? ask_the_runtime<float>
                                                                  : ask_the_runtime<double>;
        ask(plan, facts);
        return facts;
    }
    const Description& description = *facts.description;
    if (description.options.sensors.size() < facts.info.inputs ||
        description.inputs.size() != facts.info.inputs ||
        description.outputs.size() != facts.info.outputs) {
        throw Error(explain(DIRACFLOW_BAD_HEADER));
    }
    const FilterKind filter = description.options.filter;
    facts.sensors = description.options.sensors;
    facts.sensors.resize(facts.info.inputs); // known values follow the inputs
    facts.inputs = description.inputs;
    // Several sensors on one channel are told apart by their columns.
    std::map<std::string, int> readers;
    for (const std::string& channel : description.inputs) {
        ++readers[channel];
    }
    for (std::size_t k = 0; k < facts.inputs.size(); ++k) {
        if (readers[description.inputs[k]] > 1 && !facts.sensors[k].column.empty()) {
            facts.inputs[k] += " [" + facts.sensors[k].column + "]";
        }
    }
    facts.outputs = description.outputs;
    facts.has_chi2 = is_circuit_filter(filter);
    facts.is_adaptive = filter == FilterKind::adaptive;
    return facts;
}

} // namespace diracflow::stream
