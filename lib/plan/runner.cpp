#include "plan/runner.hpp"

#include "plan/status_text.hpp"

#include <cstring>

namespace diracflow {
namespace {

void require_ok(diracflow_status status) {
    if (status != DIRACFLOW_OK) {
        throw Error(explain(status));
    }
}

} // namespace

Buffer::Buffer(const void* bytes, std::size_t size) : Buffer(size) {
    if (size != 0) {
        std::memcpy(data(), bytes, size);
    }
}

diracflow_plan_info checked_info(const Buffer& plan) {
    diracflow_plan_info info{};
    require_ok(diracflow_query(plan.data(), plan.size(), &info));
    return info;
}

Runner::Runner(const Buffer& plan) : info_(checked_info(plan)), workspace_(info_.workspace_bytes) {
    const auto init = info_.sample_bytes == sizeof(float) ? diracflow_init : diracflow_init_f64;
    require_ok(init(&filter_, plan.data(), plan.size(), workspace_.data(), workspace_.size()));
}

void Runner::use_kernel(diracflow_kernel kernel) {
    require_ok(info_.sample_bytes == sizeof(float) ? diracflow_use_kernel(&filter_, kernel)
                                                   : diracflow_use_kernel_f64(&filter_, kernel));
}

std::vector<double> Runner::process(const std::vector<double>& readings, diracflow_health* health,
                                    std::uint32_t flags) {
    reset();
    return process_next(readings, health, flags);
}

std::vector<double> Runner::process_next(const std::vector<double>& readings,
                                         diracflow_health* health, std::uint32_t flags) {
    if (readings.size() != info_.inputs) {
        throw Error("the frame has " + std::to_string(readings.size()) +
                    " readings, and the plan takes " + std::to_string(info_.inputs));
    }
    if (info_.sample_bytes == sizeof(double)) {
        std::vector<double> out(info_.outputs);
        status_ = diracflow_process_checked_f64(&filter_, readings.data(), nullptr, flags,
                                                out.data(), health);
        return out;
    }
    const std::vector<float> in(readings.begin(), readings.end());
    std::vector<float> out(info_.outputs);
    status_ = diracflow_process_checked(&filter_, in.data(), nullptr, flags, out.data(), health);
    return {out.begin(), out.end()};
}

} // namespace diracflow
