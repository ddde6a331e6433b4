// The three loops that take most of a circuit filter's frame on a Cortex-M with an FPU, in Thumb-2.
// GCC uses no load-multiple and lays out Duff's device badly, which costs a fifth more
// instructions. Each gives the bits of the portable loop that it stands in for.
#pragma once

#include "diracflow_state.hpp"

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FP) && defined(__ARM_FEATURE_FMA)
#define DIRACFLOW_THUMB 1

namespace diracflow::runtime::thumb {

// Copies four samples at a time, and stops before the first four that hold a non-number. Returns
// how many it copied. Shifting left drops the sign.
DIRACFLOW_INLINE size_t copy_numbers(const float* from, float* to, size_t count) {
    float* next = to;
    __asm__ volatile("   b     2f                         \n"
                     "1: ldmia %[from]!, {r2, r3, r4, r5} \n"
                     "   .irp  word, r2, r3, r4, r5       \n"
                     "   cmp   %[limit], \\word, lsl #1   \n"
                     "   bls   3f                         \n"
                     "   .endr                            \n"
                     "   stmia %[to]!, {r2, r3, r4, r5}   \n"
                     "2: cmp   %[to], %[end]              \n"
                     "   bne   1b                         \n"
                     "3:"
                     : [from] "+&r"(from), [to] "+&r"(next)
                     : [end] "r"(to + count / 4 * 4), [limit] "r"(Bits<float>::overload << 1)
                     : "r2", "r3", "r4", "r5", "cc", "memory");
    return static_cast<size_t>(next - to);
}

// A `difference` stage with an addend and a scale for each row.
DIRACFLOW_INLINE void run_differences(const Context<float>& context, const format::Stage& stage) {
    const auto* pairs = format::array_at<uint32_t>(context.plan, stage.indices);
    const auto* scale = format::array_at<float>(context.plan, stage.scale);
    const float* add = context.scratch + stage.add;
    float* target = context.scratch + stage.target[0];
    __asm__ volatile(
        "1: ldmia    %[pairs]!, {r2, r3}       \n"
        "   add      r2, %[source], r2, lsl #2 \n"
        "   add      r3, %[source], r3, lsl #2 \n"
        "   vldr     s0, [r2]                  \n"
        "   vldr     s1, [r3]                  \n"
        "   vsub.f32 s0, s0, s1                \n"
        "   vldmia   %[scale]!, {s2}           \n"
        "   vldmia   %[add]!, {s3}             \n"
        "   vfma.f32 s3, s0, s2                \n"
        "   cmp      %[pairs], %[end]          \n"
        "   vstmia   %[target]!, {s3}          \n"
        "   bne      1b"
        : [pairs] "+&r"(pairs), [scale] "+&r"(scale), [add] "+&r"(add), [target] "+&r"(target)
        : [source] "r"(context.scratch + stage.source[0]), [end] "r"(pairs + 2 * stage.rows)
        : "r2", "r3", "s0", "s1", "s2", "s3", "cc", "memory");
}

// s0 += *value++ * source[*index++], in 20 bytes.
#define DIRACFLOW_THUMB_TERM                                                                       \
    "ldrh     r2, [%[index]], #2        \n"                                                        \
    "add      r2, %[source], r2, lsl #2 \n"                                                        \
    "vldmia   %[value]!, {s1}           \n"                                                        \
    "vldr     s2, [r2]                  \n"                                                        \
    "vfma.f32 s0, s1, s2                \n"

// A `sparse` stage with 16-bit indices, and no scale or addend. A row jumps into six unrolled
// terms (Duff's device), and a longer one first loops through the rest.
DIRACFLOW_INLINE void run_rows(const Context<float>& context, const format::Stage& stage) {
    const auto* starts = format::array_at<uint32_t>(context.plan, stage.starts);
    const auto* index = format::array_at<uint16_t>(context.plan, stage.indices) + *starts;
    const auto* value = format::array_at<float>(context.plan, stage.values) + *starts;
    float* target = context.scratch + stage.target[0];
    uint32_t reach = *starts + 6; // where a row of six terms would end
    __asm__ volatile("1: ldr      r2, [%[starts], #4]! \n"
                     "   subs     r3, %[reach], r2     \n" // the terms to skip
                     "   add      %[reach], r2, #6     \n"
                     "   vmov.f32 s0, %[zero]          \n"
                     "   bmi      3f                   \n"
                     "   tbb      [pc, r3]             \n"
                     "2: .irp     skipped, 0, 1, 2, 3, 4, 5, 6, 6       \n"
                     "   .byte    (4f - 2b + 20 * \\skipped) / 2        \n"
                     "   .endr                         \n"
                     "3: " DIRACFLOW_THUMB_TERM "   adds     r3, r3, #1           \n"
                     "   bne      3b                   \n"
                     "4: .rept    6                    \n" DIRACFLOW_THUMB_TERM
                     "   .endr                         \n"
                     "   cmp      %[starts], %[end]    \n"
                     "   vstmia   %[target]!, {s0}     \n"
                     "   bne      1b"
                     : [starts] "+&r"(starts), [index] "+&r"(index), [value] "+&r"(value),
                       [target] "+&r"(target), [reach] "+&r"(reach)
                     : [source] "r"(context.scratch + stage.source[0]),
                       [end] "r"(starts + stage.rows), [zero] "t"(0.0F)
                     : "r2", "r3", "s0", "s1", "s2", "cc", "memory");
}

// Returns false for a stage that has no loop here.
inline DIRACFLOW_NOINLINE bool run(const Context<float>& context, const format::Stage& stage) {
    if (stage.kind == format::sparse && stage.index_bytes == 2 && (stage.scale | stage.add) == 0) {
        run_rows(context, stage);
        return true;
    }
    if (stage.kind == format::difference && stage.scale != 0 && stage.uniform == 0 &&
        stage.add != 0) {
        run_differences(context, stage);
        return true;
    }
    return false;
}

} // namespace diracflow::runtime::thumb

#endif
