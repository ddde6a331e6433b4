// Compiles the header named by DIRACFLOW_KERNELS once for each instruction set, in a namespace of
// its own, and so needs no per-file compiler flags. That header defines `kernel<Sample>`.
//
// Each namespace first supplies Vector<Sample> and multiply_add. All products go through
// multiply_add, so the compiler has none to fuse in one place and not in another.
#pragma once

#include "diracflow_cpu.hpp"
#include "diracflow_state.hpp"
#include "diracflow_thumb_kernels.hpp"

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
namespace {

template <class Element, size_t bytes>
struct VectorOf {
#if defined(__GNUC__)
    typedef Element Type __attribute__((vector_size(bytes)));
#endif
};

// Specialized where an instruction set has the means: see AVX-512 below.
template <size_t vector_bytes, class Sample>
struct Permuter {
    static constexpr bool present = false;
};
template <size_t vector_bytes>
struct Masker {
    static constexpr bool present = false;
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

DIRACFLOW_BEGIN_TARGET("avx2,fma")
template <>
struct Permuter<32, float> {
    static constexpr bool present = true;
    using Lanes = __m256i;
    static DIRACFLOW_INLINE Lanes lanes(const uint8_t* numbers) {
        return _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(numbers)));
    }
    static DIRACFLOW_INLINE __m256 from_block(const float* block, Lanes lanes) {
        return _mm256_blendv_ps(_mm256_permutevar8x32_ps(_mm256_load_ps(block), lanes),
                                _mm256_permutevar8x32_ps(_mm256_load_ps(block + 8), lanes),
                                _mm256_castsi256_ps(_mm256_slli_epi32(lanes, 28)));
    }
    static DIRACFLOW_INLINE __m256 fetch(const float* first, const float* second, Lanes lanes) {
        return _mm256_blendv_ps(from_block(first, lanes), from_block(second, lanes),
                                _mm256_castsi256_ps(_mm256_slli_epi32(lanes, 27)));
    }
    static DIRACFLOW_INLINE __m256 signs(Lanes lanes) {
        return _mm256_permutevar_ps(__m256{0, 1, -1, 0, 0, 1, -1, 0}, _mm256_srli_epi32(lanes, 5));
    }
};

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

DIRACFLOW_BEGIN_TARGET("avx512f,avx512vl,avx512dq,avx2,fma")
// fetch() picks each lane from two blocks, by the low five bits of its number, and signs() reads
// the next two.
template <>
struct Permuter<64, float> {
    static constexpr bool present = true;
    using Lanes = __m512i;
    static DIRACFLOW_INLINE Lanes lanes(const uint8_t* numbers) {
        return _mm512_maskz_cvtepu8_epi32(
            0xffff, _mm_loadu_si128(reinterpret_cast<const __m128i*>(numbers)));
    }
    static DIRACFLOW_INLINE __m512 fetch(const float* first, const float* second, Lanes lanes) {
        return _mm512_permutex2var_ps(_mm512_load_ps(first), lanes, _mm512_load_ps(second));
    }
    static DIRACFLOW_INLINE __m512 signs(Lanes lanes) {
        return _mm512_maskz_permutexvar_ps(0xffff, _mm512_maskz_srli_epi32(0xffff, lanes, 5),
                                           __m512{0, 1, -1});
    }
};

// Moves the first `bytes` of a vector, and touches no memory past them.
template <>
struct Masker<64> {
    static constexpr bool present = true;
    static DIRACFLOW_INLINE __mmask16 mask(size_t bytes) {
        return static_cast<__mmask16>((1U << (bytes / 4)) - 1);
    }
    static DIRACFLOW_INLINE __m512 load(const void* from, size_t bytes) {
        return _mm512_maskz_loadu_ps(mask(bytes), from);
    }
    template <class Cell>
    static DIRACFLOW_INLINE void store(void* to, Cell cell, size_t bytes) {
        _mm512_mask_storeu_ps(to, mask(bytes), __m512(cell));
    }
    template <class Words>
    static DIRACFLOW_INLINE bool none_set(Words words, Words bits) {
        return _mm512_test_epi32_mask(__m512i(words), __m512i(bits)) == 0;
    }
};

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
