// Where a picture puts each node: a table with the columns node, x and y.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>

#include <complex>

namespace diracflow::io {

// x + iy, with y upwards. A node with a NaN position is left out of the picture.
using Point = std::complex<double>;

// One position a node, moved and scaled to lie within 1 of the origin. Ground needs none.
std::vector<Point> read_positions(const std::string& path, const Network& network,
                                  const Warn& warn);

} // namespace diracflow::io
