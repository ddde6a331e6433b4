// Tests on a sample's bits, which -ffast-math cannot optimize away.
#pragma once

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define DIRACFLOW_INLINE inline __attribute__((always_inline))
#define DIRACFLOW_NOINLINE __attribute__((noinline))
#define DIRACFLOW_UNROLL _Pragma("GCC unroll 16")
#define DIRACFLOW_PREFETCH(address) __builtin_prefetch(reinterpret_cast<const void*>(address))
#define DIRACFLOW_LIKELY(condition) __builtin_expect(condition, 1)
#define DIRACFLOW_MEMCPY __builtin_memcpy
#else
#include <string.h>
#define DIRACFLOW_INLINE inline
#define DIRACFLOW_NOINLINE
#define DIRACFLOW_UNROLL
#define DIRACFLOW_PREFETCH(address)
#define DIRACFLOW_LIKELY(condition) (condition)
#define DIRACFLOW_MEMCPY memcpy
#endif

// COMPACT is for code off the path of a plain frame: one copy, and on a microcontroller optimized
// for size.
#if defined(__GNUC__) && UINTPTR_MAX <= UINT32_MAX
#define DIRACFLOW_COMPACT __attribute__((noinline, cold))
#else
#define DIRACFLOW_COMPACT DIRACFLOW_NOINLINE
#endif

namespace diracflow::runtime {

template <class Sample>
struct Bits;

template <>
struct Bits<float> {
    using Word = uint32_t;
    static constexpr Word overload = 0x7e876abd; // 9e37
    static constexpr Word nan = 0x7fc00000;
    static constexpr float epsilon = 0x1p-23F;
};

template <>
struct Bits<double> {
    using Word = uint64_t;
    static constexpr Word overload = 0x47d0ed57a0000000; // the same number
    static constexpr Word nan = 0x7ff8000000000000;
    static constexpr double epsilon = 0x1p-52;
};

template <class Sample>
inline constexpr auto sign_bit = typename Bits<Sample>::Word{1} << (8 * sizeof(Sample) - 1);

// False for NaN, the infinities and overload codes.
template <class Sample>
DIRACFLOW_INLINE bool is_number(const Sample* value) {
    typename Bits<Sample>::Word word;
    DIRACFLOW_MEMCPY(&word, value, sizeof word);
    return (word & ~sign_bit<Sample>) < Bits<Sample>::overload;
}

template <class Sample>
DIRACFLOW_COMPACT void fill_bits(Sample* values, uint32_t count, typename Bits<Sample>::Word word) {
    for (uint32_t k = 0; k < count; ++k) {
        DIRACFLOW_MEMCPY(values + k, &word, sizeof word);
    }
}

template <class Sample>
DIRACFLOW_INLINE void fill_nan(Sample* values, uint32_t count) {
    fill_bits(values, count, Bits<Sample>::nan);
}

// Hides how a pointer was formed. GCC otherwise keeps its base and offset apart, and adds them
// again for every index.
template <class Element>
DIRACFLOW_INLINE Element* settled(Element* pointer) {
#if defined(__GNUC__)
    __asm__("" : "+r"(pointer));
#endif
    return pointer;
}

// Two indices in one load, for a host's loops whose speed is set by their loads.
class IndexPair {
public:
    DIRACFLOW_INLINE explicit IndexPair(const uint32_t* indices) {
        DIRACFLOW_MEMCPY(&both_, indices, sizeof both_);
#if defined(__GNUC__) && defined(__x86_64__)
        __asm__("" : "+r"(both_)); // else GCC splits the load again
#endif
    }
    DIRACFLOW_INLINE size_t operator[](size_t k) const {
        return static_cast<uint32_t>(both_ >> 32 * k);
    }

private:
    uint64_t both_ = 0;
};

template <class Sample>
DIRACFLOW_INLINE Sample magnitude(Sample value) {
#if defined(__GNUC__)
    if constexpr (sizeof(Sample) == sizeof(float)) {
        return __builtin_fabsf(value);
    } else {
        return __builtin_fabs(value);
    }
#else
    return value < 0 ? -value : value;
#endif
}

template <class Sample>
DIRACFLOW_INLINE Sample larger(Sample a, Sample b) {
    return a < b ? b : a;
}

} // namespace diracflow::runtime
