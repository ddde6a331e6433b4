#include "analysis/diagnosis/disturbances.hpp"

#include "base/node_sets.hpp"

#include <Eigen/SparseLU>

#include <cmath>

namespace diracflow {
namespace {

// The unknowns of nodal analysis: the number of each channel that is one, else -1.
std::vector<int> nodal_unknowns(const Network& network) {
    const std::size_t nodes = network.nodes().size();
    NodeSets reach(nodes);
    NodeSets tied(nodes);
    for (const Edge& edge : network.edges()) {
        reach.join(edge.from, edge.to);
    }
    for (std::size_t node = 0; node < nodes; ++node) {
        if (network.nodes()[node].terminal) {
            reach.join(node, ground);
        }
    }
    std::vector<int> unknowns(network.channel_count(), -1);
    int count = 0;
    for (std::size_t node = 0; node < nodes; ++node) {
        // A component with no terminal is held at its first node.
        if (network.nodes()[node].terminal || reach.join(node, ground)) {
            tied.join(node, ground);
        } else {
            unknowns[node] = count++;
        }
    }
    // A link that closes a loop of links can be left without current.
    for (std::size_t k = 0; k < network.edges().size(); ++k) {
        const Edge& edge = network.edges()[k];
        if (edge.weight == short_circuit && tied.join(edge.from, edge.to)) {
            unknowns[nodes + k] = count++;
        }
    }
    return unknowns;
}

} // namespace

// Modified nodal analysis. With unknowns u and disturbance d: nodal u = sources d, and
// effect = channels u + own d.
struct Disturbances::System {
    using Sparse = Eigen::SparseMatrix<double>;
    using Entries = std::vector<Eigen::Triplet<double>>;

    Eigen::SparseLU<Sparse> nodal; // symmetric
    Sparse sources;
    Sparse channels;
    Eigen::VectorXd own;

    void assemble(const Network& network, const std::vector<int>& unknowns) {
        const int size = static_cast<int>(unknowns.size());
        const int count = *std::max_element(unknowns.begin(), unknowns.end()) + 1;
        const int nodes = static_cast<int>(network.nodes().size());
        Entries conductance;
        Entries source;
        Entries channel;
        for (int k = 0; k < size; ++k) {
            if (unknowns[k] >= 0) {
                channel.emplace_back(k, unknowns[k], 1);
            }
            if (unknowns[k] >= 0 && k < nodes) {
                source.emplace_back(unknowns[k], k, 1);
            }
        }
        int at = nodes;
        for (const Edge& edge : network.edges()) {
            std::vector<std::pair<int, double>> ends;
            for (const auto& [node, sign] : {std::pair(edge.from, 1.0), std::pair(edge.to, -1.0)}) {
                if (node != ground && unknowns[node] >= 0) {
                    ends.emplace_back(unknowns[node], sign);
                }
            }
            for (const auto& [end, sign] : ends) {
                if (edge.weight != short_circuit) {
                    source.emplace_back(end, at, -sign);
                    channel.emplace_back(at, end, sign * edge.weight);
                    for (const auto& [other, other_sign] : ends) {
                        conductance.emplace_back(end, other, sign * other_sign * edge.weight);
                    }
                } else if (unknowns[at] >= 0) {
                    conductance.emplace_back(end, unknowns[at], sign);
                    conductance.emplace_back(unknowns[at], end, sign);
                }
            }
            ++at;
        }
        sources = sparse(count, size, source);
        channels = sparse(size, count, channel);
        if (count > 0 &&
            (nodal.compute(sparse(count, count, conductance)), nodal.info() != Eigen::Success)) {
            throw Error("the network's inner nodes have no unique state");
        }
    }

    static Sparse sparse(int rows, int columns, const Entries& entries) {
        Sparse matrix(rows, columns);
        matrix.setFromTriplets(entries.begin(), entries.end());
        return matrix;
    }

    Eigen::VectorXd solve(const Eigen::VectorXd& right) const {
        return right.size() == 0 ? right : Eigen::VectorXd(nodal.solve(right));
    }
};

Disturbances::Disturbances(const Network& network, bool conserved)
    : system_(std::make_unique<System>()) {
    // Without the current law nothing else has to give way.
    system_->assemble(network, conserved ? nodal_unknowns(network)
                                         : std::vector<int>(network.channel_count(), -1));
    system_->own.setZero(system_->channels.rows());
    auto at = static_cast<Eigen::Index>(network.nodes().size());
    for (const Edge& edge : network.edges()) {
        system_->own[at++] = edge.weight == short_circuit ? 0 : 1;
    }
}

Disturbances::~Disturbances() = default;

std::size_t Disturbances::channels() const {
    return static_cast<std::size_t>(system_->own.size());
}

std::vector<double> Disturbances::effect(std::size_t channel) const {
    const auto at = static_cast<Eigen::Index>(channel);
    Eigen::VectorXd change = system_->channels * system_->solve(system_->sources.col(at));
    change[at] += system_->own[at];
    return {change.begin(), change.end()};
}

std::vector<double> Disturbances::correlate(const std::vector<double>& weights) const {
    const Eigen::Map<const Eigen::VectorXd> w(weights.data(), system_->own.size());
    const Eigen::VectorXd products =
        system_->sources.transpose() * system_->solve(system_->channels.transpose() * w) +
        system_->own.cwiseProduct(w);
    return {products.begin(), products.end()};
}

} // namespace diracflow
