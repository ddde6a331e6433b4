// Fills in missing readings for any linear filter H, as the runtime does.
//
// A reading that is missing should add nothing, so it is given the value that the filter returns
// for it: s_m = (H s)_m. With those readings set to 0 in s, that is (I - H)_mm s_m = (H s)_m.
#pragma once

#include <armadillo>

#include <optional>

namespace diracflow {

struct MissingReadings {
    arma::mat values; // of least norm, if the other readings leave some undetermined
    // If they do, the place in m of the reading that is least determined.
    std::optional<arma::uword> undetermined;
    arma::uword rank = 0; // how many independent combinations they determine
};

// `block` is (I - H)_mm: symmetric, with entries of order 1. `filtered` is (H s)_m, one column a
// frame. Throws Error if the block is not finite.
MissingReadings solve_missing(const arma::mat& block, const arma::mat& filtered);

} // namespace diracflow
