// One sector's singular vectors on its smaller side. The other side follows: v = A'u / s, for the
// singular value s.
#pragma once

#include <diracflow/design/operators.hpp>

namespace diracflow {

// A sector as seen from the side with fewer cells, the near side.
struct SectorView {
    SectorView(const Operators& operators, int k);

    int sector;
    int near; // the degree of the near cells, and of the far ones
    int far;
    arma::sp_mat map; // near by far: Ak or its transpose

    bool near_is_lower() const { return near < far; }
};

struct HalfBasis {
    arma::vec singular_values; // non-zero and rising
    arma::mat vectors;
};

HalfBasis half_basis(const Operators& operators, const SectorView& view);

// Puts a sector's eigenvectors, by rising eigenvalue, in the next columns of the zeroed `vectors`.
void append_modes(const Operators& operators, int sector, const SingularTriples& triples,
                  arma::mat& vectors, std::vector<Mode>& modes);

// The longest side of a dense matrix that is diagonalized: minutes, and a few gigabytes.
inline constexpr std::size_t largest_eigenproblem = 8192;

// Throws Error, with the sizes, if `side` is past that.
void require_eigenbasis_fits(std::size_t side);

} // namespace diracflow
