// Sparse direct solvers, factored once. Neither allocates in a solve.
#pragma once

#include "products.hpp"

#include <cholmod.h>

#include <stdexcept>

namespace diracflow::bench {

class EigenSolver {
public:
    explicit EigenSolver(const Sparse& system)
        : solver_(eigen_matrix(system).cast<float>()),
          reciprocals_(solver_.vectorD().cwiseInverse()), work_(system.rows) {}

    // solve(), less its allocations and divisions.
    void operator()(const float* right, float* x) {
        work_ = solver_.permutationP() * Eigen::Map<const Eigen::VectorXf>(right, work_.size());
        solver_.matrixL().solveInPlace(work_);
        work_.array() *= reciprocals_.array();
        solver_.matrixU().solveInPlace(work_);
        Eigen::Map<Eigen::VectorXf>(x, work_.size()) = solver_.permutationPinv() * work_;
    }

    // The same factor, for one right-hand side in each lane.
    void operator()(Lanes* x, Lanes* work) const {
        const auto& lower = solver_.matrixL().nestedExpression();
        const int* starts = lower.outerIndexPtr();
        const int* rows = lower.innerIndexPtr();
        const float* values = lower.valuePtr();
        const int* places = solver_.permutationP().indices().data();
        const int size = static_cast<int>(work_.size());
        for (int k = 0; k < size; ++k) {
            work[places[k]] = x[k];
        }
        for (int j = 0; j < size; ++j) {
            const Lanes solved = work[j];
            for (int p = starts[j]; p < starts[j + 1]; ++p) {
                work[rows[p]] -= values[p] * solved;
            }
        }
        for (int j = size - 1; j >= 0; --j) {
            Lanes sum = work[j] * reciprocals_[j];
            for (int p = starts[j + 1] - 1; p >= starts[j]; --p) {
                sum -= values[p] * work[rows[p]];
            }
            work[j] = sum;
        }
        for (int k = 0; k < size; ++k) {
            x[k] = work[places[k]];
        }
    }

private:
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<float>> solver_;
    Eigen::VectorXf reciprocals_;
    Eigen::VectorXf work_;
};

// CHOLMOD 3 has float64 alone. It takes the better of its minimum-degree and METIS orders.
class CholmodSolver {
public:
    CholmodSolver(const Sparse& system, bool supernodal, int columns) : size_(system.rows) {
        cholmod_start(&common_);
        common_.supernodal = supernodal ? CHOLMOD_SUPERNODAL : CHOLMOD_SIMPLICIAL;
        common_.nmethods = 3;
        cholmod_triplet* triplets = cholmod_allocate_triplet(size_, size_, system.entries.size(), 1,
                                                             CHOLMOD_REAL, &common_);
        for (const Triplet& entry : system.entries) {
            if (entry.row <= entry.column) {
                static_cast<int*>(triplets->i)[triplets->nnz] = entry.row;
                static_cast<int*>(triplets->j)[triplets->nnz] = entry.column;
                static_cast<double*>(triplets->x)[triplets->nnz++] = entry.value;
            }
        }
        cholmod_sparse* matrix = cholmod_triplet_to_sparse(triplets, 0, &common_);
        factor_ = cholmod_analyze(matrix, &common_);
        cholmod_factorize(matrix, factor_, &common_);
        cholmod_free_triplet(&triplets, &common_);
        cholmod_free_sparse(&matrix, &common_);
        right_ = cholmod_zeros(size_, columns, CHOLMOD_REAL, &common_);
        if (common_.status != CHOLMOD_OK) {
            throw std::runtime_error("CHOLMOD could not factor the system");
        }
    }
    CholmodSolver(const CholmodSolver&) = delete;
    CholmodSolver& operator=(const CholmodSolver&) = delete;
    ~CholmodSolver() {
        for (cholmod_dense** dense : {&right_, &solved_, &work_[0], &work_[1]}) {
            cholmod_free_dense(dense, &common_);
        }
        cholmod_free_factor(&factor_, &common_);
        cholmod_finish(&common_);
    }

    // The columns of `right` and of `x` lie `stride` apart.
    void operator()(const float* right, float* x, std::size_t stride = 0) {
        for (std::size_t j = 0; j < right_->ncol; ++j) {
            std::copy_n(right + j * stride, size_, static_cast<double*>(right_->x) + j * size_);
        }
        cholmod_solve2(CHOLMOD_A, factor_, right_, nullptr, &solved_, nullptr, &work_[0], &work_[1],
                       &common_);
        for (std::size_t j = 0; j < right_->ncol; ++j) {
            const double* column = static_cast<double*>(solved_->x) + j * size_;
            std::transform(column, column + size_, x + j * stride,
                           [](double value) { return static_cast<float>(value); });
        }
    }

private:
    std::size_t size_;
    cholmod_common common_{};
    cholmod_factor* factor_ = nullptr;
    cholmod_dense* right_ = nullptr;
    cholmod_dense* solved_ = nullptr;
    cholmod_dense* work_[2] = {};
};

// Below this CHOLMOD's cost for each call outweighs its work.
inline constexpr int least_for_cholmod = 200;

inline const char* cholmod_name(bool supernodal) {
    return supernodal ? "CHOLMOD, supernodal" : "CHOLMOD, simplicial";
}

} // namespace diracflow::bench
