#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_frame.hpp"

using namespace diracflow;

diracflow_status diracflow_init(diracflow_filter* filter, const void* plan, size_t plan_bytes,
                                void* workspace, size_t workspace_bytes) {
    return runtime::init<float>(filter, plan, plan_bytes, workspace, workspace_bytes,
                                &runtime::all_extras<float>);
}

diracflow_status diracflow_init_minimal(diracflow_filter* filter, const void* plan,
                                        size_t plan_bytes, void* workspace,
                                        size_t workspace_bytes) {
    return runtime::init<float>(filter, plan, plan_bytes, workspace, workspace_bytes, nullptr);
}

diracflow_status diracflow_use_kernel(diracflow_filter* filter, diracflow_kernel kernel) {
    return runtime::use_kernel<float>(filter, kernel);
}

diracflow_status diracflow_process(diracflow_filter* filter, const float* in, float* out) {
    return runtime::process(filter, in, out);
}

diracflow_status diracflow_process_checked(diracflow_filter* filter, const float* in,
                                           const uint8_t* mask, uint32_t flags, float* out,
                                           diracflow_health* health) {
    return runtime::process_checked(filter, in, mask, flags, out, health);
}

DIRACFLOW_END_OF_FILE
#endif
