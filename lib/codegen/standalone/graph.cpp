#include "codegen/standalone/graph.hpp"

#include <algorithm>
#include <unordered_map>

namespace diracflow::codegen {

double constant_of(const Sum& sum) {
    const auto found =
        std::find_if(sum.begin(), sum.end(), [](const Term& term) { return term.source == one; });
    return found == sum.end() ? 0 : found->weight;
}

std::size_t variable_terms(const Sum& sum) {
    return sum.size() - (constant_of(sum) != 0 ? 1 : 0);
}

Sum merged(const Sum& sum, double cancelled) {
    Sum result;
    std::vector<double> sizes;
    std::unordered_map<Id, std::size_t> places;
    for (const Term& term : sum) {
        const auto [place, fresh] = places.try_emplace(term.source, result.size());
        if (fresh) {
            result.push_back({term.source, 0});
            sizes.push_back(0);
        }
        result[place->second].weight += term.weight;
        sizes[place->second] += std::abs(term.weight);
    }
    std::size_t kept = 0;
    for (std::size_t k = 0; k < result.size(); ++k) {
        if (std::abs(result[k].weight) > cancelled * sizes[k]) {
            result[kept++] = result[k];
        }
    }
    result.resize(kept);
    return result;
}

std::vector<bool> result_flags(const Graph& graph) {
    std::vector<bool> flags(graph.values.size());
    for (const std::vector<Id>* results : {&graph.outputs, &graph.residuals}) {
        for (const Id id : *results) {
            flags[id] = true;
        }
    }
    return flags;
}

std::vector<std::uint32_t> use_counts(const Graph& graph) {
    const std::vector<bool> results = result_flags(graph);
    std::vector<std::uint32_t> uses(results.begin(), results.end());
    auto routine = graph.routines.rbegin();
    for (Id id = static_cast<Id>(uses.size()); id-- > 0;) {
        if (routine != graph.routines.rend() && routine->results.front() == id) {
            const bool needed = std::any_of(routine->results.begin(), routine->results.end(),
                                            [&](Id result) { return uses[result] != 0; });
            for (const std::vector<Id>& sources : routine->sources) {
                for (const Id source : sources) {
                    uses[source] += needed ? 1 : 0;
                }
            }
            ++routine;
        }
        for (const Term& term : graph.values[id].terms) {
            uses[term.source] += uses[id] != 0 ? 1 : 0;
        }
    }
    return uses;
}

std::vector<Layer> layers_of(const Graph& graph) {
    const std::vector<std::uint32_t> uses = use_counts(graph);
    std::vector<Layer> layers;
    for (Id id = 0; id < graph.values.size(); ++id) {
        const Value& value = graph.values[id];
        if (value.given || uses[id] == 0) {
            continue;
        }
        if (layers.empty() || graph.values[layers.back().front()].layer != value.layer) {
            layers.emplace_back();
        }
        layers.back().push_back(id);
    }
    return layers;
}

std::vector<Id> dense_sources(const Graph& graph, const Layer& layer, std::size_t least_entries) {
    // An indexed term takes about twice the instructions of a dense one, and 1.5 times the flash.
    constexpr double least_fill = 0.66;
    std::vector<Id> sources;
    for (const Id id : layer) {
        for (const Term& term : graph.values[id].terms) {
            if (term.source != one) {
                sources.push_back(term.source);
            }
        }
    }
    const std::size_t entries = sources.size();
    std::sort(sources.begin(), sources.end());
    sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
    const bool dense = entries >= std::max<std::size_t>(least_entries, 1) &&
                       sources.back() < layer.front() &&
                       static_cast<double>(entries) >=
                           least_fill * static_cast<double>(layer.size() * sources.size());
    return dense ? sources : std::vector<Id>();
}

std::vector<double> dense_matrix(const Graph& graph, const Layer& rows,
                                 const std::vector<Id>& sources) {
    std::vector<double> matrix(rows.size() * sources.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const Term& term : graph.values[rows[row]].terms) {
            if (term.source != one) {
                const auto column = std::lower_bound(sources.begin(), sources.end(), term.source);
                matrix[row * sources.size() + (column - sources.begin())] = term.weight;
            }
        }
    }
    return matrix;
}

std::size_t graph_cost(const Graph& graph) {
    std::size_t cost = 0;
    for (const Layer& layer : layers_of(graph)) {
        for (const Id id : layer) {
            cost += 1 + variable_terms(graph.values[id].terms);
        }
    }
    return cost;
}

double crude_gain(const Graph& graph) {
    std::vector<double> bounds(graph.values.size(), 1);
    auto routine = graph.routines.begin();
    double largest = 1;
    for (Id id = 0; id < bounds.size(); ++id) {
        if (routine != graph.routines.end() && routine->results.front() == id) {
            for (const Id result : routine->results) {
                bounds[result] = routine->gain * largest;
            }
            ++routine;
        }
        if (!graph.values[id].given) {
            bounds[id] = 0;
            for (const Term& term : graph.values[id].terms) {
                bounds[id] += std::abs(term.weight) * bounds[term.source];
            }
        }
        largest = std::max(largest, bounds[id]);
    }
    return largest;
}

} // namespace diracflow::codegen
