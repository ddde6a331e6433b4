#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow.h"

const char* diracflow_status_name(diracflow_status status) {
    static constexpr const char* names[] = {"ok",
                                            "bad_argument",
                                            "not_ready",
                                            "wrong_precision",
                                            "unsupported",
                                            "plan_misaligned",
                                            "plan_truncated",
                                            "bad_magic",
                                            "bad_version",
                                            "bad_checksum",
                                            "bad_header",
                                            "bad_offset",
                                            "bad_index",
                                            "workspace_misaligned",
                                            "workspace_too_small",
                                            "too_many_missing",
                                            "undetermined",
                                            "overflow",
                                            "wrong_channels"};
    static_assert(sizeof names / sizeof *names == DIRACFLOW_WRONG_CHANNELS + 1);
    return status >= 0 && status <= DIRACFLOW_WRONG_CHANNELS ? names[status] : "unknown";
}

DIRACFLOW_END_OF_FILE
#endif
