// What kind of fault a site has: the course that its error takes over the frames.
#pragma once

#include "analysis/diagnosis/spells.hpp"

namespace diracflow {

// One frame's estimates of a site's error and of its quantity (see sites.hpp), and their noise.
struct SeriesPoint {
    std::size_t frame = 0; // its place in the sample
    double size = 0;
    double quantity = 0;
    double slope = 0; // the quantity's change a frame
    double size_variance = 1;
    double covariance = 0;
    double quantity_variance = 0;
};
using Series = std::vector<SeriesPoint>;

enum class Shape {
    constant,     // size = offset
    proportional, // size = ratio quantity
    conductance,  // the same, with a ratio of at least -1: no resistor is negative
    affine,       // size = offset + ratio quantity
    delayed,      // size = ratio slope
    random        // any size
};

struct ShapeFit {
    Shape shape = Shape::random;
    double offset = 0;
    double ratio = 0;
    double ratio_error = 0;
    // The variance of what the shape leaves, over that of noise alone. 1 unless clearly more.
    double spread = 1;
    double mean_square = 0;   // of the size
    double size_variance = 0; // its mean
    std::vector<Spell> spells;
    std::size_t frames = 0; // in them
    // Twice the log of the likelihood ratio against no fault, less the cost of the spells' ends and
    // of any parameter past the first. 0 if the shape does not apply.
    double gain = 0;
};

// The best fit of each of these shapes, with the spells in which it holds.
std::vector<ShapeFit> fit_shapes(const Series& series, const std::vector<Shape>& shapes);

} // namespace diracflow
