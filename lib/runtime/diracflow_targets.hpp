// Compiles the header named by DIRACFLOW_KERNELS once for each instruction set, in a namespace of
// its own, and so needs no per-file compiler flags. That header defines `kernel<Sample>`.
//
// Each namespace first supplies Vector<Sample> and multiply_add. All products go through
// multiply_add, so the compiler has none to fuse in one place and not in another.
#pragma once

#include "diracflow_final_scales.hpp"
#include "diracflow_permutes.hpp"
#include "diracflow_state.hpp"
#include "diracflow_thumb_kernels.hpp"

namespace diracflow::runtime {
namespace {

template <class Element, size_t bytes>
struct VectorOf {
#if defined(__GNUC__)
    typedef Element Type __attribute__((vector_size(bytes)));
#endif
};

namespace plain {
template <class Sample>
using Vector = Sample;
template <class Cell>
DIRACFLOW_INLINE Cell multiply_add(Cell a, Cell b, Cell c) {
    return a * b + c;
}
#include DIRACFLOW_KERNELS
} // namespace plain

#if defined(DIRACFLOW_X86)

namespace sse2 {
template <class Sample>
using Vector = typename VectorOf<Sample, 16>::Type;
using plain::multiply_add;
#include DIRACFLOW_KERNELS
} // namespace sse2

DIRACFLOW_BEGIN_TARGET(DIRACFLOW_AVX2)
namespace avx2 {
template <class Sample>
using Vector = typename VectorOf<Sample, 32>::Type;
template <class Cell>
DIRACFLOW_INLINE Cell multiply_add(Cell a, Cell b, Cell c) {
#if defined(__OPTIMIZE__) // without it the scalar built-ins would call libm
    if constexpr (sizeof(Cell) == 4) {
        return __builtin_fmaf(a, b, c);
    } else if constexpr (sizeof(Cell) == 8) {
        return __builtin_fma(a, b, c);
    } else if constexpr (sizeof a[0] == 4) {
        return _mm256_fmadd_ps(a, b, c);
    } else {
        return _mm256_fmadd_pd(a, b, c);
    }
#else
    return a * b + c;
#endif
}
#include DIRACFLOW_KERNELS
} // namespace avx2
DIRACFLOW_END_TARGET

DIRACFLOW_BEGIN_TARGET(DIRACFLOW_AVX512)
namespace avx512 {
template <class Sample>
using Vector = typename VectorOf<Sample, 64>::Type;
template <class Cell>
DIRACFLOW_INLINE Cell multiply_add(Cell a, Cell b, Cell c) {
#if defined(__OPTIMIZE__)
    if constexpr (sizeof(Cell) <= 8) {
        return avx2::multiply_add(a, b, c);
    } else if constexpr (sizeof a[0] == 4) {
        return _mm512_fmadd_ps(a, b, c);
    } else {
        return _mm512_fmadd_pd(a, b, c);
    }
#else
    return a * b + c;
#endif
}
#include DIRACFLOW_KERNELS
} // namespace avx512
DIRACFLOW_END_TARGET

#elif defined(DIRACFLOW_NEON)

namespace neon {
template <class Sample>
using Vector = typename VectorOf<Sample, 16>::Type;
template <class Cell>
DIRACFLOW_INLINE Cell multiply_add(Cell a, Cell b, Cell c) {
#if defined(__OPTIMIZE__)
    if constexpr (sizeof(Cell) == 4) {
        return __builtin_fmaf(a, b, c);
    } else if constexpr (sizeof(Cell) == 8) {
        return __builtin_fma(a, b, c);
    } else if constexpr (sizeof a[0] == 4) {
        return vfmaq_f32(c, a, b);
    } else {
        return vfmaq_f64(c, a, b);
    }
#else
    return a * b + c;
#endif
}
#include DIRACFLOW_KERNELS
} // namespace neon

#elif defined(DIRACFLOW_HELIUM)

namespace helium {
template <class Sample>
using Vector = typename VectorOf<Sample, 16>::Type;
template <class Cell>
DIRACFLOW_INLINE Cell multiply_add(Cell a, Cell b, Cell c) {
    if constexpr (sizeof(Cell) == 4) {
        __asm__("vfma.f32 %0, %1, %2" : "+t"(c) : "t"(a), "t"(b));
        return c;
    } else {
        return vfmaq_f32(c, a, b);
    }
}
#include DIRACFLOW_KERNELS
} // namespace helium

#endif

// Null if this build lacks it. Helium has no float64.
template <class Sample>
auto kernel_for(diracflow_kernel which) -> decltype(&plain::kernel<Sample>) {
#if defined(DIRACFLOW_X86)
    switch (which) {
    case DIRACFLOW_KERNEL_SSE2:
        return &sse2::kernel<Sample>;
    case DIRACFLOW_KERNEL_AVX2:
        return &avx2::kernel<Sample>;
    case DIRACFLOW_KERNEL_AVX512:
        return &avx512::kernel<Sample>;
    default:
        break;
    }
#elif defined(DIRACFLOW_NEON)
    if (which == DIRACFLOW_KERNEL_NEON) {
        return &neon::kernel<Sample>;
    }
#elif defined(DIRACFLOW_HELIUM)
    if constexpr (sizeof(Sample) == 4) {
        if (which == DIRACFLOW_KERNEL_HELIUM) {
            return &helium::kernel<Sample>;
        }
    }
#endif
    return which == DIRACFLOW_KERNEL_PLAIN ? &plain::kernel<Sample> : nullptr;
}

} // namespace
} // namespace diracflow::runtime
