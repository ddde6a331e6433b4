#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_frame.hpp"

using namespace diracflow;

diracflow_status diracflow_init_f64(diracflow_filter* filter, const void* plan, size_t plan_bytes,
                                    void* workspace, size_t workspace_bytes) {
    return runtime::init<double>(filter, plan, plan_bytes, workspace, workspace_bytes,
                                 &runtime::all_extras<double>);
}

diracflow_status diracflow_use_kernel_f64(diracflow_filter* filter, diracflow_kernel kernel) {
    return runtime::use_kernel<double>(filter, kernel);
}

diracflow_status diracflow_process_f64(diracflow_filter* filter, const double* in, double* out) {
    return runtime::process(filter, in, out);
}

diracflow_status diracflow_process_checked_f64(diracflow_filter* filter, const double* in,
                                               const uint8_t* mask, uint32_t flags, double* out,
                                               diracflow_health* health) {
    return runtime::process_checked(filter, in, mask, flags, out, health);
}

DIRACFLOW_END_OF_FILE
#endif
