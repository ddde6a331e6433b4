// The runtime's statuses in words.
#pragma once

#include <diracflow/diracflow.h>

namespace diracflow {

// What a status means, as a clause for a message.
const char* explain(diracflow_status status);

} // namespace diracflow
