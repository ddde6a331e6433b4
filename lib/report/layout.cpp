// Classical scaling of the graph's distances, refined by stress majorization.
#include "report/layout.hpp"

#include "base/random.hpp"

#include <algorithm>
#include <armadillo>
#include <numeric>

namespace diracflow::report {
namespace {

constexpr std::size_t most_drawn_nodes = 1100;
constexpr std::size_t patch_nodes = 300;

using Neighbours = std::vector<std::vector<std::size_t>>;

// Among `nodes`, by their place in that list. Ground joins nothing.
Neighbours neighbours_among(const Network& network, const std::vector<std::size_t>& nodes) {
    std::vector<std::size_t> place(network.nodes().size(), ground);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        place[nodes[k]] = k;
    }
    Neighbours neighbours(nodes.size());
    for (const Edge& edge : network.edges()) {
        if (edge.from != ground && edge.to != ground && place[edge.from] != ground &&
            place[edge.to] != ground) {
            neighbours[place[edge.from]].push_back(place[edge.to]);
            neighbours[place[edge.to]].push_back(place[edge.from]);
        }
    }
    return neighbours;
}

// Returns the nodes that it reaches, nearest first. `hops` is negative where none has been yet.
std::vector<std::size_t> search_from(std::size_t start, const Neighbours& neighbours,
                                     double* hops) {
    std::vector<std::size_t> order{start};
    hops[start] = 0;
    for (std::size_t k = 0; k < order.size(); ++k) {
        for (const std::size_t next : neighbours[order[k]]) {
            if (hops[next] < 0) {
                hops[next] = hops[order[k]] + 1;
                order.push_back(next);
            }
        }
    }
    return order;
}

arma::mat hop_distances(const Neighbours& neighbours) {
    arma::mat hops(neighbours.size(), neighbours.size());
    hops.fill(-1);
    for (std::size_t node = 0; node < neighbours.size(); ++node) {
        search_from(node, neighbours, hops.colptr(node));
    }
    // Separate components sit side by side.
    hops.replace(-1, hops.max() + 1);
    return hops;
}

std::vector<Point> classical_scaling(const arma::mat& hops) {
    arma::mat gram = arma::square(hops) / -2;
    gram.each_row() -= arma::mean(gram, 0);
    gram.each_col() -= arma::mean(gram, 1);
    arma::vec values;
    arma::mat vectors;
    if (!arma::eig_sym(values, vectors, arma::symmatu(gram))) {
        throw Error("the network could not be laid out");
    }
    const arma::uword last = values.n_elem - 1;
    values = arma::sqrt(arma::abs(values));
    Random random(1);
    std::vector<Point> points;
    for (arma::uword k = 0; k <= last; ++k) {
        // Symmetric nodes would start, and stay, on one spot.
        points.emplace_back(vectors(k, last) * values(last) + 0.01 * random.normal(),
                            vectors(k, last - 1) * values(last - 1) + 0.01 * random.normal());
    }
    return points;
}

// Moves each node to the mean of where the others want it, weighted by 1 / hops^2.
void reduce_stress(std::vector<Point>& points, const arma::mat& hops) {
    for (std::size_t node = 0; node < points.size(); ++node) {
        Point sum = 0;
        double weights = 0;
        for (std::size_t other = 0; other < points.size(); ++other) {
            const Point away = points[node] - points[other];
            const double length = std::sqrt(away.real() * away.real() + away.imag() * away.imag());
            if (length > 0) {
                const double wanted = hops.at(other, node);
                sum += (points[other] + away * (wanted / length)) / (wanted * wanted);
                weights += 1 / (wanted * wanted);
            }
        }
        points[node] = sum / weights;
    }
}

void turn(std::vector<Point>& points, double angle) {
    for (Point& point : points) {
        point *= std::polar(1.0, angle);
    }
}

// Turns a rectangular mesh, whose edges agree in 4 * angle, square to the page.
bool square_to_page(std::vector<Point>& points, const Neighbours& neighbours) {
    Point agreement = 0;
    double edges = 0;
    for (std::size_t node = 0; node < points.size(); ++node) {
        for (const std::size_t other : neighbours[node]) {
            agreement += std::polar(1.0, 4 * std::arg(points[other] - points[node]));
            ++edges;
        }
    }
    const bool mesh = std::abs(agreement) > edges / 2;
    if (mesh) {
        turn(points, -std::arg(agreement) / 4);
    }
    return mesh;
}

// As a schematic has its supply.
void put_on_top(std::vector<Point>& points, std::size_t node) {
    const Point centre =
        std::accumulate(points.begin(), points.end(), Point()) / static_cast<double>(points.size());
    turn(points, -std::arg((points[node] - centre) / Point(0, 1)));
}

} // namespace

std::vector<std::size_t> patch_to_draw(const Network& network) {
    const std::vector<Node>& all = network.nodes();
    std::vector<std::size_t> nodes(all.size());
    std::iota(nodes.begin(), nodes.end(), std::size_t{0});
    if (nodes.size() <= most_drawn_nodes) {
        return nodes;
    }
    const Neighbours neighbours = neighbours_among(network, nodes);
    std::stable_partition(nodes.begin(), nodes.end(),
                          [&](std::size_t node) { return all[node].terminal; });
    std::vector<double> hops(all.size(), -1);
    std::vector<std::size_t> patch;
    for (std::size_t k = 0; patch.size() < patch_nodes; ++k) {
        if (hops[nodes[k]] < 0) {
            const std::vector<std::size_t> reached = search_from(nodes[k], neighbours, hops.data());
            patch.insert(patch.end(), reached.begin(), reached.end());
        }
    }
    patch.resize(patch_nodes);
    return patch;
}

std::vector<Point> lay_out(const Network& network, const std::vector<std::size_t>& nodes) {
    std::vector<Point> points(nodes.size());
    if (nodes.size() > 1) {
        const Neighbours neighbours = neighbours_among(network, nodes);
        const arma::mat hops = hop_distances(neighbours);
        points = classical_scaling(hops);
        for (int round = 0; round < 60; ++round) {
            reduce_stress(points, hops);
        }
        const auto terminal = std::find_if(nodes.begin(), nodes.end(), [&](std::size_t node) {
            return network.nodes()[node].terminal;
        });
        if (!square_to_page(points, neighbours) && terminal != nodes.end() && nodes.size() <= 16) {
            put_on_top(points, static_cast<std::size_t>(terminal - nodes.begin()));
        }
    }
    std::vector<Point> positions(network.nodes().size(), Point(NAN, NAN));
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        positions[nodes[k]] = points[k];
    }
    return positions;
}

} // namespace diracflow::report
