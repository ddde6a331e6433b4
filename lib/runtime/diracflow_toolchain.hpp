// What the runtime needs of a compiler. Each source file includes this first, puts the rest under
// `#if DIRACFLOW_CAN_BUILD`, and ends with DIRACFLOW_END_OF_FILE. So a compiler that cannot build
// it gives one error and no more. This file must compile under any of them.
#pragma once

#if defined(__SIZEOF_INT__) && __SIZEOF_INT__ < 4
#error "diracflow's runtime needs a 32-bit int. `diracflow export --standalone` needs only C99"
#define DIRACFLOW_CAN_BUILD 0
#elif __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#error "diracflow's runtime needs -std=c++17. `diracflow export --standalone` needs only C99"
#define DIRACFLOW_CAN_BUILD 0
#else
#define DIRACFLOW_CAN_BUILD 1
#endif

// Without optimization GCC takes three times the flash, and more stack than the documented bound.
// So on a microcontroller -O0 is overruled. To step through the runtime, build it with -Og.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__OPTIMIZE__) &&                          \
    __SIZEOF_POINTER__ == 4 && !defined(__linux__)
#pragma GCC optimize("O2", "inline")
#endif

// Nothing here throws, but unless it is told so, Clang gives each function on bare-metal Arm an
// unwind entry, and that links in the unwinder, abort and malloc. diracflow_format_stages.hpp tells
// GCC.
#if DIRACFLOW_CAN_BUILD && defined(__clang__) && defined(__arm__) && defined(__EXCEPTIONS) &&      \
    !defined(__linux__)
#pragma clang attribute push(__attribute__((nothrow)), apply_to = hasType(functionType))
#define DIRACFLOW_END_OF_FILE _Pragma("clang attribute pop")
#else
#define DIRACFLOW_END_OF_FILE
#endif
