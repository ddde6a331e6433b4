#include "estimation/null_space.hpp"

#include <diracflow/design/error.hpp>

#include <Eigen/SparseCholesky>

#include <array>
#include <vector>

namespace diracflow {

// In the L D L' factor of a semidefinite matrix plus a small shift, the pivot of a dependent column
// is proportional to the shift and the others hardly move. So no pivot is held against a threshold.
ColumnSplit split_columns(const Eigen::SparseMatrix<double>& gram) {
    constexpr double small_shift = 1e-12; // several thousand times the rounding of a pivot
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor;
    std::array<Eigen::VectorXd, 2> pivots;
    if (gram.cols() != 0) {
        factor.analyzePattern(gram);
    }
    for (std::size_t k = 0; k < 2 && gram.cols() != 0; ++k) {
        const double size = k == 0 ? small_shift : 4 * small_shift;
        factor.setShift(size, 1 + size).factorize(gram);
        if (factor.info() != Eigen::Success) {
            throw Error("the network's equations are singular in double precision");
        }
        pivots[k] = factor.permutationPinv() * factor.vectorD();
    }
    std::array<std::vector<Eigen::Triplet<double>>, 2> picks;
    for (Eigen::Index j = 0; j < gram.cols(); ++j) {
        auto& group = picks[pivots[1][j] > 2 * pivots[0][j] ? 1 : 0];
        group.emplace_back(j, group.size(), 1.0);
    }
    const auto picker = [&](const std::vector<Eigen::Triplet<double>>& group) {
        Eigen::SparseMatrix<double> matrix(gram.cols(), static_cast<Eigen::Index>(group.size()));
        matrix.setFromTriplets(group.begin(), group.end());
        return matrix;
    };
    return {picker(picks[0]), picker(picks[1])};
}

Eigen::SparseMatrix<double> null_space(const Eigen::SparseMatrix<double>& gram,
                                       const ColumnSplit& split) {
    using Matrix = Eigen::SparseMatrix<double>;
    constexpr double rounding = 1e-11; // of a solve, beside the vector's entry of 1
    if (split.independent.cols() == 0 || split.dependent.cols() == 0) {
        return split.dependent;
    }
    const Matrix rows = Matrix(split.independent.transpose()) * gram;
    const Eigen::SimplicialLDLT<Matrix> factor(Matrix(rows * split.independent));
    const Matrix coupling = rows * split.dependent;
    std::vector<Eigen::Triplet<double>> entries;
    for (Eigen::Index j = 0; j < coupling.cols(); ++j) {
        if (coupling.col(j).nonZeros() == 0) {
            continue;
        }
        const Eigen::VectorXd weights = factor.solve(Eigen::VectorXd(coupling.col(j)));
        for (Eigen::Index i = 0; i < weights.size(); ++i) {
            if (std::abs(weights[i]) > rounding) {
                entries.emplace_back(i, j, weights[i]);
            }
        }
    }
    Matrix combinations(coupling.rows(), coupling.cols());
    combinations.setFromTriplets(entries.begin(), entries.end());
    return split.dependent - Matrix(split.independent * combinations);
}

} // namespace diracflow
