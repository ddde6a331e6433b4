// A filter of D for any sensors: some cells unread, some read twice, differences, sums and known
// values.
#pragma once

#include "design/form.hpp"

#include <armadillo>

namespace diracflow {

// channels = matrix values + constant, each in its own unit.
struct AffineMap {
    arma::mat matrix;
    arma::vec constant;
};

// The unit that the filter counts each channel in. A cell's is the sigma of its first sensor.
Numbers channel_units(const Problem& problem);

// `filter` applies the symmetric H to whole frames in those units, one a column. Throws Error if
// the sensors do not determine one of the channels.
AffineMap sensor_map(const Problem& problem, const Numbers& units,
                     const std::function<arma::mat(const arma::mat&)>& filter,
                     const std::vector<std::size_t>& channels);

} // namespace diracflow
