#include "plan/status_text.hpp"

namespace diracflow {

const char* explain(diracflow_status status) {
    switch (status) {
    case DIRACFLOW_PLAN_TRUNCATED:
        return "the plan is damaged: it is cut short";
    case DIRACFLOW_BAD_MAGIC:
        return "not a plan: the magic number is wrong (`diracflow design` makes plans)";
    case DIRACFLOW_BAD_VERSION:
        return "the plan's format version is unknown: it is damaged, or from a later release";
    case DIRACFLOW_BAD_CHECKSUM:
        return "the plan is damaged: its checksum is wrong";
    case DIRACFLOW_BAD_HEADER:
        return "the plan is damaged: its header contradicts itself";
    case DIRACFLOW_BAD_OFFSET:
        return "the plan is damaged: an array lies out of bounds";
    case DIRACFLOW_BAD_INDEX:
        return "the plan is damaged: an index lies out of bounds";
    case DIRACFLOW_TOO_MANY_MISSING:
        return "more readings are missing than the plan's options.max_dropouts";
    case DIRACFLOW_UNDETERMINED:
        return "the readings that remain do not determine the state, to the plan's precision "
               "(options.precision = f64 needs less redundancy)";
    case DIRACFLOW_OVERFLOW:
        return "the result overflows the plan's precision";
    default:
        return diracflow_status_name(status);
    }
}

} // namespace diracflow
