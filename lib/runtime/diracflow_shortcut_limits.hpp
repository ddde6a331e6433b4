// Limits below which no result of a shortcut can overflow, so that a frame needs only its readings
// tested. Any other frame goes through the stages.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_format_shortcut.hpp"

namespace diracflow::runtime {

// 2^32 and 2^28, as the bits of a float. A reading meets three factors at most: a gain, and an
// entry of the table and of the matrix. So a result is under 2^116 times 4 x 96, and 9e37 is over
// 2^126.
inline constexpr uint32_t reading_limit = (127 + 32) << 23;
inline constexpr uint32_t factor_limit = (127 + 28) << 23;

inline bool are_small(const float* factors, size_t count) {
    for (size_t k = 0; k < count; ++k) {
        uint32_t word = 0;
        DIRACFLOW_MEMCPY(&word, factors + k, sizeof word);
        if ((word & ~sign_bit<float>) >= factor_limit) {
            return false;
        }
    }
    return true;
}

inline bool has_small_factors(const format::Header& plan, const format::Shortcut& shortcut) {
    const size_t calibrated = shortcut.gains != 0 ? plan.inputs : 0;
    const size_t entries =
        format::padded(shortcut.columns, format::group) * format::padded(plan.outputs);
    // An index in the table passes too: as a float, it is tiny.
    return are_small(format::array_at<float>(plan, shortcut.gains), calibrated) &&
           are_small(format::array_at<float>(plan, shortcut.offsets), calibrated) &&
           are_small(format::array_at<float>(plan, shortcut.matrix), entries) &&
           are_small(format::table_of<float>(shortcut),
                     format::table_size(shortcut.method, plan.inputs, shortcut.columns));
}

} // namespace diracflow::runtime
