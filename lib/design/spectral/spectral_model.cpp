#include "design/spectral/spectral_model.hpp"

#include "spectral/filters.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// Adds the series on (start, 0): its even terms stay on that side and its odd terms cross over.
void add_series(const arma::sp_mat& map, const std::vector<Correction>& series,
                double Correction::*even, const arma::mat& start, arma::mat& same,
                arma::mat& other) {
    const arma::sp_mat across = map.t();
    arma::mat here = start;
    arma::mat there = across * start;
    for (std::size_t k = 0; k < series.size(); k += 2) {
        same += series[k].*even * here;
        if (k + 1 < series.size()) {
            other += series[k + 1].cross * there;
        }
        here = 2 * (map * there) - here;
        there = 2 * (across * here) - there;
    }
}

} // namespace

SpectralModel::SpectralModel(const Problem& posed)
    : problem(posed), operators(posed.network, posed.options.weighting),
      units(channel_units(posed)) {
    if (problem.options.filter != FilterKind::adaptive) {
        response = response_of(problem.options);
    }
    for (const int sector : {1, 2}) {
        if (acts_on(problem.options, sector) && operators.rank(sector) != 0) {
            sectors.emplace_back(operators, sector);
        }
    }
}

double SpectralModel::kernel_gain(int degree) const {
    return std::array{response.node_kernel, response.edge_kernel, response.face_kernel}.at(degree);
}

Correction SpectralModel::correction(const SectorView& view, double singular) const {
    const PairGain gain = response.pair(view.sector, singular);
    const Correction result{
        (view.near_is_lower() ? gain.lower : gain.upper) - kernel_gain(view.near), gain.cross,
        (view.near_is_lower() ? gain.upper : gain.lower) - kernel_gain(view.far)};
    if (!std::isfinite(result.near + result.cross + result.far)) {
        throw OptionError(
            fmt::format("the response is not finite at the singular value {}", singular));
    }
    return result;
}

const HalfBasis& SpectralModel::basis(const SectorView& view) {
    if (bases_.count(view.sector) == 0) {
        problem.progress(fmt::format("computing the {0} x {0} eigenbasis of sector {1}",
                                     view.map.n_rows, view.sector));
        bases_.emplace(view.sector, half_basis(operators, view));
    }
    return bases_.at(view.sector);
}

// A bound on the singular values: Gershgorin's, where the weights do not promise 1.
double SpectralModel::radius(const SectorView& view) const {
    if (problem.options.weighting.kind == Weighting::Kind::normalized) {
        return 1;
    }
    const arma::sp_mat size = arma::abs(view.map);
    const arma::vec column_sums = size.t() * arma::vec(size.n_rows, arma::fill::ones);
    return std::sqrt(arma::vec(size * column_sums).max());
}

const ChebyshevFit& SpectralModel::fit(const SectorView& view) {
    if (fits_.count(view.sector) == 0) {
        // The error should be small beside what passes, and beside what is taken away.
        constexpr int samples = 64;
        double passed = 0;
        double removed = 0;
        for (int k = 1; k <= samples; ++k) {
            const Correction at = correction(view, radius(view) * k / samples);
            passed += std::abs(at.near + kernel_gain(view.near)) / samples;
            removed = std::max(removed, std::abs(at.near) + std::abs(at.cross));
        }
        // A longer series would gain little, since the recurrence adds rounding of its own.
        constexpr double single_tolerance = 1e-5;
        constexpr double double_tolerance = 1e-11;
        const double tolerance =
            problem.options.precision == Precision::f32
                ? single_tolerance * std::clamp(std::min(3 * passed, 2 * removed), 1e-3, 1.0)
                : double_tolerance;
        const auto at = [&](double singular) { return correction(view, singular); };
        fits_.emplace(view.sector, fit_chebyshev(at, radius(view), tolerance));
    }
    return fits_.at(view.sector);
}

arma::mat SpectralModel::by_sector(const arma::mat& frames, const SectorFilter& corrections) const {
    const auto cells = [&](int degree) {
        return arma::span(operators.first_cell(degree),
                          operators.first_cell(degree) + operators.cells(degree) - 1);
    };
    arma::mat result = frames;
    for (const int degree : {0, 1, 2}) {
        if (operators.cells(degree) != 0) {
            result.rows(cells(degree)) *= kernel_gain(degree);
        }
    }
    for (const SectorView& view : sectors) {
        const auto [near, far] =
            corrections(view, frames.rows(cells(view.near)), frames.rows(cells(view.far)));
        result.rows(cells(view.near)) += near;
        result.rows(cells(view.far)) += far;
    }
    return result;
}

arma::mat SpectralModel::through_basis(const arma::mat& frames) {
    return by_sector(frames, [&](const SectorView& view, const arma::mat& x, const arma::mat& y) {
        const HalfBasis& half = basis(view);
        arma::mat near = half.vectors.t() * x;
        arma::mat far = half.vectors.t() * arma::mat(view.map * y);
        for (arma::uword k = 0; k < half.singular_values.n_elem; ++k) {
            const double singular = half.singular_values(k);
            const Correction gain = correction(view, singular);
            for (arma::uword frame = 0; frame < x.n_cols; ++frame) {
                const double u = near(k, frame);
                const double v = far(k, frame) / singular;
                near(k, frame) = gain.near * u + gain.cross * v;
                far(k, frame) = (gain.cross * u + gain.far * v) / singular;
            }
        }
        return std::array<arma::mat, 2>{half.vectors * near,
                                        view.map.t() * arma::mat(half.vectors * far)};
    });
}

arma::mat SpectralModel::through_series(const arma::mat& frames) {
    return by_sector(frames, [&](const SectorView& view, const arma::mat& x, const arma::mat& y) {
        std::array<arma::mat, 2> sums{arma::zeros(arma::size(x)), arma::zeros(arma::size(y))};
        const arma::sp_mat map = view.map / radius(view);
        add_series(map, fit(view).series, &Correction::near, x, sums[0], sums[1]);
        add_series(map.t(), fit(view).series, &Correction::far, y, sums[1], sums[0]);
        return sums;
    });
}

const AffineMap& SpectralModel::folded() {
    return map_to(problem.wiring.outputs);
}

const AffineMap& SpectralModel::sensed() {
    return map_to(problem.wiring.channels);
}

const AffineMap& SpectralModel::map_to(const std::vector<std::size_t>& channels) {
    if (maps_.count(channels) == 0) {
        const auto filter = [&](const arma::mat& frames) {
            return frames.empty() ? frames : through_basis(frames);
        };
        maps_.emplace(channels, sensor_map(problem, units, filter, channels));
    }
    return maps_.at(channels);
}

} // namespace diracflow
