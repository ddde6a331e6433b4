// Rank and null space of a sparse Gram matrix A'A whose entries are of order 1.
#pragma once

#include <Eigen/SparseCore>

namespace diracflow {

struct ColumnSplit {
    // Columns of the identity: A times `independent` has full rank and the range of A.
    Eigen::SparseMatrix<double> independent;
    Eigen::SparseMatrix<double> dependent; // the others
};

ColumnSplit split_columns(const Eigen::SparseMatrix<double>& gram);

// A basis: for each dependent column, the combination with the independent ones that vanishes.
Eigen::SparseMatrix<double> null_space(const Eigen::SparseMatrix<double>& gram,
                                       const ColumnSplit& split);

} // namespace diracflow
