#include "codegen/standalone/steps.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace diracflow::codegen {
namespace {

// The compiler keeps on the stack what does not fit its registers, so a function's values are
// limited. A whole filter may have more, as few of them are needed at one time.
constexpr std::size_t most_values_of_a_part = 96;
constexpr std::size_t most_values_of_a_whole = 220;

std::size_t term_count(const Graph& graph, const Step& step) {
    std::size_t count = 0;
    for (const Id id : step.values) {
        count += graph.values[id].terms.size();
    }
    return count;
}

// Whether `second` is the same matrix on another vector, so that each entry can serve both.
bool pairs_with(const Graph& graph, const Step& first, const Step& second) {
    const auto is_linear = [&](Id id) { return constant_of(graph.values[id].terms) == 0; };
    return source_vectors(graph, first).size() == 1 &&
           second.columns.back() < first.values.front() &&
           first.values.size() == second.values.size() &&
           std::all_of(first.values.begin(), first.values.end(), is_linear) &&
           std::all_of(second.values.begin(), second.values.end(), is_linear) &&
           dense_matrix(graph, first.values, first.columns) ==
               dense_matrix(graph, second.values, second.columns);
}

// A step for each layer and each routine.
std::vector<Step> layer_steps(const Graph& graph, std::size_t dense_entries) {
    std::vector<Step> steps;
    const std::vector<std::uint32_t> uses = use_counts(graph);
    for (const Routine& routine : graph.routines) {
        if (std::any_of(routine.results.begin(), routine.results.end(),
                        [&](Id id) { return uses[id] != 0; })) {
            steps.push_back({Step::Kind::routine, routine.results, {}, &routine});
        }
    }
    for (const Layer& layer : layers_of(graph)) {
        const std::vector<Id> columns = dense_sources(graph, layer, dense_entries);
        steps.push_back(
            {columns.empty() ? Step::Kind::straight : Step::Kind::dense, layer, columns});
    }
    std::sort(steps.begin(), steps.end(),
              [](const Step& a, const Step& b) { return a.values.front() < b.values.front(); });
    return steps;
}

// Each value comes just before its first reader, which keeps few of them waiting.
std::vector<Id> depth_first_order(const Graph& graph, const std::vector<Id>& values) {
    std::set<Id> waiting(values.begin(), values.end());
    std::set<Id> roots = waiting;
    const std::vector<bool> results = result_flags(graph);
    for (const Id id : values) {
        for (const Term& term : graph.values[id].terms) {
            if (!results[term.source]) {
                roots.erase(term.source);
            }
        }
    }
    std::vector<Id> order;
    const std::function<void(Id)> visit = [&](Id id) {
        if (waiting.erase(id) != 0) {
            for (const Term& term : graph.values[id].terms) {
                visit(term.source);
            }
            order.push_back(id);
        }
    };
    std::for_each(roots.begin(), roots.end(), visit);
    return order;
}

void add_straight_parts(const Graph& graph, const std::vector<Id>& values, std::size_t most,
                        std::vector<Step>& steps) {
    std::set<Id> held;
    steps.emplace_back();
    for (const Id id : depth_first_order(graph, values)) {
        if (held.size() >= most) {
            held.clear();
            steps.emplace_back();
        }
        steps.back().values.push_back(id);
        held.insert(id);
        for (const Term& term : graph.values[id].terms) {
            held.insert(term.source);
        }
    }
}

} // namespace

std::vector<Step> cut_into_steps(const Graph& graph, ScheduleLimits limits,
                                 const std::vector<int>& layer_kinds) {
    std::vector<Step> layers = layer_steps(graph, limits.dense_entries);
    std::size_t loose_terms = 0;
    for (const Step& step : layers) {
        loose_terms += step.kind == Step::Kind::straight ? term_count(graph, step) : 0;
    }
    const auto kind_of = [&](const Step& step) {
        return layer_kinds.empty() ? 0 : layer_kinds[graph.values[step.values.front()].layer];
    };
    const auto joins = [&](const Step& first, const Step& second) {
        if (first.kind != second.kind || first.kind == Step::Kind::routine) {
            return false;
        }
        if (first.kind == Step::Kind::dense) {
            return layer_kinds.empty() && pairs_with(graph, first, second);
        }
        return first.kind == Step::Kind::straight || kind_of(first) == kind_of(second);
    };
    std::vector<Step> joined;
    for (Step& step : layers) {
        if (step.kind == Step::Kind::straight && loose_terms > limits.straight_terms) {
            step.kind = Step::Kind::table;
        }
        if (joined.empty() || !joins(joined.back(), step)) {
            joined.push_back(std::move(step));
        } else {
            std::vector<Id>& values = joined.back().values;
            values.insert(values.end(), step.values.begin(), step.values.end());
        }
    }
    const bool whole =
        joined.size() == 1 && graph.inputs + joined[0].values.size() < most_values_of_a_whole;
    std::vector<Step> steps;
    for (Step& step : joined) {
        if (step.kind == Step::Kind::straight) {
            add_straight_parts(graph, step.values,
                               whole ? most_values_of_a_whole : most_values_of_a_part, steps);
        } else {
            steps.push_back(std::move(step));
        }
    }
    return steps;
}

std::vector<std::vector<Id>> source_vectors(const Graph& graph, const Step& step) {
    if (step.kind == Step::Kind::routine) {
        return {step.routine->sources[0], step.routine->sources[1]};
    }
    if (step.kind != Step::Kind::dense) {
        return {};
    }
    const auto second = std::find_if(step.values.begin(), step.values.end(), [&](Id id) {
        return graph.values[id].layer != graph.values[step.values.front()].layer;
    });
    if (second == step.values.end()) {
        return {step.columns};
    }
    return {step.columns, dense_sources(graph, {second, step.values.end()}, 1)};
}

} // namespace diracflow::codegen
