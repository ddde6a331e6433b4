// Places a network's nodes in the plane, for a picture.
#pragma once

#include "io/tables/positions.hpp"

namespace diracflow::report {

using io::Point;

// Every node, if a picture can hold them. Else the few hundred that lie fewest edges from the
// first terminal or node.
std::vector<std::size_t> patch_to_draw(const Network& network);

// A position for each of `nodes`, such that distances are close to the counts of edges between
// them. The cost grows as the square of their number. The others get NaN.
std::vector<Point> lay_out(const Network& network, const std::vector<std::size_t>& nodes);

} // namespace diracflow::report
