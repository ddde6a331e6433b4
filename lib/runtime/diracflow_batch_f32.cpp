#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_batch.hpp"

diracflow_status diracflow_process_batch(diracflow_filter* filter, const float* in, float* out,
                                         size_t frames, diracflow_status* statuses,
                                         void* batch_workspace, size_t batch_workspace_bytes) {
    return diracflow::runtime::process_batch<float, diracflow_process>(
        filter, in, out, frames, statuses, batch_workspace, batch_workspace_bytes);
}

DIRACFLOW_END_OF_FILE
#endif
