// Where a picture puts each node: a table with the columns node, x and y.
#pragma once

#include "design/layout.hpp"
#include "io/messages.hpp"

namespace diracflow::io {

// One position a node, moved and scaled to lie within 1 of the origin. Ground needs none.
std::vector<Point> read_positions(const std::string& path, const Network& network,
                                  const Warn& warn);

} // namespace diracflow::io
