// The second half of scheduling. Values that outlive their step get a buffer, and buffers whose
// lifetimes do not overlap then share the work array.
#include "codegen/standalone/schedule.hpp"

#include <algorithm>
#include <numeric>

namespace diracflow::codegen {
namespace {

struct WorkBuffer {
    std::uint32_t start; // before packing
    std::uint32_t size;
    std::size_t first_step = SIZE_MAX;
    std::size_t last_step = 0;
    std::uint32_t packed_start = 0;
};

// When a value is written or read: the step, and the statement of a straight one.
using Moment = std::pair<std::size_t, std::size_t>;

class Placer {
public:
    Placer(const Graph& graph, std::vector<Step> steps)
        : graph_(graph), steps_(std::move(steps)), places_(graph.values.size()),
          destinations_(places_.size()), written_(places_.size()), last_read_(places_.size()),
          read_by_table_(places_.size()) {
        for (std::uint32_t k = 0; k < graph.outputs.size(); ++k) {
            destinations_[graph.outputs[k]] = {Array::out, k};
        }
        for (std::uint32_t k = 0; k < graph.residuals.size(); ++k) {
            destinations_[graph.residuals[k]] = {Array::residual, k};
        }
        for (std::size_t k = 0; k < steps_.size(); ++k) {
            note_uses(k);
        }
    }

    Schedule run() {
        place_inputs();
        for (const Step& step : steps_) {
            place_results(step);
        }
        for (Step& step : steps_) {
            gather_sources(step);
            ordered_.push_back(std::move(step));
        }
        Step leftovers{Step::Kind::copy};
        for (Id id = input_id(graph_.inputs); id < places_.size(); ++id) {
            const bool result = destinations_[id].array != Array::local;
            if (places_[id].array == Array::local &&
                (result || last_read_[id].first > written_[id].first)) {
                places_[id] = allocate(1);
            }
        }
        for (const std::vector<Id>* results : {&graph_.outputs, &graph_.residuals}) {
            for (const Id id : *results) {
                if (places_[id].array == Array::work) {
                    leftovers.from.push_back(places_[id]);
                    leftovers.to.push_back(destinations_[id]);
                }
            }
        }
        if (!leftovers.from.empty()) {
            ordered_.push_back(std::move(leftovers));
        }
        return pack();
    }

private:
    void note_uses(std::size_t k) {
        const Step& step = steps_[k];
        const bool straight = step.kind == Step::Kind::straight;
        // Straight code loads a value once, at its first use. A loop may write its first result
        // before it reads its last source.
        for (std::size_t row = step.values.size(); row-- > 0;) {
            written_[step.values[row]] = {k, straight ? row : 0};
            for (const Term& term : graph_.values[step.values[row]].terms) {
                last_read_[term.source] = {k, straight ? row : SIZE_MAX};
                read_by_table_[term.source] =
                    read_by_table_[term.source] || step.kind == Step::Kind::table;
            }
        }
        for (const std::vector<Id>& sources : source_vectors(graph_, step)) {
            for (const Id id : sources) {
                last_read_[id] = {k, SIZE_MAX};
            }
        }
    }

    Place allocate(std::size_t size) {
        const auto start = static_cast<std::uint32_t>(buffer_of_.size());
        buffer_of_.resize(start + size, buffers_.size());
        buffers_.push_back({start, static_cast<std::uint32_t>(size)});
        return {Array::work, start};
    }

    static std::vector<Place> run_from(Place first, std::size_t count) {
        std::vector<Place> run(count, first);
        for (std::uint32_t k = 0; k < count; ++k) {
            run[k].index += k;
        }
        return run;
    }

    void place_together(const std::vector<Id>& ids, Place first) {
        for (const Id id : ids) {
            places_[id] = first;
            ++first.index;
        }
    }

    static std::vector<Place> picked(const std::vector<Place>& places, const std::vector<Id>& ids) {
        std::vector<Place> result(ids.size());
        std::transform(ids.begin(), ids.end(), result.begin(), [&](Id id) { return places[id]; });
        return result;
    }

    bool is_run(const std::vector<Place>& places) const {
        const Place first = places.front();
        const auto breaks = [](Place a, Place b) {
            return a.array != b.array || a.index + 1 != b.index;
        };
        return first.array != Array::local &&
               std::adjacent_find(places.begin(), places.end(), breaks) == places.end() &&
               (first.array != Array::work ||
                buffer_of_[first.index] == buffer_of_[places.back().index]);
    }

    // A table reaches only the work array.
    void place_inputs() {
        std::vector<Id> inputs(graph_.inputs);
        std::iota(inputs.begin(), inputs.end(), input_id(0));
        Place first{Array::in, 0};
        if (std::any_of(inputs.begin(), inputs.end(), [&](Id id) { return read_by_table_[id]; })) {
            Step copy{Step::Kind::copy};
            copy.from = run_from(first, inputs.size());
            first = allocate(inputs.size());
            copy.to = run_from(first, inputs.size());
            ordered_.push_back(std::move(copy));
        }
        place_together(inputs, first);
    }

    bool can_go_directly(Id id) const {
        const Place to = destinations_[id];
        const bool overwrites = to.array == Array::out && to.index < graph_.inputs &&
                                places_[input_id(to.index)].array == Array::in &&
                                last_read_[input_id(to.index)] > written_[id];
        return to.array != Array::local && !read_by_table_[id] && !overwrites;
    }

    void place_results(const Step& step) {
        const std::vector<Id>& ids = step.values;
        if (step.kind == Step::Kind::straight) {
            for (const Id id : ids) {
                places_[id] = can_go_directly(id) ? destinations_[id] : Place{};
            }
            return;
        }
        const bool direct =
            step.kind == Step::Kind::dense && is_run(picked(destinations_, ids)) &&
            std::all_of(ids.begin(), ids.end(), [&](Id id) { return can_go_directly(id); });
        place_together(ids, direct ? destinations_[ids.front()] : allocate(ids.size()));
    }

    // Values with no place yet are computed straight into the vector, and the rest are copied.
    Place gathered(const std::vector<Id>& ids) {
        if (is_run(picked(places_, ids))) {
            return places_[ids.front()];
        }
        const std::vector<Place> run = run_from(allocate(ids.size()), ids.size());
        Step copy{Step::Kind::copy};
        for (std::size_t k = 0; k < ids.size(); ++k) {
            if (places_[ids[k]].array == Array::local) {
                places_[ids[k]] = run[k];
            } else {
                copy.from.push_back(places_[ids[k]]);
                copy.to.push_back(run[k]);
            }
        }
        if (!copy.from.empty()) {
            ordered_.push_back(std::move(copy));
        }
        return run.front();
    }

    void gather_sources(Step& step) {
        const std::vector<std::vector<Id>> vectors = source_vectors(graph_, step);
        for (std::size_t k = 0; k < vectors.size(); ++k) {
            step.from.push_back(gathered(vectors[k]));
            step.to.push_back(places_[step.values[k * step.values.size() / vectors.size()]]);
        }
        if (step.kind == Step::Kind::routine) {
            const bool recurs = step.routine->stage->kind == format::chebyshev;
            step.to[1] = recurs ? allocate(step.values.size()) : Place{};
        }
    }

    void note_lifetimes() {
        for (std::size_t k = 0; k < ordered_.size(); ++k) {
            const auto touch = [&](Place place) {
                if (place.array == Array::work) {
                    WorkBuffer& buffer = buffers_[buffer_of_[place.index]];
                    buffer.first_step = std::min(buffer.first_step, k);
                    buffer.last_step = k;
                }
            };
            const Step& step = ordered_[k];
            std::for_each(step.from.begin(), step.from.end(), touch);
            std::for_each(step.to.begin(), step.to.end(), touch);
            for (const Id id : step.values) {
                touch(places_[id]);
                for (const Term& term : graph_.values[id].terms) {
                    touch(places_[term.source]);
                }
            }
        }
    }

    // First fit, in the order in which the buffers come into use.
    Schedule pack() {
        note_lifetimes();
        std::vector<std::size_t> order(buffers_.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
            return buffers_[a].first_step < buffers_[b].first_step;
        });
        std::vector<std::size_t> free_from; // for each entry of the work array, a step
        for (const std::size_t k : order) {
            WorkBuffer& buffer = buffers_[k];
            std::uint32_t start = 0;
            for (std::uint32_t at = 0; at < free_from.size() && at < start + buffer.size; ++at) {
                start = free_from[at] > buffer.first_step ? at + 1 : start;
            }
            buffer.packed_start = start;
            free_from.resize(std::max<std::size_t>(free_from.size(), start + buffer.size));
            std::fill_n(free_from.begin() + start, buffer.size, buffer.last_step + 1);
        }
        const auto relocate = [&](std::vector<Place>& places) {
            for (Place& place : places) {
                if (place.array == Array::work) {
                    const WorkBuffer& buffer = buffers_[buffer_of_[place.index]];
                    place.index += buffer.packed_start - buffer.start;
                }
            }
        };
        relocate(places_);
        for (Step& step : ordered_) {
            relocate(step.from);
            relocate(step.to);
        }
        return {std::move(ordered_), std::move(places_),
                static_cast<std::uint32_t>(free_from.size())};
    }

    const Graph& graph_;
    std::vector<Step> steps_;
    std::vector<Step> ordered_; // with the copies between them
    // For each value:
    std::vector<Place> places_;
    std::vector<Place> destinations_; // where the caller expects a result
    std::vector<Moment> written_;
    std::vector<Moment> last_read_;
    std::vector<bool> read_by_table_;

    std::vector<WorkBuffer> buffers_;
    std::vector<std::size_t> buffer_of_; // for each index before packing
};

} // namespace

Schedule schedule(const Graph& graph, ScheduleLimits limits, const std::vector<int>& layer_kinds) {
    return Placer(graph, cut_into_steps(graph, limits, layer_kinds)).run();
}

} // namespace diracflow::codegen
