// Matrices times vectors, in each way that the peers use.
#pragma once

#include "../peers.hpp"
#include "lanes.hpp"

#include <Eigen/Sparse>
#include <cblas.h>

namespace diracflow::bench {

// Columns start on cache lines.
class DenseProduct {
public:
    explicit DenseProduct(const Dense& dense)
        : rows_(dense.rows), columns_(dense.columns), stride_((rows_ + 15) / 16 * 16),
          matrix_(Eigen::MatrixXf::Zero(stride_, columns_)) {
        matrix_.topRows(rows_) =
            Eigen::Map<const Eigen::MatrixXf>(dense.entries.data(), rows_, columns_);
    }

protected:
    int rows_;
    int columns_;
    int stride_;
    Eigen::MatrixXf matrix_;
};

struct EigenProduct : DenseProduct {
    using DenseProduct::DenseProduct;
    static constexpr const char* name = "Eigen";
    static constexpr Effort effort = Effort::ordinary;

    void operator()(const float* x, float* y) const {
        Eigen::Map<Eigen::VectorXf>(y, rows_).noalias() =
            matrix_.topRows(rows_) * Eigen::Map<const Eigen::VectorXf>(x, columns_);
    }
};

struct BlasProduct : DenseProduct {
    using DenseProduct::DenseProduct;
    static constexpr const char* name = "sgemv";
    static constexpr Effort effort = Effort::ordinary;

    void operator()(const float* x, float* y) const {
        cblas_sgemv(CblasColMajor, CblasNoTrans, rows_, columns_, 1, matrix_.data(), stride_, x, 1,
                    0, y, 1);
    }
    void operator()(const float* x, float* y, int frames) const {
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows_, frames, columns_, 1,
                    matrix_.data(), stride_, x, columns_, 0, y, rows_);
    }
};

inline Dense transpose_of(const Dense& dense) {
    Dense result{dense.columns, dense.rows, dense.entries};
    Eigen::Map<Eigen::MatrixXf>(result.entries.data(), result.rows, result.columns) =
        Eigen::Map<const Eigen::MatrixXf>(dense.entries.data(), dense.rows, dense.columns)
            .transpose();
    return result;
}

// By rows, sgemv uses its other kernel.
struct BlasRowProduct : DenseProduct {
    explicit BlasRowProduct(const Dense& dense) : DenseProduct(transpose_of(dense)) {}
    static constexpr const char* name = "sgemv by rows";
    static constexpr Effort effort = Effort::ordinary;

    void operator()(const float* x, float* y) const {
        cblas_sgemv(CblasColMajor, CblasTrans, rows_, columns_, 1, matrix_.data(), stride_, x, 1, 0,
                    y, 1);
    }
};

template <int phases, int height>
void store_totals(const Lanes (&sums)[phases][height], float* y) {
    for (int k = 0; k < height; ++k) {
        Lanes total = sums[0][k];
        for (int p = 1; p < phases; ++p) {
            total += sums[p][k];
        }
        std::memcpy(y + k * lanes, &total, sizeof total);
    }
}

// Keeps a strip of the result in registers. May write up to a vector past the result's end.
struct VectorProduct : DenseProduct {
    using DenseProduct::DenseProduct;
    static constexpr const char* name = "vector loop";
    static constexpr Effort effort = Effort::hand_tuned;

    void operator()(const float* x, float* y) const {
        int row = 0;
        for (; rows_ - row > 6 * lanes; row += 4 * lanes) {
            strip<4, 2>(row, x, y);
        }
        switch ((rows_ - row + lanes - 1) / lanes) {
        case 1:
            return strip<1, 4>(row, x, y);
        case 2:
            return strip<2, 4>(row, x, y);
        case 3:
            return strip<3, 4>(row, x, y);
        case 4:
            return strip<4, 2>(row, x, y);
        case 5:
            return strip<5, 2>(row, x, y);
        default:
            return strip<6, 2>(row, x, y);
        }
    }

private:
    // Several sums for each vector of the result hide the latency of a multiply-add.
    template <int height, int phases>
    void strip(int row, const float* x, float* y) const {
        Lanes sums[phases][height] = {};
        const auto add_column = [&](int j, Lanes* sum) {
            for (int k = 0; k < height; ++k) {
                sum[k] += reinterpret_cast<const Lanes*>(&matrix_(row, j))[k] * x[j];
            }
        };
        int j = 0;
        for (; j + phases <= columns_; j += phases) {
            for (int p = 0; p < phases; ++p) {
                add_column(j + p, sums[p]);
            }
        }
        for (; j < columns_; ++j) {
            add_column(j, sums[0]);
        }
        store_totals(sums, y + row);
    }
};

// The same by rows, for a matrix with few of them.
struct VectorRowProduct : DenseProduct {
    explicit VectorRowProduct(const Dense& dense) : DenseProduct(transpose_of(dense)) {}

    // May read up to a vector past the end of x, where it must be finite.
    void operator()(const float* x, float* y) const {
        for (int j = 0; j < columns_; ++j) {
            Lanes sums[4] = {};
            const auto add_cell = [&](int k, Lanes& sum) {
                Lanes cell;
                std::memcpy(&cell, x + k, sizeof cell);
                sum += *reinterpret_cast<const Lanes*>(&matrix_(k, j)) * cell;
            };
            int k = 0;
            for (; k + 3 * lanes < rows_; k += 4 * lanes) {
                for (int p = 0; p < 4; ++p) {
                    add_cell(k + p * lanes, sums[p]);
                }
            }
            for (; k < rows_; k += lanes) {
                add_cell(k, sums[0]);
            }
            y[j] = Eigen::internal::predux(Packet((sums[0] + sums[1]) + (sums[2] + sums[3])));
        }
    }
};

inline Eigen::SparseMatrix<double> eigen_matrix(const Sparse& sparse) {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(sparse.entries.size());
    for (const Triplet& entry : sparse.entries) {
        entries.emplace_back(entry.row, entry.column, entry.value);
    }
    Eigen::SparseMatrix<double> matrix(sparse.rows, sparse.columns);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

// Compressed rows.
class SparseProduct {
public:
    explicit SparseProduct(const Eigen::SparseMatrix<double>& matrix)
        : matrix_(matrix.cast<float>()) {}

    int rows() const { return static_cast<int>(matrix_.rows()); }

    template <class Cell>
    Cell dot(int row, const Cell* x) const {
        Cell sum{};
        for (int p = matrix_.outerIndexPtr()[row]; p < matrix_.outerIndexPtr()[row + 1]; ++p) {
            sum += matrix_.valuePtr()[p] * x[matrix_.innerIndexPtr()[p]];
        }
        return sum;
    }

private:
    Eigen::SparseMatrix<float, Eigen::RowMajor> matrix_;
};

} // namespace diracflow::bench
