// The estimator's matrices, for the forms that turn it into stages.
#pragma once

#include "estimation/circuit_model.hpp"
#include "estimation/estimator.hpp"
#include "estimation/saddle_factor.hpp"

namespace diracflow {

// From a state x with misfit r = readings - channels(x) and imbalance c = -balance channels(x),
// the step to the estimate solves [[M, C'], [C, 0]] [dx, y] = [gradient r + penalty C'c, c].
struct Estimator::Parts {
    Parts(const Network& network, const Wiring& wiring, bool kirchhoff);

    CircuitModel model;
    std::vector<std::size_t> wired;
    ColumnMatrix law;         // channels by unknowns: the linear part of the model
    ColumnMatrix gradient;    // law' W, where W is 1 / sigma^2, and 0 for unwired channels
    RowMatrix balance;        // the model's, with rows scaled to weigh as much as a sensor
    ColumnMatrix constraints; // C = balance law
    // With few sensors law' W law is singular. Adding C'C cures that and changes no solution.
    double penalty = 0;
    std::unique_ptr<SaddleFactor> factor;
};

} // namespace diracflow
