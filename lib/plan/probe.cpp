#include "plan/probe.hpp"

#include "plan/runner.hpp"
#include "runtime/diracflow_state.hpp"

namespace diracflow {
namespace {

template <class Sample, class Init, class UseKernel>
std::vector<double> probe_with(Init init, UseKernel use_kernel, const Buffer& plan,
                               std::size_t workspace_bytes, const std::vector<double>& readings) {
    Buffer workspace(workspace_bytes);
    diracflow_filter filter{};
    if (init(&filter, plan.data(), plan.size(), workspace.data(), workspace.size()) !=
            DIRACFLOW_OK ||
        use_kernel(&filter, DIRACFLOW_KERNEL_PLAIN) != DIRACFLOW_OK) {
        throw Error("the runtime refuses the plan");
    }
    const runtime::State<Sample> state(filter);
    for (std::uint32_t k = 0; k < state.plan().inputs; ++k) {
        state.input(k) = static_cast<Sample>(readings.at(k));
    }
    state.scratch()[format::one] = 0;
    state.run_with_residual();
    std::vector<double> residuals;
    for (std::uint32_t k = 0; k < state.plan().inputs; ++k) {
        residuals.push_back(state.residual(k));
    }
    return residuals;
}

} // namespace

std::vector<double> linear_residuals(const Buffer& plan, const std::vector<double>& readings) {
    const diracflow_plan_info info = checked_info(plan);
    return info.sample_bytes == sizeof(float)
               ? probe_with<float>(diracflow_init, diracflow_use_kernel, plan, info.workspace_bytes,
                                   readings)
               : probe_with<double>(diracflow_init_f64, diracflow_use_kernel_f64, plan,
                                    info.workspace_bytes, readings);
}

} // namespace diracflow
