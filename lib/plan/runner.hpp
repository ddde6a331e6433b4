// Runs a plan of either precision on frames of doubles, through the runtime.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow {

class Runner {
public:
    // The plan must outlive the runner. Throws Error if the runtime refuses it.
    explicit Runner(const Buffer& plan);
    // Design measures with the plain kernel, so that a plan does not depend on a vector unit.
    Runner(const Buffer& plan, diracflow_kernel kernel) : Runner(plan) { use_kernel(kernel); }
    Runner(const Runner&) = delete;
    Runner& operator=(const Runner&) = delete;

    const diracflow_plan_info& info() const { return info_; }
    diracflow_filter& filter() { return filter_; }
    std::size_t batch_workspace_bytes() const { return diracflow_batch_workspace_bytes(&filter_); }
    void use_kernel(diracflow_kernel kernel);

    // The estimate from this frame alone: a plan that tracks first forgets earlier frames. Every
    // output is NaN unless status() is then DIRACFLOW_OK.
    std::vector<double> process(const std::vector<double>& readings,
                                diracflow_health* health = nullptr, std::uint32_t flags = 0);
    // The same for the next frame of a recording, which a plan that tracks joins to earlier ones.
    std::vector<double> process_next(const std::vector<double>& readings,
                                     diracflow_health* health = nullptr, std::uint32_t flags = 0);
    void reset() { diracflow_reset(&filter_); }
    std::int32_t dropped_input(std::uint32_t index) const {
        return diracflow_dropped_input(&filter_, index);
    }
    diracflow_status status() const { return status_; }

private:
    diracflow_plan_info info_{};
    Buffer workspace_;
    diracflow_filter filter_{};
    diracflow_status status_ = DIRACFLOW_OK;
};

// Throws Error, with the cause, unless the runtime accepts the plan.
diracflow_plan_info checked_info(const Buffer& plan);

} // namespace diracflow
