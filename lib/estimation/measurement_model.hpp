// Sensors, known values and outputs as rows over a circuit's quantities.
//
// The quantities are the cells, then each derived channel that is a sum of potentials: those are
// written in terms of the state, so that a small difference on a large offset is not lost. If the
// sensors have delays, a second copy of the state and of the quantities holds their change over the
// longest delay, and reading k is m_k'(x + delay_k / longest * change).
#pragma once

#include "estimation/circuit_model.hpp"

namespace diracflow {

struct MeasurementModel : CircuitModel {
    RowMatrix channels; // each channel at the frame's instant

    // The rows are the inputs, the known values that have a sigma, and the priors on the change.
    RowMatrix measurements;
    Eigen::VectorXd weights;   // 1 / sigma
    Eigen::VectorXd constants; // what a row that is no input is taken to read
    std::size_t inputs = 0;
    std::size_t checked = 0; // the rows before the priors, which chi-square sums over

    // balance quantities = targets. After the current law come the exact known values, but for
    // those that follow from the other rows.
    Eigen::VectorXd targets;
    std::vector<std::size_t> implied; // the ones left out, as places in Wiring::known
};

MeasurementModel measurement_model(const Network& network, const Wiring& wiring, FilterKind filter);

// The derivative of each quantity by each unknown.
ColumnMatrix quantity_jacobian(const CircuitModel& model);

} // namespace diracflow
