// Sensors as dense rows over a network's cells, and constrained least squares on them by dense
// pseudo-inverses. Nothing here calls the design library's wiring or its estimator.
#pragma once

#include "support/plans.hpp"

namespace diracflow::test {

struct DenseChannel {
    std::string name;
    arma::rowvec row;
};

// Each cell, j() at each node, and a few random differences and sums.
inline std::vector<DenseChannel> dense_channels(const Network& network, Random& random) {
    const std::vector<std::string> names = network.channel_names();
    const std::size_t nodes = network.nodes().size();
    const std::size_t edges = network.edges().size();
    const arma::mat cells = arma::eye(names.size(), names.size());
    std::vector<DenseChannel> channels;
    for (std::size_t k = 0; k < names.size(); ++k) {
        channels.push_back({names[k], cells.row(k)});
    }
    for (std::size_t node = 0; node < nodes; ++node) {
        arma::rowvec leaving(names.size());
        for (std::size_t e = 0; e < edges; ++e) {
            const Edge& edge = network.edges()[e];
            leaving(nodes + e) = (edge.from == node ? 1 : 0) - (edge.to == node ? 1 : 0);
        }
        channels.push_back({"j(" + network.node_name(node) + ")", leaving});
    }
    for (std::size_t a = 0; a + 1 < nodes; ++a) {
        const std::size_t b = a + 1 + random.below(nodes - a - 1);
        channels.push_back({"v(" + network.node_name(a) + "," + network.node_name(b) + ")",
                            cells.row(a) - cells.row(b)});
    }
    for (std::size_t e = nodes; e + 2 < nodes + edges; e += 2) {
        channels.push_back({names[e] + "+" + names[e + 1] + "-" + names[e + 2],
                            cells.row(e) + cells.row(e + 1) - cells.row(e + 2)});
    }
    return channels;
}

struct SensorRig {
    Network network;
    FilterKind filter = FilterKind::ohm;
    std::vector<DenseChannel> channels;
    std::vector<Sensor> sensors;

    arma::rowvec row(const std::string& name) const {
        for (const DenseChannel& channel : channels) {
            if (channel.name == name) {
                return channel.row;
            }
        }
        throw std::logic_error("no dense row for " + name);
    }

    // Currents count in milliamperes, so that ranks can be told with one threshold.
    arma::vec units() const {
        arma::vec result(network.channel_count(), arma::fill::value(1e-3));
        result.head(network.nodes().size()).ones();
        return result;
    }

    // The cells that obey the laws and the exact values are start + basis * anything.
    std::pair<arma::vec, arma::mat> lawful_cells() const {
        const std::size_t nodes = network.nodes().size();
        arma::mat laws(1, network.channel_count());
        arma::vec right(1);
        const auto add = [&](const arma::rowvec& law, double value) {
            const arma::rowvec scaled = law % units().t();
            laws = arma::join_cols(laws, scaled / arma::norm(scaled));
            right = arma::join_cols(right, arma::vec{value / arma::norm(scaled)});
        };
        for (std::size_t e = 0; e < network.edges().size() && filter != FilterKind::balance; ++e) {
            const Edge& edge = network.edges()[e];
            arma::rowvec ohm = channels[nodes + e].row;
            ohm -= edge.from == ground ? 0 * ohm : (edge.weight * channels[edge.from].row).eval();
            ohm += edge.to == ground ? 0 * ohm : (edge.weight * channels[edge.to].row).eval();
            add(ohm, edge.offset);
        }
        for (const Node& node : network.nodes()) {
            if (filter != FilterKind::ohm && !node.terminal) {
                add(row("j(" + node.name + ")"), 0);
            }
        }
        for (const Sensor& sensor : sensors) {
            if (sensor.value && sensor.sigma == 0) {
                add(row(sensor.channel), *sensor.value);
            }
        }
        return {units() % (arma::pinv(laws, 1e-10) * right),
                arma::diagmat(units()) * arma::null(laws, 1e-10)};
    }
};

class DenseFit {
public:
    // `values` has one entry for each of `sensors`, in which a known one's is ignored and NaN is a
    // missing reading.
    DenseFit(const SensorRig& rig, const std::vector<Sensor>& sensors, const arma::vec& values)
        : rig_(rig) {
        const auto [start, basis] = rig.lawful_cells();
        arma::mat rows(1, basis.n_cols);
        arma::vec right(1);
        for (std::size_t k = 0; k < sensors.size(); ++k) {
            const double value = sensors[k].value ? *sensors[k].value : values(k);
            if (sensors[k].sigma != 0 && !std::isnan(value)) {
                const arma::rowvec row = rig.row(sensors[k].channel) / sensors[k].sigma;
                rows = arma::join_cols(rows, row * basis);
                right = arma::join_cols(
                    right, arma::vec{value / sensors[k].sigma - arma::dot(row, start)});
            }
        }
        const arma::mat inverse = arma::pinv(rows, 1e-7);
        rank = arma::rank(rows, 1e-7);
        cells_ = start + basis * (inverse * right);
        spread_ = basis * inverse;
        unseen_ = basis - spread_ * rows;
        chi2 = arma::accu(arma::square(right - rows * (inverse * right)));
        dof = rows.n_rows - 1 - rank;
    }

    double value(const std::string& name) const { return arma::dot(rig_.row(name), cells_); }
    double error(const std::string& name) const { return arma::norm(rig_.row(name) * spread_); }
    bool observable(const std::string& name) const {
        return arma::norm(rig_.row(name) * unseen_) <
               1e-8 * arma::norm(rig_.row(name) % rig_.units().t());
    }

    double chi2 = 0;
    arma::uword rank = 0;
    arma::uword dof = 0;

private:
    const SensorRig& rig_;
    arma::vec cells_;
    arma::mat spread_;
    arma::mat unseen_;
};

} // namespace diracflow::test
