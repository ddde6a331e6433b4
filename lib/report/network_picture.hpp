// A network with a frame on it: coloured nodes and faces, and arrows on the edges.
#pragma once

#include "report/network_shapes.hpp"
#include "report/svg.hpp"

#include <array>

namespace diracflow::report::svg {

// For the nodes, the edges and the faces.
using Units = std::array<std::string, 3>;

struct Panel {
    std::string title;
    std::vector<double> frame; // NaN is drawn as a cell with no reading
};

// The panels share one scale for each kind of cell. With `about_zero` false, values of one sign
// get a scale from the least to the greatest. With `edges_only`, nodes and faces are drawn plain.
std::vector<Picture> draw_frames(const Network& network, const NetworkShapes& shapes,
                                 const std::vector<Panel>& panels, const Units& units,
                                 bool about_zero, bool edges_only = false);

// Only which cells have a sensor.
Picture draw_wiring(const Network& network, const NetworkShapes& shapes,
                    const std::vector<bool>& wired, bool edges_only);

} // namespace diracflow::report::svg
