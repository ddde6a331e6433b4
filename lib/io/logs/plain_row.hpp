// The fast way through a row, for the rows that make up nearly all of a large log.
#pragma once

#include "io/logs/body_shape.hpp"
#include "io/logs/frame_block.hpp"
#include "io/tables/numbers.hpp"

namespace diracflow::io {

// In one pass, reads a row that has the body's shape, an ordinary number in every reading's column,
// and no quotes, and adds its frame to the block. For any other row it returns false and leaves the
// block's frames as they were, and the general parser decides.
bool read_plain_row(const Row& row, const FrameLayout& layout, const BodyShape& body,
                    const NumberReader& numbers, double* readings, FrameBlock& block);

} // namespace diracflow::io
