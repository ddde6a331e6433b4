#include "codegen/standalone/simplify.hpp"

#include <algorithm>
#include <optional>

namespace diracflow::codegen {
namespace {

// The sum with each source that `expand` accepts replaced by that source's own terms.
template <class Predicate>
Sum substituted(const Graph& graph, const Sum& sum, Predicate expand) {
    Sum result;
    bool changed = false;
    for (const Term& term : sum) {
        if (graph.values[term.source].given || !expand(term)) {
            result.push_back(term);
            continue;
        }
        changed = true;
        for (const Term& inner : graph.values[term.source].terms) {
            result.push_back({inner.source, term.weight * inner.weight});
        }
    }
    return changed ? merged(result) : result;
}

std::size_t unit_terms(const Sum& sum) {
    return static_cast<std::size_t>(std::count_if(sum.begin(), sum.end(), is_unit));
}

// Constants, copies and negations cost nothing to repeat.
void remove_copies(Graph& graph) {
    for (Value& value : graph.values) {
        value.terms = substituted(graph, value.terms, [&](const Term& term) {
            const Sum& inner = graph.values[term.source].terms;
            return variable_terms(inner) == 0 || (inner.size() == 1 && is_unit(inner[0]));
        });
    }
    for (Routine& routine : graph.routines) {
        for (std::vector<Id>& sources : routine.sources) {
            for (Id& source : sources) {
                const Sum& sum = graph.values[source].terms;
                source = sum.size() == 1 && sum[0].weight == 1 && is_unit(sum[0]) ? sum[0].source
                                                                                  : source;
            }
        }
    }
}

std::vector<bool> dense_rows(const Graph& graph, std::size_t dense_entries) {
    std::vector<bool> dense(graph.values.size());
    for (const Layer& layer : layers_of(graph)) {
        if (!dense_sources(graph, layer, dense_entries).empty()) {
            for (const Id id : layer) {
                dense[id] = true;
            }
        }
    }
    return dense;
}

// Moves each value that is read once into its reader, if `allowed` says so. A dense row takes in no
// other row, and moves only where it stays a dense row.
template <class Predicate>
void merge_single_uses(Graph& graph, std::size_t dense_entries, Predicate allowed) {
    const std::vector<std::uint32_t> uses = use_counts(graph);
    std::vector<bool> dense = dense_rows(graph, dense_entries);
    for (Id id = 0; id < graph.values.size(); ++id) {
        Sum& sum = graph.values[id].terms;
        if (uses[id] == 0 || dense[id]) {
            continue;
        }
        sum = substituted(graph, sum, [&](const Term& term) {
            if (uses[term.source] == 1 && dense[term.source]) {
                dense[id] = variable_terms(sum) == 1;
                return variable_terms(sum) == 1;
            }
            return uses[term.source] == 1 && allowed(sum, term);
        });
    }
}

// Folds gains and offsets into the columns of a dense matrix that is their only reader.
void fold_column_scales(Graph& graph, bool fold_offsets) {
    std::vector<std::uint32_t> other_uses = use_counts(graph);
    for (const Layer& layer : layers_of(graph)) {
        const std::vector<Id> sources = dense_sources(graph, layer, 1);
        if (sources.empty()) {
            continue;
        }
        for (const Id id : layer) {
            for (const Term& term : graph.values[id].terms) {
                other_uses[term.source] -= is_unit(term) ? 0 : 1;
            }
        }
        const bool folds = std::all_of(sources.begin(), sources.end(), [&](Id source) {
            const Sum& sum = graph.values[source].terms;
            return graph.values[source].given ||
                   (variable_terms(sum) == 1 && (fold_offsets || sum.size() == 1) &&
                    other_uses[source] == 0);
        });
        for (std::size_t k = 0; folds && k < layer.size(); ++k) {
            Sum& sum = graph.values[layer[k]].terms;
            sum = substituted(graph, sum, [](const Term&) { return true; });
        }
    }
}

// a x + b y is a (x + b / a y). That saves a multiplication where every reader has one to take a.
void factor_out_weights(Graph& graph, std::size_t dense_entries) {
    const std::vector<std::uint32_t> uses = use_counts(graph);
    const std::vector<bool> dense = dense_rows(graph, dense_entries);
    std::vector<std::uint32_t> weighted_uses(uses.size());
    for (Id id = 0; id < uses.size(); ++id) {
        for (const Term& term : graph.values[id].terms) {
            weighted_uses[term.source] += uses[id] != 0 && !is_unit(term) && !dense[id] ? 1 : 0;
        }
    }
    std::vector<double> factors(uses.size(), 1);
    for (Id id = 0; id < uses.size(); ++id) {
        Sum& sum = graph.values[id].terms;
        double largest = 0;
        for (Term& term : sum) {
            term.weight *= factors[term.source];
            const bool larger = term.source != one && std::abs(term.weight) > std::abs(largest);
            largest = larger ? term.weight : largest;
        }
        if (largest != 0 && !dense[id] && uses[id] == weighted_uses[id] && unit_terms(sum) == 0) {
            factors[id] = largest;
            for (Term& term : sum) {
                term.weight /= largest;
            }
        }
    }
}

// Multiplies a layer into its readers, as in Gaussian elimination, if that lowers the cost.
void try_eliminating(Graph& graph, const Layer& layer) {
    const std::vector<std::uint32_t> uses = use_counts(graph);
    const std::vector<bool> results = result_flags(graph);
    const std::size_t before = graph_cost(graph);
    Graph trial = graph;
    // Even if most of them merge, more products than this cannot pay.
    auto budget = static_cast<std::ptrdiff_t>(16 * before);
    for (Id id = layer.front(); id < uses.size() && budget > 0; ++id) {
        Sum& sum = trial.values[id].terms;
        sum = substituted(trial, sum, [&](const Term& term) {
            const bool inside = uses[id] != 0 && term.source >= layer.front() &&
                                term.source <= layer.back() && !results[term.source];
            budget -=
                inside ? static_cast<std::ptrdiff_t>(trial.values[term.source].terms.size()) : 0;
            return inside;
        });
    }
    if (graph_cost(trial) < before) {
        graph = std::move(trial);
    }
}

// A plan computes a correction s and adds it to the readings x, which spares floats their offset.
// Integers gain nothing by that. So this changes the variable to s + x, and carries the change back
// through the sums that lead to s, until it cancels against the misfit. Weights that cancel to
// within the share `cancelled` are dropped.
void absorb_readings(Graph& graph, double cancelled) {
    const std::vector<std::uint32_t> uses = use_counts(graph);
    const std::vector<bool> results = result_flags(graph);
    std::vector<std::optional<Sum>> offsets(uses.size()); // the new value is the old plus this
    const auto add = [](Sum& sum, const Sum& more, double factor) {
        for (const Term& term : more) {
            sum.push_back({term.source, factor * term.weight});
        }
    };
    const auto changed = [&](Id id) {
        Sum sum = graph.values[id].terms;
        add(sum, offsets[id].value_or(Sum()), 1);
        for (const Term& term : graph.values[id].terms) {
            add(sum, offsets[term.source].value_or(Sum()), -term.weight);
        }
        return sum;
    };
    // A sum that has just one source left with no offset gives that source all its readings. The
    // outputs go first, and then each sum before its sources.
    std::vector<Id> order = graph.outputs;
    for (Id id = static_cast<Id>(uses.size()); id-- > input_id(graph.inputs);) {
        order.push_back(id);
    }
    for (const Id id : order) {
        Sum readings;
        Sum open;
        for (const Term& term : uses[id] == 0 ? Sum() : changed(id)) {
            if (graph.values[term.source].given) {
                readings.push_back(term);
            } else if (!offsets[term.source] && !results[term.source]) {
                open.push_back(term);
            }
        }
        if (open.size() == 1) {
            add(offsets[open[0].source].emplace(), merged(readings), 1 / open[0].weight);
        }
    }
    for (Id id = input_id(graph.inputs); id < uses.size(); ++id) {
        graph.values[id].terms = uses[id] == 0 ? Sum() : merged(changed(id), cancelled);
    }
}

// Where an output is a multiple of one other sum, that sum is scaled and becomes the output.
void promote_outputs(Graph& graph) {
    std::vector<bool> taken = result_flags(graph);
    std::vector<double> factors(taken.size(), 1);
    for (Id& output : graph.outputs) {
        const Sum& sum = graph.values[output].terms;
        if (sum.size() == 1 && !graph.values[sum[0].source].given && !taken[sum[0].source]) {
            output = sum[0].source;
            taken[output] = true;
            factors[output] = sum[0].weight;
        }
    }
    for (Id id = 0; id < taken.size(); ++id) {
        for (Term& term : graph.values[id].terms) {
            term.weight *= factors[id] / factors[term.source];
        }
    }
}

} // namespace

void simplify_for_floats(Graph& graph, std::size_t dense_entries, bool fold_offsets) {
    remove_copies(graph);
    fold_column_scales(graph, fold_offsets);
    merge_single_uses(graph, dense_entries, [&](const Sum& reader, const Term& term) {
        const Sum& inner = graph.values[term.source].terms;
        const std::size_t units = unit_terms(inner);
        const bool is_copy = reader.size() == 1 && is_unit(term);
        return is_copy || ((units == 0 || (units == 1 && is_unit(term))) &&
                           (fold_offsets || constant_of(inner) == 0));
    });
    factor_out_weights(graph, dense_entries);
}

void simplify_for_integers(Graph& graph, std::size_t dense_entries) {
    remove_copies(graph);
    // Every term takes a multiplication, so a gain or an offset is free in its readers.
    for (Value& value : graph.values) {
        value.terms = substituted(graph, value.terms, [&](const Term& term) {
            return variable_terms(graph.values[term.source].terms) == 1;
        });
    }
    merge_single_uses(graph, dense_entries, [](const Sum&, const Term&) { return true; });
    for (const Layer& layer : layers_of(graph)) {
        try_eliminating(graph, layer);
    }
}

void rewrite_corrections(Graph& graph, double epsilon) {
    // What the plan's rounding leaves of weights that should cancel, through a factor and back.
    constexpr double cancelled_epsilons = 256;
    Graph trial = graph;
    absorb_readings(trial, cancelled_epsilons * epsilon);
    if (graph_cost(trial) < graph_cost(graph)) {
        promote_outputs(trial);
        graph = std::move(trial);
    }
}

} // namespace diracflow::codegen
