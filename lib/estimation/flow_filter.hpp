// The filters of edge flows alone, as sparse least squares in double precision.
//
// With the readings y = M f + noise, each filter looks for the flow f = Z p that minimizes
// (y - M f)' W (y - M f) + gamma f' Q f:
//   gradient, curl, harmonic   Z spans that part of the Hodge decomposition; W = I; Q = 0
//   dirac, polynomial          Z = I; W weighs by the sigmas; Q is a polynomial in B1'B1 and B2 B2'
// Where many flows do so, it takes the one of least norm.
#pragma once

#include "network/wiring.hpp"

#include <Eigen/SparseCholesky>

#include <memory>

namespace diracflow {

using FlowMatrix = Eigen::SparseMatrix<double>;

// f += basis (factor^-1 (pull (y - M f) - push f)). Taking a step again refines it.
struct FlowStep {
    FlowMatrix basis;
    FlowMatrix pull; // empty if the step only projects the flow
    FlowMatrix push;
    std::shared_ptr<const Eigen::SimplicialLDLT<FlowMatrix>> factor;
};

class FlowFilter {
public:
    // The wiring has edges only. Throws OptionError for a filter that needs nodes or faces.
    FlowFilter(const Network& network, const Wiring& wiring, const DesignOptions& options);

    // Channels as rows over the edges.
    FlowMatrix rows(const std::vector<std::size_t>& channels) const;
    // y holds the inputs, and then these.
    const std::vector<double>& known_values() const { return known_values_; }
    const FlowMatrix& measurement() const { return measurement_; }
    // Whether the steps start from f = y, and not from 0.
    bool starts_from_readings() const { return starts_from_readings_; }
    const std::vector<FlowStep>& steps() const { return steps_; }

    // The flow, from one value an input. With `affine` false the known values count as 0.
    Eigen::VectorXd flow(const std::vector<double>& values, bool affine = true) const;
    // How the sum of the flow with these coefficients depends on y.
    Eigen::VectorXd sensitivity(Eigen::VectorXd coefficients) const;
    // The outputs, by their place, that depend on the choice of the least flow.
    std::vector<std::size_t> undetermined_outputs() const;

private:
    void fit(const FlowMatrix& span, const Eigen::VectorXd& weights, const FlowMatrix& penalty,
             const FlowMatrix& penalized);
    void remove_range(const FlowMatrix& span);
    bool reads_every_edge() const;

    const Wiring& wiring_;
    std::vector<double> known_values_;
    FlowMatrix measurement_;
    FlowMatrix unobservable_; // columns that span the flows which nothing decides
    bool starts_from_readings_ = false;
    std::vector<FlowStep> steps_;
};

} // namespace diracflow
