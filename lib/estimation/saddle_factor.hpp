// The sparse L D L' factor of [[M, C'], [C, 0]]: least squares under constraints.
#pragma once

#include "estimation/sparse.hpp"

#include <Eigen/SparseCholesky>

#include <vector>

namespace diracflow {

class SaddleFactor {
public:
    // M is positive definite and C has independent rows, or none. Throws Error if a pivot is 0.
    // `partners` has for each row of C an unknown that it can be solved for, or -1.
    SaddleFactor(const ColumnMatrix& normal, const ColumnMatrix& constraints,
                 const std::vector<int>& partners);

    Eigen::Index size() const { return scale_.size(); }
    Eigen::VectorXd solve(const Eigen::VectorXd& right) const;

    // What is factored is S K S, reordered, where the diagonal S holds powers of 2 that bring the
    // entries near 1. order()[k] is the unknown eliminated in step k.
    const Eigen::VectorXd& scale() const { return scale_; }
    const std::vector<int>& order() const { return order_; }
    const ColumnMatrix& lower() const { return factor_.matrixL().nestedExpression(); }
    Eigen::VectorXd pivots() const { return factor_.vectorD(); }

    // The entries of the inverse wherever the matrix has one stored.
    class Inverse {
    public:
        explicit Inverse(const SaddleFactor& factor);
        double operator()(Eigen::Index row, Eigen::Index column) const;

    private:
        const SaddleFactor& factor_;
        ColumnMatrix lower_;
        Eigen::VectorXd diagonal_;
    };

private:
    bool factor(const ColumnMatrix& normal, const ColumnMatrix& constraints,
                const std::vector<int>& partners);

    Eigen::VectorXd scale_;
    std::vector<int> order_;
    std::vector<int> step_of_;
    Eigen::SimplicialLDLT<ColumnMatrix, Eigen::Lower, Eigen::NaturalOrdering<int>> factor_;
};

} // namespace diracflow
