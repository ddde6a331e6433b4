#include "plan/probe.hpp"

#include "runtime/diracflow_state.hpp"

namespace diracflow {
namespace {

template <class Sample>
std::vector<double> probed_residuals(diracflow_filter& filter,
                                     const std::vector<double>& readings) {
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

std::vector<double> linear_residuals(Runner& runner, const std::vector<double>& readings) {
    return runner.info().sample_bytes == sizeof(float)
               ? probed_residuals<float>(runner.filter(), readings)
               : probed_residuals<double>(runner.filter(), readings);
}

} // namespace diracflow
