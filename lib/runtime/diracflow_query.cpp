// What can be asked of a plan or a filter, whatever its precision.
#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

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

diracflow_status diracflow_check_channels(const diracflow_filter* filter, uint32_t channel_hash) {
    if (!runtime::is_ready(filter)) {
        return filter == nullptr ? DIRACFLOW_BAD_ARGUMENT : DIRACFLOW_NOT_READY;
    }
    const format::Header& plan = runtime::plan_of(*filter);
    if (plan.version == 1) {
        return DIRACFLOW_UNSUPPORTED;
    }
    return format::extension_of(plan).channel_hash == channel_hash ? DIRACFLOW_OK
                                                                   : DIRACFLOW_WRONG_CHANNELS;
}

diracflow_status diracflow_reset(diracflow_filter* filter) {
    if (!runtime::is_ready(filter)) {
        return filter == nullptr ? DIRACFLOW_BAD_ARGUMENT : DIRACFLOW_NOT_READY;
    }
    runtime::byte_of(*filter, runtime::tracked_byte) = 0;
    return DIRACFLOW_OK;
}

int32_t diracflow_dropped_input(const diracflow_filter* filter, uint32_t index) {
    const uint32_t counts =
        runtime::is_ready(filter) ? filter->private_words[runtime::left_out_word] : 0;
    if (index >= (counts & 0xffff)) {
        return -1;
    }
    const auto* workspace =
        static_cast<const uint32_t*>(filter->private_pointers[runtime::workspace_pointer]);
    const uint32_t* left_out =
        workspace + format::workspace_map(runtime::plan_of(*filter)).missing / 4;
    return static_cast<int32_t>(left_out[(counts >> 16) + index]);
}

const char* diracflow_kernel_name(const diracflow_filter* filter) {
    static constexpr const char* names[] = {"plain", "sse2", "avx2", "avx512", "neon", "helium"};
    return runtime::is_ready(filter) ? names[runtime::kernel_of(*filter)] : nullptr;
}

size_t diracflow_batch_workspace_bytes(const diracflow_filter* filter) {
    // A sample of the scratch becomes one vector, of the widest kind on any target.
    return runtime::is_ready(filter)
               ? size_t{runtime::plan_of(*filter).scratch} * DIRACFLOW_ALIGNMENT
               : 0;
}

DIRACFLOW_END_OF_FILE
#endif
