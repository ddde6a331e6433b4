#include "io/logs/row_block.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

constexpr std::size_t block_text_bytes = 16U << 20U;

} // namespace

std::size_t frames_per_block(std::size_t channels) {
    constexpr std::size_t lanes = 16;
    constexpr std::size_t values = 32768;
    return lanes * std::clamp<std::size_t>(values / lanes / channels, 1, 256);
}

void RowBlock::clear() {
    text_.clear();
    lines_.clear();
    starts_.assign(1, 0);
}

void RowBlock::add(const Row& row) {
    text_ += row.text;
    starts_.push_back(text_.size());
    lines_.push_back(row.line);
    unended_ = row.unended;
}

Row RowBlock::operator[](std::size_t k) const {
    return {std::string_view(text_).substr(starts_[k], starts_[k + 1] - starts_[k]), lines_[k],
            unended_ && k + 1 == size()};
}

BlockReader::BlockReader(RowReader& rows, const FrameLayout& layout)
    : rows_(rows), layout_(layout), seen_(layout.sensors.size()) {
    const std::vector<std::size_t>& columns = layout.header.columns;
    leader_ = static_cast<std::size_t>(std::min_element(columns.begin(), columns.end()) -
                                       columns.begin());
}

bool BlockReader::read(RowBlock& block, std::size_t most) {
    block.clear();
    while (block.size() < most && block.bytes() < block_text_bytes &&
           (block.size() == 0 || rows_.ready())) {
        Row row;
        if (!rows_.next(row)) {
            close_frame(block, true);
            break;
        }
        if (layout_.style == FrameLayout::Style::named_lines) {
            gather(row, block);
        } else {
            block.add(row);
        }
    }
    return block.size() > 0;
}

// A frame ends with its last reading. If its first comes early, or any comes twice, a line was
// lost.
void BlockReader::gather(const Row& row, RowBlock& block) {
    if (!pairs_.split(row.text)) {
        block.add(row);
        return;
    }
    std::vector<std::size_t> readings;
    for (const std::string_view name : pairs_.names) {
        if (const std::size_t k = layout_.matcher.wanted_by(name); k != no_column) {
            readings.push_back(k);
        }
    }
    const auto starts_anew = [this](std::size_t k) {
        return found_ > 0 && (k == leader_ || seen_[k]);
    };
    if (std::any_of(readings.begin(), readings.end(), starts_anew) ||
        frame_.size() > block_text_bytes) {
        close_frame(block, false);
    }
    line_ = frame_.empty() ? row.line : line_;
    frame_.append(frame_.empty() ? "" : "\n").append(row.text);
    for (const std::size_t k : readings) {
        found_ += seen_[k] ? 0 : 1;
        seen_[k] = true;
    }
    if (found_ == seen_.size()) {
        close_frame(block, row.unended);
    }
}

void BlockReader::close_frame(RowBlock& block, bool unended) {
    if (found_ > 0) {
        block.add({frame_, line_, unended});
    }
    frame_.clear();
    seen_.assign(seen_.size(), false);
    found_ = 0;
}

} // namespace diracflow::io
