// Products whose sizes are compiled in, as in a program that is written for one small network.
#pragma once

#include "products.hpp"

namespace diracflow::bench {

template <int rows, int columns>
class FixedEigenProduct {
    using Matrix = Eigen::Matrix<float, rows, columns>;

public:
    static constexpr const char* name = "fixed-size Eigen";
    static constexpr Effort effort = Effort::ordinary;

    explicit FixedEigenProduct(const Dense& dense) : matrix_(dense.entries.data()) {}

    // NOLINTNEXTLINE(readability-non-const-parameter): the map writes through it.
    void operator()(const float* x, float* y) const {
        Eigen::Map<Eigen::Vector<float, rows>> result(y);
        result.noalias() = matrix_.lazyProduct(Eigen::Map<const Eigen::Vector<float, columns>>(x));
    }

private:
    Matrix matrix_;
};

// The vector loop, unrolled in full. May write up to a vector past the result's end.
template <int rows, int columns>
class UnrolledProduct {
    static constexpr int height = (rows + lanes - 1) / lanes;
    static constexpr int phases = height < 4 && columns > 16 ? 4 : 2;

public:
    static constexpr const char* name = "unrolled vectors";
    static constexpr Effort effort = Effort::hand_tuned;

    explicit UnrolledProduct(const Dense& dense) {
        for (int k = 0; k < rows * columns; ++k) {
            matrix_[k / rows][k % rows / lanes][k % rows % lanes] = dense.entries[k];
        }
    }

    void operator()(const float* x, float* y) const {
        Lanes sums[phases][height] = {};
#pragma GCC unroll 128
        for (int j = 0; j < columns; ++j) {
            for (int k = 0; k < height; ++k) {
                const Lanes product = matrix_[j][k] * x[j];
                sums[j % phases][k] = j < phases ? product : sums[j % phases][k] + product;
            }
        }
        store_totals(sums, y);
    }

private:
    Lanes matrix_[columns][height] = {};
};

// Calls `enter` with each such product, if the matrix has this size.
template <int rows, int columns, class Enter>
void if_sized(const Dense& matrix, const Enter& enter) {
    if (matrix.rows == rows && matrix.columns == columns) {
        enter(FixedEigenProduct<rows, columns>(matrix));
        enter(UnrolledProduct<rows, columns>(matrix));
    }
}

} // namespace diracflow::bench
