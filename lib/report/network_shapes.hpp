// Where each cell of a network goes in a picture, in pixels.
#pragma once

#include "report/layout.hpp"

namespace diracflow::report::svg {

// A quadratic curve. Only parallel edges bend.
struct EdgeShape {
    std::size_t edge = 0;
    Point from;
    Point control;
    Point to;

    Point middle() const { return (from + 2.0 * control + to) / 4.0; }
};

struct FaceShape {
    std::size_t face = 0;
    std::vector<Point> corners;
    bool clockwise = false;
};

// Ground has no position: an edge to it is a short stub. Cells at a node with a NaN position are
// left out, and so are edges and faces past a few thousand.
struct NetworkShapes {
    NetworkShapes(const Network& network, const std::vector<Point>& positions,
                  double picture_width);

    double width;
    double height = 0;
    double spacing = 0; // the median length of an edge
    std::vector<std::pair<std::size_t, Point>> nodes;
    std::vector<EdgeShape> edges;
    std::vector<FaceShape> faces;
};

} // namespace diracflow::report::svg
