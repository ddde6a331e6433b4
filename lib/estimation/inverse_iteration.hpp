// The vectors x with A x = 0 and C x = 0, for large sparse A and C, by shifted inverse iteration.
//
// With A as the measurement Jacobian and C as the constraints, that is the unobservable subspace.
// Rows are normalized first, so sigmas and units play no part.
#pragma once

#include "base/random.hpp"
#include "estimation/saddle_factor.hpp"

#include <memory>

namespace diracflow {

class InverseIteration {
public:
    // C has independent rows. For `partners`, see SaddleFactor.
    InverseIteration(const ColumnMatrix& rows, const ColumnMatrix& constraints,
                     std::vector<int> partners);
    explicit InverseIteration(const ColumnMatrix& rows)
        : InverseIteration(rows, ColumnMatrix(0, rows.cols()), {}) {}

    // For each of these rows, how far it moves along random vectors of the space, over its norm.
    // 0 for one that lies in the span of A's and C's rows.
    Eigen::VectorXd motion(const ColumnMatrix& rows);

    // Marks as many columns as the space has dimensions, all from `first` on, such that only the
    // zero vector is 0 in all of them. The object is then of no more use.
    std::vector<bool> pivots(std::size_t first = 0);

private:
    void factor();
    Eigen::VectorXd random_vector();

    ColumnMatrix rows_;
    ColumnMatrix constraints_;
    std::vector<int> partners_;
    Eigen::VectorXd held_; // 1 for each column that has been chosen as a pivot
    std::unique_ptr<SaddleFactor> factor_;
    Random random_{3};
};

} // namespace diracflow
