// A filter of the Dirac operator, in double precision, and the stages that its forms share.
#pragma once

#include "design/spectral/spectral_sensors.hpp"
#include "spectral/chebyshev.hpp"
#include "spectral/half_basis.hpp"

namespace diracflow {

class SpectralModel {
public:
    explicit SpectralModel(const Problem& problem);

    const Problem& problem;
    const Operators operators;
    std::vector<SectorView> sectors; // those that the filter acts on, if they have any modes
    Response response;               // `adaptive` is a band-pass until it has learned its centers
    Numbers units;                   // of every channel

    double kernel_gain(int degree) const;
    Correction correction(const SectorView& view, double singular) const;
    // Each is computed at first need.
    const HalfBasis& basis(const SectorView& view);
    const ChebyshevFit& fit(const SectorView& view);
    bool has_bases() const { return bases_.size() == sectors.size(); }
    double radius(const SectorView& view) const;

    // Filters whole frames in units of sigma, one a column.
    arma::mat through_basis(const arma::mat& frames);
    arma::mat through_series(const arma::mat& frames);
    // From the inputs to the outputs, and to the inputs' own channels.
    const AffineMap& folded();
    const AffineMap& sensed();

private:
    using SectorFilter = std::function<std::array<arma::mat, 2>(
        const SectorView& view, const arma::mat& near, const arma::mat& far)>;
    arma::mat by_sector(const arma::mat& frames, const SectorFilter& corrections) const;
    const AffineMap& map_to(const std::vector<std::size_t>& channels);

    std::map<int, HalfBasis> bases_;
    std::map<int, ChebyshevFit> fits_;
    std::map<std::vector<std::size_t>, AffineMap> maps_;
};

} // namespace diracflow
