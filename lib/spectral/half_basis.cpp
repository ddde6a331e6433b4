#include "spectral/half_basis.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

namespace diracflow {

SectorView::SectorView(const Operators& operators, int k)
    : sector(k), near(k - 1), far(k), map(operators.weighted_boundary(k)) {
    if (map.n_cols < map.n_rows) {
        std::swap(near, far);
        map = map.t();
    }
}

void require_eigenbasis_fits(std::size_t side) {
    if (side > largest_eigenproblem) {
        const double entries = static_cast<double>(side) * static_cast<double>(side);
        throw Error(fmt::format("this needs an eigenbasis of {0} x {0}, which would take {1} in a "
                                "plan and about {2} to compute; the limit is {3} x {3}",
                                side, size_text(4 * entries), size_text(32 * entries),
                                largest_eigenproblem));
    }
}

HalfBasis half_basis(const Operators& operators, const SectorView& view) {
    // The rank is known exactly, so no threshold has to tell small singular values from zero.
    const arma::uword rank = operators.rank(view.sector);
    HalfBasis basis{arma::vec(), arma::mat(view.map.n_rows, 0)};
    if (rank == 0) {
        return basis;
    }
    require_eigenbasis_fits(view.map.n_rows);
    // Beside the largest. Above these, a singular value keeps nine digits when it comes from its
    // square, and five when it comes from the SVD.
    constexpr double least_square = 1e-7;
    constexpr double least_singular_value = 1e-11;
    arma::vec squares;
    arma::mat vectors;
    const bool solved = arma::eig_sym(squares, vectors, arma::mat(view.map * view.map.t()));
    if (solved && squares(squares.n_elem - rank) > least_square * squares.max()) {
        basis.singular_values = arma::sqrt(squares.tail(rank));
        basis.vectors = vectors.tail_cols(rank);
    } else {
        // Squaring would cost the smallest singular values their digits.
        arma::vec values;
        arma::mat unused;
        if (!arma::svd_econ(vectors, values, unused, arma::mat(view.map), "left") ||
            !(values(rank - 1) > least_singular_value * values(0))) {
            throw Error("the weights span too wide a range for an eigenbasis in double precision");
        }
        basis.singular_values = arma::reverse(values.head(rank));
        basis.vectors = arma::fliplr(vectors.head_cols(rank));
    }
    // LAPACK's signs are arbitrary. Make the first large entry of each vector positive.
    for (arma::uword k = 0; k < rank; ++k) {
        double* column = basis.vectors.colptr(k);
        const double large = 0.7 * arma::abs(basis.vectors.col(k)).max();
        if (*std::find_if(column, column + view.map.n_rows,
                          [&](double x) { return std::abs(x) > large; }) < 0) {
            basis.vectors.col(k) *= -1;
        }
    }
    return basis;
}

} // namespace diracflow
