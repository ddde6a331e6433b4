// A plan's arrays, whatever its precision and the width of its indices.
#pragma once

#include "runtime/diracflow_format.hpp"

#include <cstdint>
#include <vector>

namespace diracflow::codegen {

inline double epsilon_of(const format::Header& plan) {
    return plan.sample_bytes == sizeof(float) ? 0x1p-23 : 0x1p-52;
}

inline double sample_at(const format::Header& plan, format::Offset array, std::size_t index) {
    return plan.sample_bytes == sizeof(float) ? format::array_at<float>(plan, array)[index]
                                              : format::array_at<double>(plan, array)[index];
}

inline std::vector<double> samples_at(const format::Header& plan, format::Offset array,
                                      std::size_t count) {
    std::vector<double> samples(count);
    for (std::size_t k = 0; k < count; ++k) {
        samples[k] = sample_at(plan, array, k);
    }
    return samples;
}

inline std::uint32_t index_at(const format::Header& plan, const format::Stage& stage,
                              std::size_t entry) {
    return stage.index_bytes == 2 ? format::array_at<std::uint16_t>(plan, stage.indices)[entry]
                                  : format::array_at<std::uint32_t>(plan, stage.indices)[entry];
}

struct MatrixEntry {
    std::uint32_t column;
    double value;
};

// A row of a matrix in compressed rows, without the zeros that pad it.
inline std::vector<MatrixEntry> matrix_row(const format::Header& plan, const format::Stage& stage,
                                           std::uint32_t row) {
    const auto* starts = format::array_at<std::uint32_t>(plan, stage.starts);
    std::vector<MatrixEntry> entries;
    for (std::uint32_t k = starts[row]; k < starts[row + 1]; ++k) {
        if (sample_at(plan, stage.values, k) != 0) {
            entries.push_back({index_at(plan, stage, k), sample_at(plan, stage.values, k)});
        }
    }
    return entries;
}

} // namespace diracflow::codegen
