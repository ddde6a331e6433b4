#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_spectrum.hpp"

diracflow_status diracflow_retune_f64(diracflow_filter* filter, double gamma, double z) {
    return diracflow::runtime::retune(filter, gamma, z);
}

diracflow_status diracflow_coefficients_f64(diracflow_filter* filter, const double* in,
                                            double* coefficients, double* eigenvalues,
                                            size_t capacity) {
    return diracflow::runtime::coefficients(filter, in, coefficients, eigenvalues, capacity);
}

DIRACFLOW_END_OF_FILE
#endif
