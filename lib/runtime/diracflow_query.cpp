// What can be asked of a plan or a filter, whatever its precision.
#include "diracflow_state.hpp"

using namespace diracflow;

namespace {

const char* channel_name(const format::Header& plan, uint32_t index) {
    if (plan.names == 0) {
        return nullptr;
    }
    return format::array_at<char>(plan, plan.names) +
           format::array_at<uint32_t>(plan, plan.names)[index];
}

} // namespace

diracflow_status diracflow_query(const void* plan, size_t plan_bytes, diracflow_plan_info* info) {
    if (info == nullptr) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    const diracflow_status status = format::check(plan, plan_bytes);
    if (status == DIRACFLOW_OK) {
        const auto& header = *static_cast<const format::Header*>(plan);
        info->inputs = header.inputs;
        info->outputs = header.outputs;
        info->sample_bytes = header.sample_bytes;
        info->max_dropouts = header.max_dropouts;
        info->coefficients = 2 * (header.sectors[0].modes + header.sectors[1].modes);
        info->workspace_bytes = format::workspace_map(header).end;
    }
    return status;
}

const char* diracflow_input_name(const diracflow_filter* filter, uint32_t input) {
    if (!runtime::is_ready(filter) || input >= runtime::plan_of(*filter).inputs) {
        return nullptr;
    }
    const format::Header& plan = runtime::plan_of(*filter);
    return channel_name(plan, format::name_count(plan) - plan.inputs + input);
}

const char* diracflow_output_name(const diracflow_filter* filter, uint32_t output) {
    if (!runtime::is_ready(filter) || output >= runtime::plan_of(*filter).outputs) {
        return nullptr;
    }
    return channel_name(runtime::plan_of(*filter), output);
}

const char* diracflow_kernel_name(const diracflow_filter* filter) {
    static constexpr const char* names[] = {"plain", "sse2", "avx2", "avx512", "neon", "helium"};
    return runtime::is_ready(filter) ? names[filter->private_words[runtime::kernel_word]] : nullptr;
}

size_t diracflow_batch_workspace_bytes(const diracflow_filter* filter) {
    // A sample of the scratch becomes one vector, of the widest kind on any target.
    return runtime::is_ready(filter)
               ? size_t{runtime::plan_of(*filter).scratch} * DIRACFLOW_ALIGNMENT
               : 0;
}
