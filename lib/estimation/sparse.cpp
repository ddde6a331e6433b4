#include "estimation/sparse.hpp"

namespace diracflow {

void Triplets::add_row(std::size_t row, const RowMatrix& matrix, std::size_t source, double factor,
                       std::size_t shift) {
    for (RowMatrix::InnerIterator entry(matrix, static_cast<Eigen::Index>(source)); entry;
         ++entry) {
        add(row, entry.col() + shift, factor * entry.value());
    }
}

RowMatrix Triplets::matrix(std::size_t rows, std::size_t columns) const {
    RowMatrix result(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
    result.setFromTriplets(entries_.begin(), entries_.end());
    result.prune([](Eigen::Index, Eigen::Index, double value) { return value != 0; });
    return result;
}

ColumnMatrix scaled_rows(const Eigen::VectorXd& scale, const ColumnMatrix& matrix) {
    return scale.asDiagonal() * matrix;
}

Eigen::VectorXd row_norms(const ColumnMatrix& matrix) {
    return (matrix.cwiseAbs2() * Eigen::VectorXd::Ones(matrix.cols())).cwiseSqrt();
}

Eigen::VectorXd inverse_row_norms(const ColumnMatrix& matrix) {
    return row_norms(matrix).unaryExpr([](double x) { return x > 0 ? 1 / x : 0; });
}

ColumnMatrix normalized_rows(const ColumnMatrix& matrix) {
    return scaled_rows(inverse_row_norms(matrix), matrix);
}

ColumnMatrix gram(const ColumnMatrix& matrix) {
    return ColumnMatrix(matrix.transpose()) * matrix;
}

ColumnMatrix diagonal_matrix(const Eigen::VectorXd& diagonal) {
    ColumnMatrix identity(diagonal.size(), diagonal.size());
    identity.setIdentity();
    return scaled_rows(diagonal, identity);
}

} // namespace diracflow
