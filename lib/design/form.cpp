#include "design/form.hpp"

#include <algorithm>

namespace diracflow {

Numbers Problem::readings(const Numbers& values) const {
    Numbers result(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        result[k] = (values[k] - wiring.sensors[k].offset) / wiring.sensors[k].gain;
    }
    return result;
}

void Problem::progress(const std::string& step) const {
    if (options.progress) {
        options.progress(step);
    }
}

Numbers inverse_units(const Wiring& wiring, std::size_t first, std::size_t count) {
    Numbers result(count);
    for (std::size_t k = 0; k < count; ++k) {
        result[k] = 1 / wiring.unit(first + k);
    }
    return result;
}

std::vector<View> take_values(StageBuilder& builder, const Problem& problem, bool by_degree) {
    const Wiring& wiring = problem.wiring;
    const auto [nodes, edges, faces] = problem.cells();
    std::vector<std::size_t> ends{nodes, nodes + edges, nodes + edges + faces};
    ends.erase(ends.begin(), ends.end() - (by_degree ? 3 : 1));
    std::vector<View> readings;
    std::vector<View> values;
    Numbers units;
    for (const std::size_t end : ends) {
        Numbers gains;
        Numbers offsets;
        for (std::size_t k = units.size(); k < wiring.size() && wiring.channels[k] < end; ++k) {
            gains.push_back(wiring.sensors[k].gain);
            offsets.push_back(wiring.sensors[k].offset);
            units.push_back(wiring.unit(k) / gains.back());
        }
        readings.push_back(builder.allocate(gains.size()));
        values.push_back(builder.scaled(readings.back(), gains, {}, offsets));
    }
    format::Header& header = builder.header;
    header.inputs = static_cast<std::uint32_t>(wiring.size());
    header.outputs = static_cast<std::uint32_t>(problem.network.channel_count());
    header.input = header.residual = builder.layout(readings);
    if (problem.options.filter != FilterKind::adaptive) {
        header.max_dropouts = static_cast<std::uint32_t>(problem.options.max_dropouts);
    }
    if (std::any_of(units.begin(), units.end(), [](double unit) { return unit != 1; })) {
        header.units = builder.store_samples(units);
    }
    return values;
}

void give_outputs(StageBuilder& builder, const Problem& problem, const std::vector<View>& values,
                  const std::vector<View>& outputs) {
    format::Header& header = builder.header;
    header.output = builder.layout(outputs);
    header.main = builder.end_program();
    if (header.max_dropouts == 0 && header.redundancy == 0) {
        return;
    }
    const View estimates = picked(joined(outputs), problem.wiring.channels);
    std::vector<View> residuals;
    std::size_t first = 0;
    for (const View& run : values) {
        const View difference =
            builder.scaled(sliced(estimates, first, run.size()), Numbers(run.size(), -1), run);
        residuals.push_back(
            builder.scaled(difference, inverse_units(problem.wiring, first, run.size())));
        first += run.size();
    }
    header.residual = builder.layout(residuals);
    header.misfit = builder.end_program();
}

} // namespace diracflow
