#include "spectral/half_basis.hpp"

namespace diracflow {
namespace {

// An orthonormal basis of what is orthogonal to the orthonormal columns of `span`.
arma::mat orthogonal_complement(const arma::mat& span) {
    if (span.n_cols == 0) {
        return arma::eye(span.n_rows, span.n_rows);
    }
    if (span.n_cols == span.n_rows) {
        return arma::mat(span.n_rows, 0);
    }
    arma::mat q;
    arma::mat r;
    if (!arma::qr(q, r, span)) {
        throw Error("the QR factorization for the harmonic modes failed");
    }
    return q.tail_cols(span.n_rows - span.n_cols);
}

void require_rows(const arma::mat& columns, arma::uword rows) {
    if (columns.n_rows != rows) {
        throw Error("each column needs " + std::to_string(rows) + " values, one a channel");
    }
}

} // namespace

SingularTriples singular_triples(const Operators& operators, int sector) {
    const SectorView view(operators, sector);
    HalfBasis basis = half_basis(operators, view);
    arma::mat far = view.map.t() * basis.vectors;
    far.each_row() /= basis.singular_values.t();
    SingularTriples triples{std::move(basis.singular_values), std::move(basis.vectors),
                            std::move(far)};
    if (!view.near_is_lower()) {
        std::swap(triples.lower, triples.upper);
    }
    return triples;
}

void append_modes(const Operators& operators, int sector, const SingularTriples& triples,
                  arma::mat& vectors, std::vector<Mode>& modes) {
    const arma::uword rank = triples.sigma.n_elem;
    for (arma::uword k = 0; k < 2 * rank; ++k) {
        const bool aligned = k >= rank;
        const arma::uword j = aligned ? k - rank : rank - 1 - k;
        const double sign = aligned ? 1 : -1;
        const arma::vec cells =
            arma::join_cols(triples.lower.col(j), sign * triples.upper.col(j)) / arma::datum::sqrt2;
        std::copy(cells.begin(), cells.end(),
                  vectors.colptr(modes.size()) + operators.first_cell(sector - 1));
        modes.push_back({sign * triples.sigma(j), sector,
                         aligned ? Alignment::aligned : Alignment::anti_aligned});
    }
}

Eigenbasis::Eigenbasis(const Operators& operators) {
    require_eigenbasis_fits(operators.channels());
    vectors_.zeros(operators.channels(), operators.channels());
    const std::array triples{singular_triples(operators, 1), singular_triples(operators, 2)};
    for (const int sector : {1, 2}) {
        append_modes(operators, sector, triples[sector - 1], vectors_, modes_);
    }
    const std::array<arma::mat, 3> images{
        triples[0].lower, arma::join_rows(triples[0].upper, triples[1].lower), triples[1].upper};
    for (const int degree : {0, 1, 2}) {
        const arma::mat harmonic = orthogonal_complement(images[degree]);
        for (arma::uword k = 0; k < harmonic.n_cols; ++k) {
            std::copy_n(harmonic.colptr(k), harmonic.n_rows,
                        vectors_.colptr(modes_.size()) + operators.first_cell(degree));
            modes_.emplace_back();
        }
    }
}

arma::mat Eigenbasis::forward(const arma::mat& frames) const {
    require_rows(frames, vectors_.n_rows);
    return vectors_.t() * frames;
}

arma::mat Eigenbasis::inverse(const arma::mat& coefficients) const {
    require_rows(coefficients, vectors_.n_cols);
    return vectors_ * coefficients;
}

} // namespace diracflow
