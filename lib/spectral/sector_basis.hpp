// The eigenvectors of D that have non-zero eigenvalues, without the cost of the harmonic ones.
#pragma once

#include <diracflow/design/operators.hpp>

namespace diracflow {

struct SectorBasis {
    // Sector 1 and then sector 2, as far as they are asked for, each by rising eigenvalue.
    SectorBasis(const Operators& operators, Sectors sectors);

    std::vector<Mode> modes;
    arma::mat vectors; // one column a mode
};

} // namespace diracflow
