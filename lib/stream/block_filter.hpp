// One running filter with the memory for a block of frames.
#pragma once

#include "plan/runner.hpp"
#include "plan/status_text.hpp"

#include <diracflow/diracflow.hpp>

#include <algorithm>
#include <cmath>

namespace diracflow::io {

template <class Sample>
class BlockFilter {
public:
    // Frame after frame.
    std::vector<Sample> in;
    std::vector<Sample> out;
    // One a frame. `health` is filled only by run_checked().
    std::vector<Status> statuses;
    std::vector<Health> health;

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
        // A batch takes as long for one frame as for a full set of lanes.
        constexpr std::size_t smallest_batch = 8;
        if (frames() < smallest_batch) {
            for (std::size_t k = 0; k < frames(); ++k) {
                statuses[k] = filter_.process(readings(k), result(k));
            }
            return;
        }
        if (batch_workspace_.size() == 0) {
            batch_workspace_ = Buffer(filter_.batch_workspace_bytes());
        }
        const Status first =
            filter_.process_batch(in.data(), out.data(), frames(), statuses.data(),
                                  batch_workspace_.data(), batch_workspace_.size());
        if (first < DIRACFLOW_TOO_MANY_MISSING) {
            require_ok(first);
        }
    }

    void run_checked(std::uint32_t flags) {
        make_room();
        health.resize(frames());
        for (std::size_t k = 0; k < frames(); ++k) {
            statuses[k] = filter_.process(readings(k), result(k), health[k], nullptr, flags);
        }
    }

private:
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

} // namespace diracflow::io
