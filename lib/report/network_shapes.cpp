#include "report/network_shapes.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow::report::svg {
namespace {

constexpr std::size_t most_shapes = 5000;
constexpr double full_turn = 6.283185307179586;

bool is_placed(const std::vector<Point>& positions, std::size_t node) {
    return node == ground || !std::isnan(positions[node].real());
}

// A free direction, which joins `angles`: downwards if there is room, else in the widest gap.
double take_free_angle(std::vector<double>& angles) {
    std::sort(angles.begin(), angles.end());
    double best = -full_turn / 4;
    const bool crowded = std::any_of(angles.begin(), angles.end(),
                                     [&](double angle) { return std::cos(angle - best) > 0.3; });
    double widest = 0;
    for (std::size_t k = 0; crowded && k < angles.size(); ++k) {
        const double gap =
            (k + 1 < angles.size() ? angles[k + 1] : angles[0] + full_turn) - angles[k];
        if (gap > widest) {
            widest = gap;
            best = std::remainder(angles[k] + gap / 2, full_turn);
        }
    }
    angles.push_back(best);
    return best;
}

std::vector<EdgeShape> straight_edges(const Network& network, const std::vector<Point>& positions) {
    std::vector<EdgeShape> shapes;
    for (std::size_t e = 0; e < network.edges().size() && shapes.size() < most_shapes; ++e) {
        const Edge& edge = network.edges()[e];
        if (is_placed(positions, edge.from) && is_placed(positions, edge.to)) {
            // A stub has no length yet.
            shapes.push_back({e, positions[edge.from == ground ? edge.to : edge.from], 0,
                              positions[edge.to == ground ? edge.from : edge.to]});
        }
    }
    return shapes;
}

double median_length(const std::vector<EdgeShape>& shapes) {
    std::vector<double> lengths;
    for (const EdgeShape& shape : shapes) {
        if (shape.from != shape.to) {
            lengths.push_back(std::abs(shape.to - shape.from));
        }
    }
    std::sort(lengths.begin(), lengths.end());
    return lengths.empty() ? 1 : lengths[lengths.size() / 2];
}

void extend_stubs(std::vector<EdgeShape>& shapes, const Network& network, double length) {
    std::map<std::size_t, std::vector<double>> angles;
    for (const EdgeShape& shape : shapes) {
        if (shape.from != shape.to) {
            angles[network.edges()[shape.edge].from].push_back(std::arg(shape.to - shape.from));
            angles[network.edges()[shape.edge].to].push_back(std::arg(shape.from - shape.to));
        }
    }
    for (EdgeShape& shape : shapes) {
        const Edge& edge = network.edges()[shape.edge];
        if (edge.from == ground || edge.to == ground) {
            (edge.from == ground ? shape.from : shape.to) +=
                std::polar(length, take_free_angle(angles[std::min(edge.from, edge.to)]));
        }
    }
}

void bend_parallels(std::vector<EdgeShape>& shapes, const Network& network) {
    std::map<std::pair<std::size_t, std::size_t>, std::vector<EdgeShape*>> bundles;
    for (EdgeShape& shape : shapes) {
        const Edge& edge = network.edges()[shape.edge];
        bundles[std::minmax(edge.from, edge.to)].push_back(&shape);
    }
    for (const auto& [ends, bundle] : bundles) {
        const auto count = static_cast<double>(bundle.size());
        const double step = ends.second == ground ? 0 : std::min(0.45, 1.2 / count);
        const Point across = (bundle[0]->to - bundle[0]->from) * Point(0, step);
        double place = (1 - count) / 2;
        for (EdgeShape* shape : bundle) {
            shape->control = (shape->from + shape->to) / 2.0 + across * place++;
        }
    }
}

// By the shoelace formula, with y downwards.
bool runs_clockwise(const std::vector<Point>& corners) {
    double area = 0;
    for (std::size_t k = 0; k < corners.size(); ++k) {
        area += (std::conj(corners[k]) * corners[(k + 1) % corners.size()]).imag();
    }
    return area > 0;
}

// A corner at ground stands for the ends of the two stubs that meet there.
std::vector<FaceShape> face_shapes(const Network& network, const std::vector<EdgeShape>& edges) {
    std::map<std::size_t, const EdgeShape*> drawn;
    for (const EdgeShape& shape : edges) {
        drawn[shape.edge] = &shape;
    }
    std::vector<FaceShape> shapes;
    for (std::size_t f = 0; f < network.faces().size() && shapes.size() < most_shapes; ++f) {
        const Face& face = network.faces()[f];
        if (!std::all_of(face.edges.begin(), face.edges.end(),
                         [&](std::size_t edge) { return drawn.count(edge) != 0; })) {
            continue;
        }
        FaceShape& shape = shapes.emplace_back(FaceShape{f});
        for (std::size_t side = 0; side < face.edges.size(); ++side) {
            const Edge& edge = network.edges()[face.edges[side]];
            const EdgeShape& line = *drawn[face.edges[side]];
            const bool along = edge.from == face.nodes[side];
            shape.corners.push_back(along ? line.from : line.to);
            if ((along ? edge.to : edge.from) == ground) {
                shape.corners.push_back(along ? line.to : line.from);
            }
        }
        shape.clockwise = runs_clockwise(shape.corners);
    }
    return shapes;
}

} // namespace

NetworkShapes::NetworkShapes(const Network& network, const std::vector<Point>& positions,
                             double picture_width)
    : width(picture_width), edges(straight_edges(network, positions)) {
    for (std::size_t node = 0; node < positions.size(); ++node) {
        if (is_placed(positions, node)) {
            nodes.emplace_back(node, positions[node]);
        }
    }
    spacing = median_length(edges);
    extend_stubs(edges, network, 0.55 * spacing);
    bend_parallels(edges, network);

    Point low(NAN, NAN);
    Point high(NAN, NAN);
    const auto cover = [&](Point point) {
        low = {std::fmin(low.real(), point.real()), std::fmin(low.imag(), point.imag())};
        high = {std::fmax(high.real(), point.real()), std::fmax(high.imag(), point.imag())};
    };
    for (const auto& node : nodes) {
        cover(node.second);
    }
    for (const EdgeShape& shape : edges) {
        for (const Point point : {shape.from, shape.middle(), shape.to}) {
            cover(point);
        }
    }
    // A small network's margin has room for its labels.
    const double margin = nodes.size() <= 16 ? 48 : 18;
    const Point size = high - low;
    const double scale = std::min({(width - 2 * margin) / size.real(),
                                   (0.85 * width - 2 * margin) / size.imag(), 230 / spacing});
    height = size.imag() * scale + 2 * margin;
    spacing *= scale;
    const auto to_pixels = [&](Point& point) {
        point = std::conj(point - (low + high) / 2.0) * scale + Point(width, height) / 2.0;
    };
    for (auto& node : nodes) {
        to_pixels(node.second);
    }
    for (EdgeShape& shape : edges) {
        for (Point* point : {&shape.from, &shape.control, &shape.to}) {
            to_pixels(*point);
        }
    }
    faces = face_shapes(network, edges);
}

} // namespace diracflow::report::svg
