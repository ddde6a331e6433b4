#include "estimation/saddle_factor.hpp"

#include <diracflow/design/error.hpp>

#include <Eigen/OrderingMethods>

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

using Entry = ColumnMatrix::InnerIterator;

// About 1 / sqrt(size), as a power of 2, so that scaling by it is exact.
double balancing_scale(double size) {
    return size > 0 ? std::exp2(-std::round(std::log2(size) / 2)) : 1;
}

Eigen::VectorXd equilibrate(const ColumnMatrix& normal, const ColumnMatrix& constraints) {
    const Eigen::VectorXd unknowns = Eigen::VectorXd(normal.diagonal()).unaryExpr(&balancing_scale);
    const Eigen::VectorXd squares = constraints.cwiseAbs2() * unknowns.cwiseAbs2();
    Eigen::VectorXd scale(unknowns.size() + squares.size());
    scale.head(unknowns.size()) = unknowns;
    scale.tail(squares.size()) = squares.unaryExpr(&balancing_scale);
    return scale;
}

// Both triangles, scaled, with entry (i, j) at (place[i], place[j]). The diagonal is always stored.
ColumnMatrix assemble(const ColumnMatrix& normal, const ColumnMatrix& constraints,
                      const Eigen::VectorXd& scale, const std::vector<int>& place) {
    std::vector<Eigen::Triplet<double>> entries;
    const auto add = [&](Eigen::Index i, Eigen::Index j, double value) {
        entries.emplace_back(place[i], place[j], scale[i] * value * scale[j]);
    };
    for (Eigen::Index j = 0; j < normal.cols(); ++j) {
        for (Entry entry(normal, j); entry; ++entry) {
            add(entry.row(), j, entry.value());
        }
        for (Entry entry(constraints, j); entry; ++entry) {
            add(normal.rows() + entry.row(), j, entry.value());
            add(j, normal.rows() + entry.row(), entry.value());
        }
    }
    for (Eigen::Index j = 0; j < scale.size(); ++j) {
        add(j, j, 0);
    }
    ColumnMatrix matrix(scale.size(), scale.size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

// For each row of C, the unknowns that its multiplier must follow: its partner, or else all of
// them.
ColumnMatrix prerequisites(ColumnMatrix constraints, const std::vector<int>& partners) {
    constraints.prune([&](Eigen::Index row, Eigen::Index column, double) {
        return partners[row] < 0 || partners[row] == column;
    });
    return constraints;
}

// Minimum degree. Each multiplier follows the unknowns that make its pivot negative, which lets the
// factorization do without pivoting.
std::vector<int> elimination_order(const ColumnMatrix& normal, const ColumnMatrix& constraints) {
    ColumnMatrix identity(normal.rows(), normal.rows());
    identity.setIdentity();
    const ColumnMatrix pattern =
        normal + identity + ColumnMatrix(ColumnMatrix(constraints.transpose()) * constraints);
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
    Eigen::AMDOrdering<int>()(pattern, permutation);
    std::vector<int> waiting(constraints.rows());
    for (Eigen::Index j = 0; j < constraints.cols(); ++j) {
        for (Entry entry(constraints, j); entry; ++entry) {
            ++waiting[entry.row()];
        }
    }
    std::vector<int> order;
    for (const int unknown : permutation.indices()) {
        order.push_back(unknown);
        for (Entry entry(constraints, unknown); entry; ++entry) {
            if (--waiting[entry.row()] == 0) {
                order.push_back(static_cast<int>(normal.rows() + entry.row()));
            }
        }
    }
    return order;
}

} // namespace

// Waiting only for a partner is far sparser, above all round a hub. Conductances of both signs can
// defeat it, and waiting for every unknown cannot fail.
SaddleFactor::SaddleFactor(const ColumnMatrix& normal, const ColumnMatrix& constraints,
                           const std::vector<int>& partners)
    : scale_(equilibrate(normal, constraints)), step_of_(scale_.size()) {
    if (!factor(normal, constraints, partners) &&
        !factor(normal, constraints, std::vector<int>(partners.size(), -1))) {
        throw Error("the circuit's equations are singular in double precision: its conductances "
                    "and sigmas span too wide a range, or cancel. Give the smallest resistors 0 "
                    "ohms, or leave the largest out");
    }
}

bool SaddleFactor::factor(const ColumnMatrix& normal, const ColumnMatrix& constraints,
                          const std::vector<int>& partners) {
    order_ = elimination_order(normal, prerequisites(constraints, partners));
    if (order_.size() != step_of_.size()) {
        return false;
    }
    for (std::size_t step = 0; step < order_.size(); ++step) {
        step_of_[order_[step]] = static_cast<int>(step);
    }
    factor_.compute(assemble(normal, constraints, scale_, step_of_));
    const Eigen::VectorXd d = pivots();
    bool sound = factor_.info() == Eigen::Success && d.allFinite();
    // The scaled entries are near 1, so a multiplier's pivot this close to 0 is mostly rounding.
    constexpr double least_pivot = 1e-9;
    const bool partnered =
        std::any_of(partners.begin(), partners.end(), [](int partner) { return partner >= 0; });
    for (std::size_t row = 0; sound && partnered && row < partners.size(); ++row) {
        sound = d[step_of_[normal.rows() + row]] < -least_pivot;
    }
    return sound;
}

Eigen::VectorXd SaddleFactor::solve(const Eigen::VectorXd& right) const {
    Eigen::VectorXd ordered(size());
    for (Eigen::Index k = 0; k < size(); ++k) {
        ordered[step_of_[k]] = scale_[k] * right[k];
    }
    const Eigen::VectorXd solved = factor_.solve(ordered);
    for (Eigen::Index k = 0; k < size(); ++k) {
        ordered[k] = scale_[k] * solved[step_of_[k]];
    }
    return ordered;
}

// Takahashi's recurrence, from the last column back: Z = D^-1 L^-1 + (I - L') Z needs only entries
// of Z where L has them.
SaddleFactor::Inverse::Inverse(const SaddleFactor& factor)
    : factor_(factor), lower_(factor.lower()), diagonal_(factor.pivots().cwiseInverse()) {
    const int* starts = lower_.outerIndexPtr();
    const int* rows = lower_.innerIndexPtr();
    const double* l = factor.lower().valuePtr();
    double* z = lower_.valuePtr();
    std::vector<int> position(factor.size(), -1);
    for (Eigen::Index j = factor.size() - 1; j >= 0; --j) {
        for (int p = starts[j]; p < starts[j + 1]; ++p) {
            position[rows[p]] = p;
            z[p] = -diagonal_[rows[p]] * l[p];
        }
        for (int p = starts[j]; p < starts[j + 1]; ++p) {
            double sum = 0;
            for (int q = starts[rows[p]]; q < starts[rows[p] + 1]; ++q) {
                if (const int other = position[rows[q]]; other >= 0) {
                    z[other] -= z[q] * l[p];
                    sum += z[q] * l[other];
                }
            }
            z[p] -= sum;
        }
        for (int p = starts[j]; p < starts[j + 1]; ++p) {
            position[rows[p]] = -1;
            diagonal_[j] -= z[p] * l[p];
        }
    }
}

double SaddleFactor::Inverse::operator()(Eigen::Index row, Eigen::Index column) const {
    const auto [first, last] = std::minmax(factor_.step_of_[row], factor_.step_of_[column]);
    return factor_.scale_[row] * factor_.scale_[column] *
           (first == last ? diagonal_[first] : lower_.coeff(last, first));
}

} // namespace diracflow
