// Which vector kernels this build has, and which of them the processor can run.
#pragma once

#include "diracflow.h"

#if defined(__GNUC__) && defined(__x86_64__) && defined(__SSE2__)
#define DIRACFLOW_X86 1
#include <cpuid.h>
#include <immintrin.h>
#define DIRACFLOW_AVX2 "avx2,fma"
#define DIRACFLOW_AVX512 "avx512f,avx512vl,avx512dq,avx2,fma"
#elif defined(__GNUC__) && defined(__aarch64__) && defined(__ARM_NEON)
#define DIRACFLOW_NEON 1
#include <arm_neon.h>
#elif defined(__GNUC__) && defined(__ARM_FEATURE_MVE) && (__ARM_FEATURE_MVE & 2)
#define DIRACFLOW_HELIUM 1
#include <arm_mve.h>
#endif

// What lies between these two is compiled for an instruction set of its own.
#define DIRACFLOW_PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define DIRACFLOW_BEGIN_TARGET(features)                                                           \
    DIRACFLOW_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define DIRACFLOW_END_TARGET DIRACFLOW_PRAGMA(clang attribute pop)
#else
#define DIRACFLOW_BEGIN_TARGET(features)                                                           \
    DIRACFLOW_PRAGMA(GCC push_options) DIRACFLOW_PRAGMA(GCC target(features))
#define DIRACFLOW_END_TARGET DIRACFLOW_PRAGMA(GCC pop_options)
#endif

namespace diracflow::runtime {

#if defined(DIRACFLOW_X86) || defined(DIRACFLOW_NEON) || defined(DIRACFLOW_HELIUM)
inline constexpr bool has_vector_kernels = true;
#else
inline constexpr bool has_vector_kernels = false;
#endif

// How many pairs of sums a dense loop keeps going. Helium has only eight vector registers.
#if defined(DIRACFLOW_HELIUM)
inline constexpr size_t sum_pairs = 2;
#else
inline constexpr size_t sum_pairs = 4;
#endif

// Asks the processor itself: __builtin_cpu_supports would bring in global state.
inline diracflow_kernel best_kernel() {
#if defined(DIRACFLOW_X86)
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    constexpr unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA;
    if (__get_cpuid(1, &a, &b, &c, &d) == 0 || (c & needed) != needed ||
        __get_cpuid_count(7, 0, &a, &b, &c, &d) == 0) {
        return DIRACFLOW_KERNEL_SSE2;
    }
    // The operating system must also save the wide registers.
    unsigned saved = 0;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 0x06U) != 0x06U || (b & bit_AVX2) == 0) {
        return DIRACFLOW_KERNEL_SSE2;
    }
    constexpr unsigned avx512 = bit_AVX512F | bit_AVX512VL | bit_AVX512DQ;
    return (saved & 0xe0U) == 0xe0U && (b & avx512) == avx512 ? DIRACFLOW_KERNEL_AVX512
                                                              : DIRACFLOW_KERNEL_AVX2;
#elif defined(DIRACFLOW_NEON)
    return DIRACFLOW_KERNEL_NEON;
#elif defined(DIRACFLOW_HELIUM)
    return DIRACFLOW_KERNEL_HELIUM;
#else
    return DIRACFLOW_KERNEL_PLAIN;
#endif
}

} // namespace diracflow::runtime
