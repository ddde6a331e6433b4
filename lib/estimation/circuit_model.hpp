// A circuit's laws as linear maps of its state.
//
// The state is, for most nodes, the potential. Across a stiff edge, one so conductive that its drop
// is far below what a voltage sensor resolves, it is the drop instead: subtracting two potentials
// would lose it. A link has no drop, and its current is part of the state. So is each face value.
#pragma once

#include "network/wiring.hpp"

#include <Eigen/SparseCore>

namespace diracflow {

using RowMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

// Each map that takes the state or the inputs has one more column, for the constant 1.
struct CircuitModel {
    CircuitModel(const Network& network, const Wiring& wiring, bool kirchhoff);

    // channels = gains * (terms [state, 1]). The terms are +-1, so that differences come first.
    RowMatrix terms;
    Eigen::VectorXd gains;
    // For each column of the terms: whether it is a whole potential, which may dwarf the others.
    std::vector<bool> is_potential;
    // A first guess at the state, from [inputs, 1].
    RowMatrix guess;
    // balance channels = 0: Kirchhoff's current law, in independent rows.
    RowMatrix balance;
    // For each of those rows, the unknown that is its node's potential and no other's, or -1.
    std::vector<int> partners;

    Eigen::Index unknowns() const { return terms.cols() - 1; }
};

// The middle sigma of the sensors on the channels from `first` up to `end`; 0 if there are none.
double median_sigma(const Wiring& wiring, std::size_t first, std::size_t end);

double median_of(std::vector<double> numbers);

} // namespace diracflow
