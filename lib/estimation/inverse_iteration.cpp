#include "estimation/inverse_iteration.hpp"

#include <algorithm>

namespace diracflow {
namespace {

// Each pass multiplies the part at an eigenvalue e of A'A + C'C by shift / (shift + e). The shift
// is as small as double precision allows with entries near 1.
constexpr double spectral_shift = 1e-12;
constexpr int iteration_passes = 6;
// A start has entries near 1. What is smaller than this after the passes was not in the space.
constexpr double least_survivor = 1e-5;
// Below this share of the largest motion, a row's motion is the iteration's rounding.
constexpr double least_motion = 1e-9;

} // namespace

InverseIteration::InverseIteration(const ColumnMatrix& rows, const ColumnMatrix& constraints,
                                   std::vector<int> partners)
    : rows_(normalized_rows(rows)), constraints_(normalized_rows(constraints)),
      partners_(std::move(partners)), held_(Eigen::VectorXd::Zero(rows.cols())) {
    factor();
}

void InverseIteration::factor() {
    factor_ = std::make_unique<SaddleFactor>(gram(rows_) + gram(constraints_) +
                                                 diagonal_matrix(held_.array() + spectral_shift),
                                             constraints_, partners_);
}

// Each pass subtracts a correction, found from A x and not from A'A, which keeps rounding small.
Eigen::VectorXd InverseIteration::random_vector() {
    const Eigen::Index size = rows_.cols();
    Eigen::VectorXd x(size);
    std::generate(x.begin(), x.end(), [&] { return random_.normal(); });
    Eigen::VectorXd right(factor_->size());
    for (int pass = 0; pass < iteration_passes; ++pass) {
        const Eigen::VectorXd seen = rows_ * x;
        const Eigen::VectorXd imbalance = constraints_ * x;
        right.head(size) =
            rows_.transpose() * seen + constraints_.transpose() * imbalance + held_.cwiseProduct(x);
        right.tail(imbalance.size()) = imbalance;
        x -= factor_->solve(right).head(size);
    }
    return x;
}

Eigen::VectorXd InverseIteration::motion(const ColumnMatrix& rows) {
    const ColumnMatrix directions = normalized_rows(rows);
    Eigen::VectorXd result = Eigen::VectorXd::Zero(rows.rows());
    double largest = 0;
    // Two starts, since one may miss a row by chance.
    for (int start = 0; start < 2 && rows.cols() > 0; ++start) {
        const Eigen::VectorXd x = random_vector();
        result += (directions * x).cwiseAbs();
        largest += x.cwiseAbs().maxCoeff();
    }
    return result.unaryExpr([&](double moved) {
        return largest > least_survivor && moved > least_motion * largest ? moved : 0;
    });
}

// Gaussian elimination with partial pivoting, on ever more random vectors at a time. The columns
// found in one round are held at 0 in the next.
std::vector<bool> InverseIteration::pivots(std::size_t first) {
    constexpr std::size_t most_vectors = 128;
    const Eigen::Index eligible = rows_.cols() - static_cast<Eigen::Index>(first);
    for (Eigen::Index j = rows_.cols() - eligible; j < rows_.cols(); ++j) {
        // Eigen takes no norm of a column of no rows.
        const auto is_zero = [&](const auto& m) { return m.rows() == 0 || m.col(j).norm() == 0; };
        held_[j] = is_zero(rows_) && is_zero(constraints_) ? 1 : 0;
    }
    bool more = eligible > 0;
    for (std::size_t vectors = 4; more; vectors = std::min(2 * vectors, most_vectors)) {
        factor();
        std::vector<std::pair<Eigen::Index, Eigen::VectorXd>> basis;
        for (int misses = 0; basis.size() < vectors && more; more = misses < 2) {
            Eigen::VectorXd x = random_vector().tail(eligible);
            for (const auto& [pivot, vector] : basis) {
                x -= x[pivot] * vector;
            }
            Eigen::Index pivot = 0;
            if (x.cwiseAbs().maxCoeff(&pivot) > least_survivor) {
                basis.emplace_back(pivot, x / x[pivot]);
            } else {
                ++misses;
            }
        }
        for (const auto& entry : basis) {
            held_.tail(eligible)[entry.first] = 1;
        }
    }
    return {held_.begin(), held_.end()};
}

} // namespace diracflow
