#include "estimation/missing_readings.hpp"

#include <diracflow/design/error.hpp>

namespace diracflow {
namespace {

// An eigenvalue of the block below this is rounding: the filter passes that combination whole.
constexpr double least_missing_eigenvalue = 1e-9;
// Cholesky's pivots overstate the least eigenvalue, so they are trusted only well above that.
constexpr double least_missing_pivot = 1e-5;

MissingReadings by_pseudo_inverse(const arma::mat& block, const arma::mat& filtered) {
    arma::vec eigenvalues;
    arma::mat vectors;
    if (!block.is_finite() || !arma::eig_sym(eigenvalues, vectors, block)) {
        throw Error("the missing readings are beyond double precision: check the sigmas");
    }
    const arma::vec sizes = arma::abs(eigenvalues);
    MissingReadings result;
    arma::mat coefficients = vectors.t() * filtered;
    for (arma::uword k = 0; k < sizes.n_elem; ++k) {
        const bool determined = sizes[k] >= least_missing_eigenvalue;
        coefficients.row(k) *= determined ? 1 / eigenvalues[k] : 0;
        result.rank += determined ? 1 : 0;
    }
    result.values = vectors * coefficients;
    if (result.rank < sizes.n_elem) {
        result.undetermined = arma::abs(vectors.col(sizes.index_min())).index_max();
    }
    return result;
}

} // namespace

MissingReadings solve_missing(const arma::mat& block, const arma::mat& filtered) {
    if (block.empty()) {
        return {arma::mat(0, filtered.n_cols)};
    }
    const arma::mat symmetric = arma::symmatu(block);
    arma::mat factor;
    if (!arma::chol(factor, symmetric) ||
        !(std::pow(factor.diag().min(), 2) > least_missing_pivot)) {
        return by_pseudo_inverse(symmetric, filtered);
    }
    const arma::mat half = arma::solve(arma::trimatl(factor.t()), filtered, arma::solve_opts::fast);
    return {arma::solve(arma::trimatu(factor), half, arma::solve_opts::fast), std::nullopt,
            block.n_rows};
}

} // namespace diracflow
