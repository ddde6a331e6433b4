#include <diracflow/design/operators.hpp>

#include "network/topology.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

class Entries {
public:
    void add(std::size_t row, std::size_t column, double value) {
        places_.insert(places_.end(), {row, column});
        values_.push_back(value);
    }
    arma::sp_mat matrix(std::size_t rows, std::size_t columns) const {
        if (values_.empty()) {
            return arma::sp_mat(rows, columns);
        }
        return {arma::umat(places_.data(), 2, values_.size()), arma::vec(values_), rows, columns};
    }

private:
    std::vector<arma::uword> places_;
    std::vector<double> values_;
};

int checked_degree(int k, int lowest) {
    if (k < lowest || k > 2) {
        throw OptionError("the degree must be from " + std::to_string(lowest) + " to 2");
    }
    return k;
}

// A negative reactance counts by its size, and a link as much as the best real conductor.
std::vector<double> given_edge_weights(const Network& network) {
    double largest = 0;
    for (const Edge& edge : network.edges()) {
        largest = std::max(largest, edge.weight == short_circuit ? 0 : std::abs(edge.weight));
    }
    std::vector<double> weights;
    for (const Edge& edge : network.edges()) {
        weights.push_back(std::min(std::abs(edge.weight), largest > 0 ? largest : 1));
    }
    return weights;
}

// G0 = 1 / w_node, G1 = 2 / w_edge and G2 = 2 p / w_face, where p is the most sides of any face.
std::vector<double> normalized_metric(const Network& network) {
    std::vector<double> of_faces(network.edges().size());
    std::size_t sides = 3;
    for (const Face& face : network.faces()) {
        sides = std::max(sides, face.edges.size());
        for (const std::size_t edge : face.edges) {
            of_faces[edge] += face.weight;
        }
    }
    std::vector<double> edge_weights = given_edge_weights(network);
    std::vector<double> node_weights(network.nodes().size());
    for (std::size_t e = 0; e < edge_weights.size(); ++e) {
        edge_weights[e] = std::max(edge_weights[e], of_faces[e]);
        for (const std::size_t node : {network.edges()[e].from, network.edges()[e].to}) {
            if (node != ground) {
                node_weights[node] += edge_weights[e];
            }
        }
    }
    std::vector<double> metric;
    metric.reserve(network.channel_count());
    for (const double weight : node_weights) {
        metric.push_back(weight > 0 ? 1 / weight : 1);
    }
    for (const double weight : edge_weights) {
        metric.push_back(2 / weight);
    }
    for (const Face& face : network.faces()) {
        metric.push_back(2 * static_cast<double>(sides) / face.weight);
    }
    return metric;
}

std::vector<double> metric_of(const Network& network, const Weighting& weighting) {
    std::vector<double> metric(network.channel_count(), 1.0);
    if (weighting.kind == Weighting::Kind::normalized) {
        metric = normalized_metric(network);
    } else if (weighting.kind == Weighting::Kind::given) {
        metric = weighting.metric;
    }
    const auto usable = [](double g) { return g > 0 && std::isfinite(g); };
    if (metric.size() != network.channel_count() ||
        !std::all_of(metric.begin(), metric.end(), usable)) {
        throw OptionError("the weighting needs one positive, finite number for each channel");
    }
    return metric;
}

} // namespace

Operators::Operators(const Network& network, const Weighting& weighting)
    : betti_(betti_numbers(network)) {
    const std::vector<double> metric = metric_of(network, weighting);
    const std::array counts{network.nodes().size(), network.edges().size(), network.faces().size()};
    const std::array first{std::size_t{0}, counts[0], counts[0] + counts[1]};
    std::array<Entries, 2> plain;
    std::array<Entries, 2> weighted;
    const auto add = [&](std::size_t k, std::size_t lower, std::size_t upper, double sign) {
        if (lower != ground) {
            plain[k].add(lower, upper, sign);
            weighted[k].add(lower, upper,
                            sign * std::sqrt(metric[first[k] + lower]) /
                                std::sqrt(metric[first[k + 1] + upper]));
        }
    };
    for (std::size_t e = 0; e < counts[1]; ++e) {
        add(0, network.edges()[e].from, e, -1);
        add(0, network.edges()[e].to, e, 1);
    }
    for (std::size_t t = 0; t < counts[2]; ++t) {
        const Face& face = network.faces()[t];
        for (std::size_t side = 0; side < face.edges.size(); ++side) {
            add(1, face.edges[side], t, orientation(network, face, side));
        }
    }
    for (std::size_t k = 0; k < 2; ++k) {
        boundary_[k] = plain[k].matrix(counts[k], counts[k + 1]);
        weighted_[k] = weighted[k].matrix(counts[k], counts[k + 1]);
    }
}

arma::uword Operators::cells(int k) const {
    return checked_degree(k, 0) == 0 ? boundary_[0].n_rows : boundary(k).n_cols;
}

arma::uword Operators::first_cell(int k) const {
    return checked_degree(k, 0) == 0 ? 0 : cells(0) + (k == 2 ? cells(1) : 0);
}

arma::uword Operators::channels() const {
    return first_cell(2) + cells(2);
}

arma::uword Operators::rank(int k) const {
    return checked_degree(k, 1) == 1 ? cells(0) - betti_[0] : cells(2) - betti_[2];
}

const arma::sp_mat& Operators::boundary(int k) const {
    return boundary_[checked_degree(k, 1) - 1];
}

const arma::sp_mat& Operators::weighted_boundary(int k) const {
    return weighted_[checked_degree(k, 1) - 1];
}

arma::sp_mat Operators::laplacian_down(int k) const {
    if (checked_degree(k, 0) == 0) {
        return arma::sp_mat(cells(0), cells(0));
    }
    return weighted_boundary(k).t() * weighted_boundary(k);
}

arma::sp_mat Operators::laplacian_up(int k) const {
    if (checked_degree(k, 0) == 2) {
        return arma::sp_mat(cells(2), cells(2));
    }
    return weighted_boundary(k + 1) * weighted_boundary(k + 1).t();
}

arma::sp_mat Operators::laplacian(int k) const {
    return laplacian_down(k) + laplacian_up(k);
}

arma::sp_mat Operators::dirac(int k) const {
    const arma::sp_mat& a = weighted_boundary(k);
    Entries entries;
    for (auto entry = a.begin(); entry != a.end(); ++entry) {
        const arma::uword lower = first_cell(k - 1) + entry.row();
        const arma::uword upper = first_cell(k) + entry.col();
        entries.add(lower, upper, *entry);
        entries.add(upper, lower, *entry);
    }
    return entries.matrix(channels(), channels());
}

arma::sp_mat Operators::dirac() const {
    return dirac(1) + dirac(2);
}

arma::vec Operators::lift(const arma::vec& edge_flow) const {
    if (edge_flow.n_elem != cells(1)) {
        throw Error("a flow needs one value for each of the " + std::to_string(cells(1)) +
                    " edges");
    }
    const arma::vec frame = arma::join_cols(arma::vec(cells(0), arma::fill::zeros), edge_flow,
                                            arma::vec(cells(2), arma::fill::zeros));
    return frame + dirac() * frame;
}

} // namespace diracflow
