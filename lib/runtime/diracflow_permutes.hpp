// What only some instruction sets do well: moving samples between lanes, and moving part of a
// vector. The kernels use each where it is `present`.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_cpu.hpp"

namespace diracflow::runtime {
namespace {

// lanes(numbers)        widens a tile's lane numbers
// fetch(a, b, lanes)    picks each lane from two blocks, by the low five bits of its number
// pick(cells, numbers)  the same as fetch, from two blocks that are in registers
// quad(...)             repeats four samples across a vector: from memory, or the nth four of one
// spread(quad, each)    fills a vector with each of those four
//
// Where a fetch is one permute, there is also:
// signs(lanes)          reads the next two bits of each number, as 0, 1 or -1
//
// Where it is `slow`, there are these instead:
// blend<lanes>(a, b)    takes from b the lanes whose bits are set, and the rest from a
// rotated(cell, count)  moves the first `count` lanes to the end
// pick(...)             from fewer samples, and so faster: one block, where higher numbers give 0;
//                       one vector; or a Quad, which is four samples repeated
template <size_t vector_bytes, class Sample>
struct Permuter {
    static constexpr bool present = false;
    static constexpr bool slow = false;
};

// Moves part of a vector, and touches no memory outside it. A load gives 0 for the rest. The part
// is first(bytes), or of_lanes(bits) with a bit for each four bytes.
template <size_t vector_bytes>
struct Masker {
    static constexpr bool present = false;
};

#if defined(DIRACFLOW_X86)

DIRACFLOW_BEGIN_TARGET(DIRACFLOW_AVX2)
template <>
struct Permuter<32, float> {
    static constexpr bool present = true;
    static constexpr bool slow = true; // four permutes, where AVX-512 has one
    using Lanes = __m256i;
    static DIRACFLOW_INLINE Lanes lanes(const uint8_t* numbers) {
        return _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(numbers)));
    }
    static DIRACFLOW_INLINE __m256 fetch(const float* first, const float* second, Lanes lanes) {
        return by_bit<4>(from_block(_mm256_load_ps(first), _mm256_load_ps(first + 8), lanes),
                         from_block(_mm256_load_ps(second), _mm256_load_ps(second + 8), lanes),
                         lanes);
    }
    template <int lanes>
    static DIRACFLOW_INLINE __m256 blend(__m256 a, __m256 b) {
        return _mm256_blend_ps(a, b, lanes);
    }
    static DIRACFLOW_INLINE __m256 rotated(__m256 cell, size_t count) {
        alignas(64) static constexpr int32_t ring[16] = {0, 1, 2, 3, 4, 5, 6, 7,
                                                         0, 1, 2, 3, 4, 5, 6, 7};
        return _mm256_permutevar8x32_ps(
            cell, _mm256_loadu_si256(reinterpret_cast<const Lanes*>(ring + count)));
    }
    template <class Cell>
    static DIRACFLOW_INLINE __m256 pick(const Cell (&cells)[4], const uint32_t* numbers) {
        const Lanes lanes = loaded_lanes(numbers);
        return by_bit<4>(from_block(cells[0], cells[1], lanes),
                         from_block(cells[2], cells[3], lanes), lanes);
    }
    template <class Cell>
    static DIRACFLOW_INLINE __m256 pick(const Cell (&cells)[2], const uint32_t* numbers) {
        const Lanes lanes = loaded_lanes(numbers);
        return by_bit<4>(from_block(cells[0], cells[1], lanes), __m256{}, lanes);
    }
    static DIRACFLOW_INLINE __m256 pick(__m256 cell, const uint32_t* numbers) {
        return _mm256_permutevar8x32_ps(cell, loaded_lanes(numbers));
    }
    struct Quad {
        __m256 repeated;
    };
    static DIRACFLOW_INLINE __m256 pick(const Quad& quad, const uint32_t* numbers) {
        return _mm256_permutevar_ps(quad.repeated, loaded_lanes(numbers));
    }
    static DIRACFLOW_INLINE __m256 quad(const float* four) {
        return _mm256_castsi256_ps(
            _mm256_broadcastsi128_si256(_mm_castps_si128(_mm_loadu_ps(four))));
    }
    static DIRACFLOW_INLINE __m256 quad(__m256 cell, size_t n) {
        return n == 0 ? _mm256_permute2f128_ps(cell, cell, 0x00)
                      : _mm256_permute2f128_ps(cell, cell, 0x11);
    }
    template <class Cell>
    static DIRACFLOW_INLINE void spread(__m256 quad, Cell (&each)[4]) {
        each[0] = _mm256_permute_ps(quad, 0x00);
        each[1] = _mm256_permute_ps(quad, 0x55);
        each[2] = _mm256_permute_ps(quad, 0xaa);
        each[3] = _mm256_permute_ps(quad, 0xff);
    }

private:
    static DIRACFLOW_INLINE Lanes loaded_lanes(const uint32_t* numbers) {
        return _mm256_load_si256(reinterpret_cast<const Lanes*>(numbers));
    }
    template <int bit>
    static DIRACFLOW_INLINE __m256 by_bit(__m256 if_clear, __m256 if_set, Lanes lanes) {
        __m256 chosen; // GCC 12 puts a needless comparison before the intrinsic
        __asm__("vblendvps %3, %2, %1, %0"
                : "=x"(chosen)
                : "x"(if_clear), "x"(if_set), "x"(_mm256_slli_epi32(lanes, 31 - bit)));
        return chosen;
    }
    static DIRACFLOW_INLINE __m256 from_block(__m256 low, __m256 high, Lanes lanes) {
        return by_bit<3>(_mm256_permutevar8x32_ps(low, lanes),
                         _mm256_permutevar8x32_ps(high, lanes), lanes);
    }
};

template <>
struct Masker<32> {
    static constexpr bool present = true;
    static DIRACFLOW_INLINE __m256i first(size_t bytes) {
        alignas(64) static constexpr int32_t window[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
        return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(window + 8 - bytes / 4));
    }
    static DIRACFLOW_INLINE __m256i of_lanes(uint16_t bits) {
        return _mm256_sllv_epi32(_mm256_set1_epi32(bits),
                                 _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24));
    }
    static DIRACFLOW_INLINE __m256 load(const void* from, __m256i part) {
        return _mm256_maskload_ps(static_cast<const float*>(from), part);
    }
    template <class Cell>
    static DIRACFLOW_INLINE void store(void* to, Cell cell, __m256i part) {
        _mm256_maskstore_ps(static_cast<float*>(to), part, __m256(cell));
    }
    template <class Words>
    static DIRACFLOW_INLINE bool none_set(Words words, Words bits) {
        return _mm256_testz_si256(__m256i(words), __m256i(bits)) != 0;
    }
    template <class Words>
    static DIRACFLOW_INLINE bool all_below(Words words, Words limits) {
        return _mm256_movemask_ps(__m256(words >= limits)) == 0;
    }
};
DIRACFLOW_END_TARGET

// The forms with a full mask are the same instructions. The plain ones set off a warning in GCC 12.
DIRACFLOW_BEGIN_TARGET(DIRACFLOW_AVX512)
template <>
struct Permuter<64, float> {
    static constexpr bool present = true;
    static constexpr bool slow = false;
    using Lanes = __m512i;
    static DIRACFLOW_INLINE Lanes lanes(const uint8_t* numbers) {
        return _mm512_maskz_cvtepu8_epi32(
            0xffff, _mm_loadu_si128(reinterpret_cast<const __m128i*>(numbers)));
    }
    static DIRACFLOW_INLINE __m512 fetch(const float* first, const float* second, Lanes lanes) {
        return _mm512_permutex2var_ps(_mm512_load_ps(first), lanes, _mm512_load_ps(second));
    }
    static DIRACFLOW_INLINE __m512 signs(Lanes lanes) {
        return _mm512_maskz_permutevar_ps(
            0xffff, __m512{0, 1, -1, 0, 0, 1, -1, 0, 0, 1, -1, 0, 0, 1, -1, 0},
            _mm512_maskz_srli_epi32(0xffff, lanes, 5));
    }
    template <class Cell>
    static DIRACFLOW_INLINE __m512 pick(const Cell (&cells)[2], const uint32_t* numbers) {
        return _mm512_permutex2var_ps(cells[0], _mm512_load_si512(numbers), cells[1]);
    }
    static DIRACFLOW_INLINE __m512 quad(const float* four) {
        return _mm512_maskz_broadcast_f32x4(0xffff, _mm_loadu_ps(four));
    }
    static DIRACFLOW_INLINE __m512 quad(__m512 cell, size_t n) {
        return n == 0   ? _mm512_maskz_shuffle_f32x4(0xffff, cell, cell, 0x00)
               : n == 1 ? _mm512_maskz_shuffle_f32x4(0xffff, cell, cell, 0x55)
               : n == 2 ? _mm512_maskz_shuffle_f32x4(0xffff, cell, cell, 0xaa)
                        : _mm512_maskz_shuffle_f32x4(0xffff, cell, cell, 0xff);
    }
    template <class Cell>
    static DIRACFLOW_INLINE void spread(__m512 quad, Cell (&each)[4]) {
        each[0] = _mm512_maskz_permute_ps(0xffff, quad, 0x00);
        each[1] = _mm512_maskz_permute_ps(0xffff, quad, 0x55);
        each[2] = _mm512_maskz_permute_ps(0xffff, quad, 0xaa);
        each[3] = _mm512_maskz_permute_ps(0xffff, quad, 0xff);
    }
};

template <>
struct Masker<64> {
    static constexpr bool present = true;
    static DIRACFLOW_INLINE __mmask16 first(size_t bytes) {
        return static_cast<__mmask16>((1U << (bytes / 4)) - 1);
    }
    static DIRACFLOW_INLINE __mmask16 of_lanes(const uint16_t& bits) {
        __mmask16 part; // GCC would take it through a general register
        __asm__("kmovw %1, %0" : "=k"(part) : "m"(bits));
        return part;
    }
    static DIRACFLOW_INLINE __m512 load(const void* from, __mmask16 part) {
        return _mm512_maskz_loadu_ps(part, from);
    }
    template <class Cell>
    static DIRACFLOW_INLINE void store(void* to, Cell cell, __mmask16 part) {
        _mm512_mask_storeu_ps(to, part, __m512(cell));
    }
    template <class Words>
    static DIRACFLOW_INLINE bool none_set(Words words, Words bits) {
        return _mm512_test_epi32_mask(__m512i(words), __m512i(bits)) == 0;
    }
    template <class Words>
    static DIRACFLOW_INLINE bool all_below(Words words, Words limits) {
        return _mm512_cmpge_epu32_mask(__m512i(words), __m512i(limits)) == 0;
    }
};
DIRACFLOW_END_TARGET

#endif

} // namespace
} // namespace diracflow::runtime
