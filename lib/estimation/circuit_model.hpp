// A circuit's laws as linear maps of its state.
//
// The state is, for most nodes, the potential. Across a stiff edge, one so conductive that its drop
// is far below what a voltage sensor resolves, it is the drop instead: subtracting two potentials
// would lose it. A link has no drop, and its current is part of the state. So is each face value.
// Under `balance` the state is just the edges' flows.
#pragma once

#include "estimation/sparse.hpp"
#include "network/wiring.hpp"

namespace diracflow {

// Each map that takes the state or the inputs has one more column, for the constant 1.
struct CircuitModel {
    // quantities = gains * (terms [state, 1]). The terms are +-1, so that differences come first.
    RowMatrix terms;
    Eigen::VectorXd gains;
    // For each column of the terms: whether it is a whole potential, which may dwarf the others.
    std::vector<bool> is_potential;
    // A first guess at the state, from [inputs, 1].
    RowMatrix guess;
    // balance quantities = 0: Kirchhoff's current law, in independent rows.
    RowMatrix balance;
    // For each of those rows, the unknown that is its node's potential and no other's, or -1.
    std::vector<int> partners;

    Eigen::Index unknowns() const { return terms.cols() - 1; }
};

// Its quantities are the network's cells. `filter` is ohm, kirchhoff or balance.
CircuitModel circuit_model(const Network& network, const Wiring& wiring, FilterKind filter);

// The middle sigma of the inputs of one degree; 0 if there are none.
double median_sigma(const Wiring& wiring, std::size_t degree);

double median_of(std::vector<double> numbers);

} // namespace diracflow
