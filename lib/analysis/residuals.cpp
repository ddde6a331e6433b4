#include "analysis/residuals.hpp"

#include "estimation/missing_readings.hpp"

namespace diracflow {
namespace {

// Up to this many rows, a product with the dense P is faster than a sparse solve.
constexpr arma::uword most_dense_rows = 1500;

// Each row's median, which a wild reading does not move.
arma::vec typical_frame(const arma::mat& readings) {
    arma::vec frame(readings.n_rows);
    const arma::uword step = 1 + readings.n_cols / 64;
    for (arma::uword row = 0; row < readings.n_rows; ++row) {
        std::vector<double> some;
        for (arma::uword k = 0; k < readings.n_cols; k += step) {
            if (std::isfinite(readings(row, k))) {
                some.push_back(readings(row, k));
            }
        }
        frame[row] = some.empty() ? 0 : arma::median(arma::vec(some));
    }
    return frame;
}

} // namespace

ResidualModel::ResidualModel(const Network& network, const Wiring& wiring, FilterKind filter)
    : estimator_(network, wiring, filter), sigmas_(wiring.size()), cells_(network.channel_count()),
      columns_(wiring.size()) {
    for (std::size_t row = 0; row < wiring.size(); ++row) {
        sigmas_[row] = wiring.unit(row);
    }
}

Residuals ResidualModel::solve_each(const arma::mat& readings, bool affine) const {
    Residuals result{{}, arma::mat(arma::size(readings)), arma::mat(cells_, readings.n_cols)};
    for (arma::uword k = 0; k < readings.n_cols; ++k) {
        const arma::vec values = readings.col(k) % sigmas_;
        const Fit solved = estimator_.fit({values.begin(), values.end()}, affine);
        result.fitted.col(k) = arma::vec(solved.inputs) / sigmas_;
        std::copy_n(solved.channels.begin(), cells_, result.cells.colptr(k));
    }
    result.residuals = readings - result.fitted;
    return result;
}

Residuals ResidualModel::fit_change(const arma::mat& change) const {
    if (of_identity_.residuals.empty()) {
        if (change.n_cols < rows() || rows() > most_dense_rows) {
            return solve_each(change, false);
        }
        of_identity_ = solve_each(arma::eye(rows(), rows()), false);
    }
    Residuals result{of_identity_.residuals * change, {}, of_identity_.cells * change};
    result.fitted = change - result.residuals;
    return result;
}

const arma::vec& ResidualModel::projector_column(arma::uword row) const {
    if (columns_[row].empty() && !of_identity_.residuals.empty()) {
        columns_[row] = of_identity_.residuals.col(row);
    } else if (columns_[row].empty()) {
        arma::vec unit(rows());
        unit[row] = 1;
        columns_[row] = solve_each(unit, false).residuals;
    }
    return columns_[row];
}

arma::mat ResidualModel::projector(const arma::uvec& columns) const {
    arma::mat result(rows(), columns.n_elem);
    for (arma::uword k = 0; k < columns.n_elem; ++k) {
        result.col(k) = projector_column(columns[k]);
    }
    return result;
}

// Gives each missing reading the value that leaves it no residual, and returns the degrees of
// freedom of each frame.
arma::rowvec ResidualModel::fill_missing(arma::mat& change, const arma::vec& base_residual) const {
    arma::rowvec left(change.n_cols, arma::fill::value(dof()));
    for (arma::uword k = 0; k < change.n_cols; ++k) {
        arma::vec frame = change.unsafe_col(k);
        const arma::uvec missing = arma::find_nonfinite(frame);
        frame(missing).zeros();
        arma::mat block(missing.n_elem, missing.n_elem);
        arma::vec residual = base_residual(missing);
        for (arma::uword j = 0; j < missing.n_elem; ++j) {
            const arma::vec& column = projector_column(missing[j]);
            block.col(j) = column(missing);
            residual[j] += arma::dot(column, frame);
        }
        const MissingReadings filled = solve_missing(block, -residual);
        frame(missing) = filled.values;
        left[k] = std::max(0.0, left[k] - static_cast<double>(filled.rank));
    }
    return left;
}

// As a change from a typical frame, so that a large common value costs no digits.
Residuals ResidualModel::fit(arma::mat values) const {
    for (arma::uword frame = 0; frame < values.n_cols; ++frame) {
        values.unsafe_col(frame) /= sigmas_;
    }
    const arma::uvec missing = arma::find_nonfinite(values);
    const arma::vec typical = typical_frame(values);
    const Residuals base = solve_each(typical, true);
    values.each_col() -= typical;
    const arma::rowvec left = fill_missing(values, base.residuals);

    Residuals result = fit_change(values);
    result.residuals.each_col() += base.residuals;
    result.fitted.each_col() += base.fitted;
    result.cells.each_col() += base.cells;
    result.residuals(missing).zeros();
    result.chi2 = arma::sum(arma::square(result.residuals), 0);
    result.dof = left;
    return result;
}

// arma::orth would form a square matrix with a row for every frame.
arma::mat orthonormal_basis(const arma::mat& columns) {
    constexpr double least_singular_share = 1e-10; // below this it is rounding
    arma::mat left;
    arma::vec singular_values;
    arma::mat right;
    if (columns.empty() || !arma::svd_econ(left, singular_values, right, columns, "left")) {
        return arma::mat(columns.n_rows, 0);
    }
    return left.head_cols(
        arma::accu(singular_values > least_singular_share * singular_values.max()));
}

// BLAS refuses a product with an empty factor.
arma::mat part_along(const arma::mat& basis, const arma::mat& columns) {
    return basis.empty() ? arma::mat(arma::size(columns))
                         : arma::mat(basis * (basis.t() * columns));
}

// Unit noise in d dimensions and F frames has singular values up to about sqrt(d) + sqrt(F).
arma::mat signal_modes(const arma::mat& fitted, std::size_t freedom, double variance) {
    // An eigenvalue of the Gram matrix below this share of the largest is rounding.
    constexpr double least_energy_share = 1e-14;
    const bool wide = fitted.n_cols > fitted.n_rows;
    const arma::mat gram = wide ? arma::mat(fitted * fitted.t()) : arma::mat(fitted.t() * fitted);
    arma::vec energies;
    arma::mat vectors;
    if (!gram.is_finite() || !arma::eig_sym(energies, vectors, gram)) {
        throw Error("the recording's values are too large to analyse");
    }
    const double edge =
        std::sqrt(static_cast<double>(freedom)) + std::sqrt(static_cast<double>(fitted.n_cols)) + 3;
    vectors = vectors.cols(arma::find(
        energies > std::max(variance * edge * edge, least_energy_share * energies.max())));
    if (vectors.n_cols == 0) {
        return arma::mat(fitted.n_cols, 0);
    }
    return wide ? arma::mat(arma::normalise(fitted.t() * vectors)) : vectors;
}

} // namespace diracflow
