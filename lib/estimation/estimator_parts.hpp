// The estimator's matrices, for the forms that turn it into stages.
#pragma once

#include "estimation/measurement_model.hpp"
#include "estimation/saddle_factor.hpp"

namespace diracflow {

// From a state x with misfit r = readings - measurements(x) and imbalance c = targets - balance(x),
// the step to the estimate solves [[M, C'], [C, 0]] [dx, y] = [gradient r + penalty C'c, c].
struct EstimatorParts {
    EstimatorParts(const Network& network, const Wiring& wiring, FilterKind filter);

    MeasurementModel model;
    std::vector<std::size_t> known_channels;
    ColumnMatrix channel_jacobian; // channels by unknowns
    ColumnMatrix jacobian;         // J: the model's measurements by unknowns
    ColumnMatrix gradient;         // J' W, where W is 1 / sigma^2
    RowMatrix balance;             // the model's, with rows scaled to weigh as much as a sensor
    Eigen::VectorXd targets;       // likewise
    ColumnMatrix constraints;      // C: balance by unknowns
    // With few sensors M = J' W J is singular. Adding C'C changes no solution, and cures that if
    // the state is observable.
    double penalty = 0;
    // If it is not, this many unknowns are held at their guess by pseudo-measurements. Those are
    // critical measurements, so they have no effect on what is observable.
    std::size_t held = 0;
    std::vector<bool> observable; // for each channel
    std::vector<bool> factored;   // whether the factor's pattern has all that its variance needs
    std::unique_ptr<SaddleFactor> factor;

    // The covariance of the state with one channel.
    Eigen::VectorXd covariance_with(std::size_t channel) const;

    // Computed when first asked for.
    std::vector<double> variances;
    std::vector<double> redundancies;
    double total_redundancy = 0;
};

} // namespace diracflow
