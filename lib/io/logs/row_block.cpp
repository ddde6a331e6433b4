#include "io/logs/row_block.hpp"

#include <algorithm>

namespace diracflow::io {

std::size_t frames_per_block(std::size_t channels) {
    constexpr std::size_t lanes = 16;
    constexpr std::size_t values = 32768;
    return lanes * std::clamp<std::size_t>(values / lanes / channels, 1, 256);
}

bool RowBlock::read(RowReader& rows, std::size_t most) {
    constexpr std::size_t block_text_bytes = 16U << 20U;
    text_.clear();
    lines_.clear();
    starts_.assign(1, 0);
    Row row;
    while (size() < most && text_.size() < block_text_bytes && (size() == 0 || rows.ready()) &&
           rows.next(row)) {
        text_ += row.text;
        starts_.push_back(text_.size());
        lines_.push_back(row.line);
    }
    return size() > 0;
}

Row RowBlock::operator[](std::size_t k) const {
    return {std::string_view(text_).substr(starts_[k], starts_[k + 1] - starts_[k]), lines_[k]};
}

} // namespace diracflow::io
