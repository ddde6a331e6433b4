// A thin, freestanding C++ face on the C API. diracflow.h documents each call.
#pragma once

#include "diracflow.h"

namespace diracflow {

using Status = diracflow_status;
using Health = diracflow_health;

namespace detail {
template <class Sample>
struct Calls;

template <>
struct Calls<float> {
    static constexpr auto init = diracflow_init;
    static constexpr auto process = diracflow_process;
    static constexpr auto process_checked = diracflow_process_checked;
    static constexpr auto process_batch = diracflow_process_batch;
    static constexpr auto retune = diracflow_retune;
    static constexpr auto coefficients = diracflow_coefficients;
    static constexpr auto use_kernel = diracflow_use_kernel;
};

template <>
struct Calls<double> {
    static constexpr auto init = diracflow_init_f64;
    static constexpr auto process = diracflow_process_f64;
    static constexpr auto process_checked = diracflow_process_checked_f64;
    static constexpr auto process_batch = diracflow_process_batch_f64;
    static constexpr auto retune = diracflow_retune_f64;
    static constexpr auto coefficients = diracflow_coefficients_f64;
    static constexpr auto use_kernel = diracflow_use_kernel_f64;
};
} // namespace detail

// Sample is float or double, as the plan was designed. The filter owns no memory.
template <class Sample = float>
class Filter {
    using Calls = detail::Calls<Sample>;

public:
    constexpr Filter() noexcept = default;
    // A copy would share the workspace.
    Filter(const Filter&) = delete;
    Filter& operator=(const Filter&) = delete;

    [[nodiscard]] Status init(const void* plan, size_t plan_bytes, void* workspace,
                              size_t workspace_bytes) noexcept {
        return Calls::init(&filter_, plan, plan_bytes, workspace, workspace_bytes);
    }
    [[nodiscard]] Status check_channels(uint32_t channel_hash) const noexcept {
        return diracflow_check_channels(&filter_, channel_hash);
    }
    Status reset() noexcept { return diracflow_reset(&filter_); }
    [[nodiscard]] Status process(const Sample* in, Sample* out) noexcept {
        return Calls::process(&filter_, in, out);
    }
    [[nodiscard]] Status process(const Sample* in, Sample* out, Health& health,
                                 const uint8_t* mask = nullptr, uint32_t flags = 0) noexcept {
        return Calls::process_checked(&filter_, in, mask, flags, out, &health);
    }
    [[nodiscard]] int32_t dropped_input(uint32_t index) const noexcept {
        return diracflow_dropped_input(&filter_, index);
    }
    [[nodiscard]] size_t batch_workspace_bytes() const noexcept {
        return diracflow_batch_workspace_bytes(&filter_);
    }
    [[nodiscard]] Status process_batch(const Sample* in, Sample* out, size_t frames,
                                       Status* statuses, void* workspace,
                                       size_t workspace_bytes) noexcept {
        return Calls::process_batch(&filter_, in, out, frames, statuses, workspace,
                                    workspace_bytes);
    }
    [[nodiscard]] Status retune(Sample gamma, Sample z) noexcept {
        return Calls::retune(&filter_, gamma, z);
    }
    [[nodiscard]] Status coefficients(const Sample* in, Sample* values, Sample* eigenvalues,
                                      size_t capacity) noexcept {
        return Calls::coefficients(&filter_, in, values, eigenvalues, capacity);
    }
    [[nodiscard]] Status use_kernel(diracflow_kernel kernel) noexcept {
        return Calls::use_kernel(&filter_, kernel);
    }
    [[nodiscard]] const char* kernel_name() const noexcept {
        return diracflow_kernel_name(&filter_);
    }
    [[nodiscard]] const char* input_name(uint32_t input) const noexcept {
        return diracflow_input_name(&filter_, input);
    }
    [[nodiscard]] const char* output_name(uint32_t output) const noexcept {
        return diracflow_output_name(&filter_, output);
    }

private:
    diracflow_filter filter_{};
};

} // namespace diracflow
