#include "estimation/flow_filter.hpp"

#include "estimation/null_space.hpp"
#include "network/topology.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow {
namespace {

// An entry of a flow that is built from coefficients of order 1, and is below this, is rounding.
constexpr double negligible_flow = 1e-7;

using FlowEntries = std::vector<Eigen::Triplet<double>>;

FlowMatrix flow_matrix(std::size_t rows, std::size_t columns, const FlowEntries& entries) {
    FlowMatrix matrix(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

FlowMatrix flipped(const FlowMatrix& matrix) {
    return matrix.transpose();
}

// B1' for sector 1 and B2 for sector 2: their columns span the gradients and the curls.
FlowMatrix sector_flows(const Network& network, int sector) {
    FlowEntries entries;
    for (std::size_t e = 0; sector == 1 && e < network.edges().size(); ++e) {
        const Edge& edge = network.edges()[e];
        for (const auto& [node, sign] : {std::pair(edge.from, -1.0), std::pair(edge.to, 1.0)}) {
            if (node != ground) {
                entries.emplace_back(e, node, sign);
            }
        }
    }
    for (std::size_t t = 0; sector == 2 && t < network.faces().size(); ++t) {
        const Face& face = network.faces()[t];
        for (std::size_t side = 0; side < face.edges.size(); ++side) {
            entries.emplace_back(face.edges[side], t, orientation(network, face, side));
        }
    }
    return flow_matrix(network.edges().size(),
                       sector == 1 ? network.nodes().size() : network.faces().size(), entries);
}

// The sector's half of the Hodge Laplacian L1.
FlowMatrix sector_laplacian(const Network& network, int sector) {
    const FlowMatrix flows = sector_flows(network, sector);
    return flows * flipped(flows);
}

FlowMatrix flow_identity(Eigen::Index size) {
    FlowMatrix identity(size, size);
    identity.setIdentity();
    return identity;
}

struct FlowPenalty {
    FlowMatrix matrix; // gamma Q
    FlowMatrix range;  // has the same null space, and entries of order 1
};

// On the edges, Dk squared is that sector's half of L1. An odd power leaves the edges.
FlowPenalty flow_penalty(const Network& network, const DesignOptions& options) {
    const auto edges = static_cast<Eigen::Index>(network.edges().size());
    FlowPenalty penalty{FlowMatrix(edges, edges), FlowMatrix(edges, edges)};
    for (const int sector : {1, 2}) {
        const std::vector<double> terms = definition_of(options.filter).penalty(options, sector);
        const FlowMatrix laplacian = sector_laplacian(network, sector);
        FlowMatrix power = laplacian;
        for (std::size_t k = 0; k < terms.size() && acts_on(options, sector); ++k) {
            const bool even_power = k % 2 == 1;
            if (even_power ? terms[k] < 0 : terms[k] != 0) {
                throw OptionError("on edges alone there are no nodes or faces to couple to, so "
                                  "options.z must be 0, and Q may have only even powers of D, "
                                  "none with a negative coefficient");
            }
            if (even_power && k > 1) {
                power = FlowMatrix(power * laplacian);
            }
            if (options.gamma * terms[k] > 0) {
                penalty.matrix = FlowMatrix(penalty.matrix + options.gamma * terms[k] * power);
                penalty.range = FlowMatrix(penalty.range + laplacian);
            }
        }
    }
    return penalty;
}

// A sensor with the median sigma weighs 1, so that gamma means the same with sigmas as without.
Eigen::VectorXd sigma_weights(const Wiring& wiring) {
    constexpr double exact_weight = 1e8; // leaves such a value out by less than float32 resolves
    std::vector<double> sigmas;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        sigmas.push_back(wiring.unit(k));
    }
    std::vector<double> sorted = sigmas;
    std::sort(sorted.begin(), sorted.end());
    const double median = sorted.empty() ? 1 : sorted[sorted.size() / 2];
    for (const Sensor& known : wiring.known) {
        sigmas.push_back(known.sigma);
    }
    Eigen::VectorXd weights(sigmas.size());
    std::transform(sigmas.begin(), sigmas.end(), weights.begin(), [&](double sigma) {
        return sigma > 0 ? std::pow(median / sigma, 2) : exact_weight;
    });
    return weights;
}

// The flows round a few holes are dense anyway, and float32 needs them well apart: Gram-Schmidt
// makes them so. The many cycles of a network without faces stay sparse.
FlowMatrix harmonic_flows(const Network& network) {
    constexpr Eigen::Index most_dense_flows = 64;
    const FlowMatrix laplacian = sector_laplacian(network, 1) + sector_laplacian(network, 2);
    const FlowMatrix flows = null_space(laplacian, split_columns(laplacian));
    if (flows.cols() > most_dense_flows) {
        return flows;
    }
    Eigen::MatrixXd dense = flows;
    for (Eigen::Index j = 0; j < dense.cols(); ++j) {
        for (Eigen::Index k = 0; k < j; ++k) {
            dense.col(j) -= dense.col(k).dot(dense.col(j)) * dense.col(k);
        }
        dense.col(j).normalize();
    }
    return dense.sparseView();
}

std::shared_ptr<const Eigen::SimplicialLDLT<FlowMatrix>> flow_factor(const FlowMatrix& normal) {
    auto factor = std::make_shared<const Eigen::SimplicialLDLT<FlowMatrix>>(normal);
    if (factor->info() != Eigen::Success || !(factor->vectorD().minCoeff() > 0)) {
        throw Error("the flow's equations are singular in double precision: gamma or the sigmas "
                    "span too wide a range");
    }
    return factor;
}

} // namespace

FlowFilter::FlowFilter(const Network& network, const Wiring& wiring, const DesignOptions& options)
    : wiring_(wiring) {
    if (options.weighting.kind == Weighting::Kind::given) {
        throw OptionError("edge flows alone take the ordinary Hodge decomposition, with no metric");
    }
    std::vector<std::size_t> channels = wiring.channels;
    channels.insert(channels.end(), wiring.known_channels.begin(), wiring.known_channels.end());
    measurement_ = rows(channels);
    for (const Sensor& known : wiring.known) {
        known_values_.push_back(known.value.value_or(0));
    }
    const Eigen::Index edges = measurement_.cols();
    const auto fit_part = [&](const FlowMatrix& span) {
        const FlowMatrix none(edges, edges);
        fit(span, Eigen::VectorXd::Ones(measurement_.rows()), none, none);
    };
    if (definition_of(options.filter).penalty != nullptr) {
        const FlowPenalty penalty = flow_penalty(network, options);
        fit(flow_identity(edges), sigma_weights(wiring), penalty.matrix, penalty.range);
    } else if (options.filter == FilterKind::gradient || options.filter == FilterKind::curl) {
        fit_part(sector_flows(network, options.filter == FilterKind::gradient ? 1 : 2));
    } else if (options.filter == FilterKind::harmonic && wiring.plain() && reads_every_edge()) {
        starts_from_readings_ = true;
        remove_range(sector_flows(network, 1));
        remove_range(sector_flows(network, 2));
    } else if (options.filter == FilterKind::harmonic) {
        fit_part(harmonic_flows(network));
    } else {
        throw OptionError(fmt::format("{} needs values on the nodes and faces too. Edge flows "
                                      "alone take gradient, curl, harmonic, dirac or polynomial",
                                      name_of(options.filter)));
    }
}

FlowMatrix FlowFilter::rows(const std::vector<std::size_t>& channels) const {
    FlowEntries entries;
    for (std::size_t k = 0; k < channels.size(); ++k) {
        for (const ChannelTerm& term : wiring_.terms(channels[k])) {
            entries.emplace_back(k, term.cell - wiring_.cells[0], term.coefficient);
        }
    }
    return flow_matrix(channels.size(), wiring_.cells[1], entries);
}

bool FlowFilter::reads_every_edge() const {
    std::vector<bool> read(wiring_.channel_count());
    for (const std::size_t channel : wiring_.channels) {
        read[channel] = true;
    }
    const auto first = read.begin() + static_cast<std::ptrdiff_t>(wiring_.cells[0]);
    return std::all_of(first, first + measurement_.cols(), [](bool is_read) { return is_read; });
}

// What is observable depends on which edges are read and penalized, and not on the weights.
void FlowFilter::fit(const FlowMatrix& span, const Eigen::VectorXd& weights,
                     const FlowMatrix& penalty, const FlowMatrix& penalized) {
    const FlowMatrix seen = measurement_ * span;
    const FlowMatrix gram =
        FlowMatrix(flipped(seen) * seen) + FlowMatrix(FlowMatrix(flipped(span) * penalized) * span);
    const ColumnSplit split = split_columns(gram);
    if (split.independent.cols() != 0) {
        FlowStep step{span * split.independent};
        const FlowMatrix jacobian = measurement_ * step.basis;
        step.pull = flipped(jacobian) * weights.asDiagonal();
        step.push = flipped(step.basis) * penalty;
        step.factor =
            flow_factor(FlowMatrix(step.pull * jacobian) + FlowMatrix(step.push * step.basis));
        steps_.push_back(std::move(step));
    }
    if (!reads_every_edge()) {
        unobservable_ = span * null_space(gram, split);
        unobservable_.prune(negligible_flow, 1);
        remove_range(unobservable_);
    }
}

void FlowFilter::remove_range(const FlowMatrix& span) {
    FlowStep step{span * split_columns(flipped(span) * span).independent};
    if (step.basis.cols() != 0) {
        step.push = flipped(step.basis);
        step.factor = flow_factor(step.push * step.basis);
        steps_.push_back(std::move(step));
    }
}

Eigen::VectorXd FlowFilter::flow(const std::vector<double>& values, bool affine) const {
    Eigen::VectorXd readings = Eigen::VectorXd::Zero(measurement_.rows());
    const auto known = std::copy(values.begin(), values.end(), readings.begin());
    if (affine) {
        std::copy(known_values_.begin(), known_values_.end(), known);
    }
    Eigen::VectorXd result = Eigen::VectorXd::Zero(measurement_.cols());
    if (starts_from_readings_) {
        result = readings;
    }
    for (const FlowStep& step : steps_) {
        Eigen::VectorXd right = -(step.push * result);
        if (step.pull.size() != 0) {
            right += step.pull * Eigen::VectorXd(readings - measurement_ * result);
        }
        result += step.basis * Eigen::VectorXd(step.factor->solve(right));
    }
    return result;
}

// The transposes of the steps, last first.
Eigen::VectorXd FlowFilter::sensitivity(Eigen::VectorXd coefficients) const {
    Eigen::VectorXd result = Eigen::VectorXd::Zero(measurement_.rows());
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
        const Eigen::VectorXd solved =
            step->factor->solve(Eigen::VectorXd(step->basis.transpose() * coefficients));
        coefficients -= step->push.transpose() * solved;
        if (step->pull.size() != 0) {
            const Eigen::VectorXd pulled = step->pull.transpose() * solved;
            result += pulled;
            coefficients -= measurement_.transpose() * pulled;
        }
    }
    return starts_from_readings_ ? Eigen::VectorXd(result + coefficients) : result;
}

std::vector<std::size_t> FlowFilter::undetermined_outputs() const {
    std::vector<std::size_t> outputs;
    if (unobservable_.nonZeros() != 0) {
        const FlowMatrix reach = flipped(rows(wiring_.outputs) * unobservable_);
        for (Eigen::Index k = 0; k < reach.cols(); ++k) {
            if (reach.col(k).norm() > negligible_flow) {
                outputs.push_back(static_cast<std::size_t>(k));
            }
        }
    }
    return outputs;
}

} // namespace diracflow
