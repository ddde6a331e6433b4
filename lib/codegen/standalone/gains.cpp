#include "codegen/standalone/gains.hpp"

#include <algorithm>
#include <numeric>

namespace diracflow::codegen {

std::vector<Id> sum_order(const Graph& graph) {
    std::vector<Id> order;
    for (const Layer& layer : layers_of(graph)) {
        order.insert(order.end(), layer.begin(), layer.end());
    }
    return order;
}

Reals gains_from(const Graph& graph, const std::vector<Id>& order, Id source) {
    Reals gains(graph.values.size());
    gains[source] = 1;
    for (auto id = std::upper_bound(order.begin(), order.end(), source); id != order.end(); ++id) {
        for (const Term& term : graph.values[*id].terms) {
            gains[*id] += term.weight * gains[term.source];
        }
    }
    return gains;
}

Reals spread(const Graph& graph, const Reals& sizes) {
    const std::vector<Id> order = sum_order(graph);
    Reals bounds(sizes.size());
    for (Id source = 0; source < sizes.size(); ++source) {
        if (sizes[source] != 0) {
            const Reals gains = gains_from(graph, order, source);
            for (Id id = source; id < bounds.size(); ++id) {
                bounds[id] += std::abs(gains[id]) * sizes[source];
            }
        }
    }
    return bounds;
}

double gross_size(const Sum& sum, const Reals& ranges) {
    return std::accumulate(sum.begin(), sum.end(), 0.0, [&](double size, const Term& term) {
        return size + std::abs(term.weight) * ranges[term.source];
    });
}

std::vector<Id> results_of(const Graph& graph) {
    std::vector<Id> results = graph.outputs;
    results.insert(results.end(), graph.residuals.begin(), graph.residuals.end());
    return results;
}

Reals input_ranges(const Graph& graph, int bits) {
    Reals ranges(graph.values.size());
    ranges[one] = 1;
    std::fill_n(ranges.begin() + input_id(0), graph.inputs, std::ldexp(1, bits));
    return ranges;
}

} // namespace diracflow::codegen
