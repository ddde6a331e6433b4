#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_spectrum.hpp"

diracflow_status diracflow_retune(diracflow_filter* filter, float gamma, float z) {
    return diracflow::runtime::retune(filter, gamma, z);
}

diracflow_status diracflow_coefficients(diracflow_filter* filter, const float* in,
                                        float* coefficients, float* eigenvalues, size_t capacity) {
    return diracflow::runtime::coefficients(filter, in, coefficients, eigenvalues, capacity);
}

DIRACFLOW_END_OF_FILE
#endif
