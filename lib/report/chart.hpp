// Line and dot charts.
#pragma once

#include "report/svg.hpp"

#include <cmath>

namespace diracflow::report::svg {

struct Axis {
    std::string label;
    std::string unit;
    bool logarithmic = false;
    // The axis covers these and all the data; but a logarithmic one at most six decades.
    double low = NAN;
    double high = NAN;
    std::vector<std::string> names; // if any, the ticks at 0, 1, 2, ...
};

enum class Mark { line, dashes, dots, rings, rug };

// Points that are not finite are left out, and break a line. A rug marks each x along the axis.
struct Series {
    std::string name; // in the legend, unless it is empty
    const char* colour = ink;
    Mark mark = Mark::line;
    std::vector<double> x;
    std::vector<double> y;
};

// A shaded stretch of the x axis, with its name.
struct Span {
    std::string name;
    double from = 0;
    double to = 0;
};

struct Chart {
    std::string title;
    Axis x;
    Axis y;
    std::vector<Series> series;
    double width = 520;
    double height = 330;
    std::vector<Span> spans;
};

Picture draw(const Chart& chart);

} // namespace diracflow::report::svg
