#include "spectral/sector_basis.hpp"

#include "spectral/half_basis.hpp"

namespace diracflow {

SectorBasis::SectorBasis(const Operators& operators, Sectors sectors) {
    const std::array ranks{sectors == Sectors::second ? 0 : operators.rank(1),
                           sectors == Sectors::first ? 0 : operators.rank(2)};
    require_eigenbasis_fits(std::max(ranks[0], ranks[1]));
    vectors.zeros(operators.channels(), 2 * (ranks[0] + ranks[1]));
    for (const int sector : {1, 2}) {
        if (ranks[sector - 1] != 0) {
            append_modes(operators, sector, singular_triples(operators, sector), vectors, modes);
        }
    }
}

} // namespace diracflow
