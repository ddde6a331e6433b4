// Eigen's sparse matrices, and the few things that estimation does with them throughout.
#pragma once

#include <Eigen/SparseCore>

#include <vector>

namespace diracflow {

using RowMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using ColumnMatrix = Eigen::SparseMatrix<double>;

class Triplets {
public:
    void add(std::size_t row, std::size_t column, double value) {
        entries_.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
    }
    // Adds `factor` times a row of `matrix`, moved `shift` columns to the right.
    void add_row(std::size_t row, const RowMatrix& matrix, std::size_t source, double factor = 1,
                 std::size_t shift = 0);
    // Repeated entries are summed, and those that cancel are dropped.
    RowMatrix matrix(std::size_t rows, std::size_t columns) const;

private:
    std::vector<Eigen::Triplet<double>> entries_;
};

ColumnMatrix scaled_rows(const Eigen::VectorXd& scale, const ColumnMatrix& matrix);
Eigen::VectorXd row_norms(const ColumnMatrix& matrix);
// 1 over each row's norm, and 0 for a row of zeros.
Eigen::VectorXd inverse_row_norms(const ColumnMatrix& matrix);
ColumnMatrix normalized_rows(const ColumnMatrix& matrix);
// M'M
ColumnMatrix gram(const ColumnMatrix& matrix);
ColumnMatrix diagonal_matrix(const Eigen::VectorXd& diagonal);

} // namespace diracflow
