// One running filter with the memory for a block of frames.
#pragma once

#include "plan/runner.hpp"
#include "plan/status_text.hpp"

#include <diracflow/diracflow.hpp>

#include <algorithm>
#include <cmath>

namespace diracflow::stream {

template <class Sample>
class BlockFilter {
public:
    // Frame after frame.
    std::vector<Sample> in;
    std::vector<Sample> out;
    std::vector<std::size_t> restarts; // rising: the frames before which the filter is reset
    // One a frame. `health` and `dropped` are filled only by run_checked().
    std::vector<Status> statuses;
    std::vector<Health> health;
    std::vector<std::vector<std::size_t>> dropped; // inputs

    // The plan must outlive the filter.
    BlockFilter(const Buffer& plan, const diracflow_plan_info& info)
        : info_(info), workspace_(info.workspace_bytes) {
        require_ok(filter_.init(plan.data(), plan.size(), workspace_.data(), workspace_.size()));
    }

    const Filter<Sample>& filter() const { return filter_; }
    std::size_t frames() const { return in.size() / info_.inputs; }
    const Sample* readings(std::size_t frame) const { return in.data() + frame * info_.inputs; }
    Sample* result(std::size_t frame) { return out.data() + frame * info_.outputs; }

    void run() {
        make_room();
        std::size_t first = 0;
        for (const std::size_t restart : restarts) {
            run_part(first, restart);
            require_ok(filter_.reset());
            first = restart;
        }
        run_part(first, frames());
    }

    void run_checked(std::uint32_t flags) {
        make_room();
        health.resize(frames());
        dropped.resize(frames());
        for (std::size_t k = 0; k < frames(); ++k) {
            if (std::binary_search(restarts.begin(), restarts.end(), k)) {
                require_ok(filter_.reset());
            }
            statuses[k] = filter_.process(readings(k), result(k), health[k], nullptr, flags);
            dropped[k].clear();
            for (std::uint32_t n = 0; statuses[k] == DIRACFLOW_OK && n < health[k].dropped; ++n) {
                dropped[k].push_back(static_cast<std::size_t>(filter_.dropped_input(n)));
            }
        }
    }

private:
    void run_part(std::size_t first, std::size_t end) {
        // A batch takes as long for one frame as for a full set of lanes.
        constexpr std::size_t smallest_batch = 8;
        if (end - first < smallest_batch) {
            for (std::size_t k = first; k < end; ++k) {
                statuses[k] = filter_.process(readings(k), result(k));
            }
            return;
        }
        if (batch_workspace_.size() == 0) {
            batch_workspace_ = Buffer(filter_.batch_workspace_bytes());
        }
        const Status status =
            filter_.process_batch(readings(first), result(first), end - first, &statuses[first],
                                  batch_workspace_.data(), batch_workspace_.size());
        if (status < DIRACFLOW_TOO_MANY_MISSING) {
            require_ok(status);
        }
    }

    static void require_ok(Status status) {
        if (status != DIRACFLOW_OK) {
            throw Error(explain(status));
        }
    }

    void make_room() {
        out.resize(frames() * info_.outputs);
        statuses.resize(frames());
    }

    diracflow_plan_info info_;
    Buffer workspace_;
    Buffer batch_workspace_;
    Filter<Sample> filter_;
};

} // namespace diracflow::stream
