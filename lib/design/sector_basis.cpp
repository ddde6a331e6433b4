#include "design/sector_basis.hpp"

#include "design/half_basis.hpp"

namespace diracflow {

SectorBasis::SectorBasis(const Operators& operators, Sectors sectors) {
    const std::array ranks{sectors == Sectors::second ? 0 : operators.rank(1),
                           sectors == Sectors::first ? 0 : operators.rank(2)};
    require_eigenbasis_fits(std::max(ranks[0], ranks[1]));
    vectors.zeros(operators.channels(), 2 * (ranks[0] + ranks[1]));
    for (const int sector : {1, 2}) {
        const arma::uword rank = ranks[sector - 1];
        if (rank == 0) {
            continue;
        }
        const SingularTriples triples = singular_triples(operators, sector);
        for (arma::uword k = 0; k < 2 * rank; ++k) {
            const bool aligned = k >= rank;
            const arma::uword j = aligned ? k - rank : rank - 1 - k;
            const double sign = aligned ? 1 : -1;
            const arma::vec cells =
                arma::join_cols(triples.lower.col(j), sign * triples.upper.col(j)) /
                arma::datum::sqrt2;
            std::copy(cells.begin(), cells.end(),
                      vectors.colptr(modes.size()) + operators.first_cell(sector - 1));
            modes.push_back({sign * triples.sigma(j), sector,
                             aligned ? Alignment::aligned : Alignment::anti_aligned});
        }
    }
}

} // namespace diracflow
