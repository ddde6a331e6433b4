#include "analysis/diagnosis/site_scores.hpp"

#include "base/random.hpp"
#include "estimation/missing_readings.hpp"

namespace diracflow {
namespace {

// A direction that keeps less than this share of its squared length in the residuals is a state
// that obeys the laws, but for rounding.
constexpr double least_visible_share = 1e-10;
// One that keeps less than this of what it had, once other sites are free, is a mix of theirs.
constexpr double least_distinct_share = 1e-6;
// Up to this many rows the variances are exact. Past it, a few random frames estimate them.
constexpr arma::uword most_exact_rows = 1500;
constexpr arma::uword variance_probes = 32;

// |P s|^2 is the mean of (s' P w)^2 over white noise w.
arma::vec score_variances(const Sites& sites) {
    const arma::uword rows = sites.model().rows();
    arma::mat probes;
    if (rows <= most_exact_rows) {
        probes.eye(rows, rows);
    } else {
        Random random(1);
        probes.set_size(rows, variance_probes);
        probes.imbue([&] { return random.normal() / std::sqrt(double{variance_probes}); });
    }
    const auto energies = [&](const arma::mat& columns) -> arma::vec {
        return arma::sum(arma::square(sites.correlate(columns)), 1);
    };
    arma::vec variances = energies(sites.model().fit_change(probes).residuals);
    const arma::uvec hidden = arma::find(variances <= least_visible_share * energies(probes));
    variances.head(rows) = arma::vec(sites.model().estimator().redundancies());
    variances(hidden).zeros();
    return variances;
}

SiteList joined(SiteList first, const SiteList& second) {
    for (const arma::uword site : second) {
        if (std::find(first.begin(), first.end(), site) == first.end()) {
            first.push_back(site);
        }
    }
    return first;
}

// Central differences where both neighbours are in the sample, else one-sided, else 0.
void add_slopes(Series& series, const std::vector<std::uint64_t>& numbers) {
    const auto adjacent = [&](std::size_t k) {
        return numbers[series[k].frame] + 1 == numbers[series[k + 1].frame];
    };
    for (std::size_t k = 0; k < series.size(); ++k) {
        const std::size_t before = k > 0 && adjacent(k - 1) ? k - 1 : k;
        const std::size_t after = k + 1 < series.size() && adjacent(k) ? k + 1 : k;
        series[k].slope = (series[after].quantity - series[before].quantity) /
                          std::max(1.0, static_cast<double>(after - before));
    }
}

} // namespace

SiteScores::SiteScores(const Sites& sites, const Observations& seen)
    : sites_(sites), seen_(seen), variances_(score_variances(sites)) {
    leave_out({});
}

void SiteScores::leave_out(const LeftOut& left_out) {
    if (left_out == left_out_ && !scores_.empty()) {
        return;
    }
    left_out_ = left_out;
    arma::mat values = seen_.values;
    for (const arma::uword reading : left_out.readings) {
        values[reading] = arma::datum::nan;
    }
    std::map<SiteList, std::vector<arma::uword>> frames_by_missing;
    for (arma::uword frame = 0; frame < values.n_cols; ++frame) {
        SiteList missing;
        for (arma::uword row = 0; row < values.n_rows; ++row) {
            if (std::isnan(values.at(row, frame)) && variances_[row] > 0) {
                missing.push_back(row);
            }
        }
        if (left_out.frames.count(frame) == 0) {
            frames_by_missing[missing].push_back(frame);
        }
    }
    patterns_.clear();
    for (auto& [missing, frames] : frames_by_missing) {
        patterns_.push_back({missing, std::move(frames)});
    }
    const Residuals fit = sites_.model().fit(std::move(values));
    scores_ = sites_.correlate(fit.residuals).t();
    quantities_ = sites_.quantities(fit).t();
    for (const arma::uword frame : left_out.frames) {
        scores_.row(frame).zeros();
        quantities_.row(frame).zeros();
    }
}

const Sites::Signature& SiteScores::signature(arma::uword site) const {
    auto found = signatures_.find(site);
    if (found == signatures_.end()) {
        found = signatures_.emplace(site, sites_.signature(site)).first;
    }
    return found->second;
}

// The pseudo-inverse of G. Scaled to a unit diagonal, G is the block of P that these sites would
// have as missing readings.
SiteScores::GramInverse SiteScores::invert_gram(const SiteList& list) const {
    if (list.empty()) {
        return {};
    }
    const arma::uvec places(list);
    arma::mat gram(list.size(), list.size());
    for (arma::uword k = 0; k < list.size(); ++k) {
        gram.col(k) = signature(list[k]).scores(places);
    }
    const arma::vec scale =
        1 / arma::sqrt(arma::abs(gram.diag()) + arma::datum::eps * variances_(places));
    const arma::mat scales = scale * scale.t();
    gram %= scales;
    const MissingReadings solved = solve_missing(gram, arma::eye(arma::size(gram)));
    const double kept = arma::dot(gram.col(0), solved.values.col(0));
    return {solved.values % scales, solved.rank,
            kept > 1 - least_distinct_share && solved.values(0, 0) < 1 / least_distinct_share};
}

arma::vec SiteScores::variances_with_free(const SiteList& free) const {
    arma::mat effects(variances_.n_elem, free.size());
    for (arma::uword k = 0; k < free.size(); ++k) {
        effects.col(k) = signature(free[k]).scores;
    }
    arma::vec variances = variances_ - arma::sum((effects * invert_gram(free).values) % effects, 1);
    variances(arma::find(variances < least_distinct_share * variances_)).zeros();
    variances(arma::uvec(free)).zeros();
    return variances;
}

Scores SiteScores::with_free(const SiteList& free) const {
    Scores result{scores_, variances_, {}, arma::vec(scores_.n_rows)};
    std::map<arma::uword, arma::vec> sizes; // by site, with one entry a frame
    for (const Pattern& pattern : patterns_) {
        const SiteList list = joined(free, pattern.missing);
        const GramInverse inverse = invert_gram(list);
        const arma::uvec frames(pattern.frames);
        result.dof(frames).fill(
            std::max(0.0, sites_.model().dof() - static_cast<double>(inverse.rank)));
        // With no site free there is nothing to add: the missing readings are already filled in.
        for (arma::uword k = 0; k < list.size() && !free.empty(); ++k) {
            sizes.try_emplace(list[k], scores_.n_rows).first->second(frames) =
                scores_(frames, arma::uvec(list)) * inverse.values.col(k);
        }
    }
    if (!sizes.empty()) {
        arma::mat all_sizes(scores_.n_rows, sizes.size());
        arma::mat effects(scores_.n_cols, sizes.size());
        arma::uword column = 0;
        for (const auto& [site, size] : sizes) {
            all_sizes.col(column) = size;
            effects.col(column++) = signature(site).scores;
        }
        result.values -= all_sizes * effects.t();
        result.variances = variances_with_free(free);
    }
    result.chi2 = arma::sum(arma::square(result.values.head_cols(sites_.model().rows())), 1);
    return result;
}

// The plain estimate of the quantity is independent of the residual, and is off by b' sizes, where
// b holds the free sites' biases. Taking that out gives the pair its covariance.
Series SiteScores::series(arma::uword site, const SiteList& free) const {
    const double plain_variance = sites_.quantity_variance(site);
    Series points;
    for (const Pattern& pattern : patterns_) {
        const SiteList others = joined(free, pattern.missing);
        const SiteList list = joined({site}, others);
        const GramInverse inverse = invert_gram(list);
        if (list.size() == others.size() || !inverse.first_determined) {
            continue;
        }
        arma::vec bias(list.size());
        for (arma::uword k = 0; k < list.size(); ++k) {
            bias[k] = signature(list[k]).bias[site];
        }
        const arma::vec correction = inverse.values * bias;
        SeriesPoint point;
        point.size_variance = inverse.values(0, 0);
        point.covariance = -correction[0];
        point.quantity_variance = plain_variance + arma::dot(bias, correction);
        for (const arma::uword frame : pattern.frames) {
            point.frame = frame;
            point.size = 0;
            point.quantity = quantities_.at(frame, site);
            for (arma::uword k = 0; k < list.size(); ++k) {
                point.size += inverse.values.at(k, 0) * scores_.at(frame, list[k]);
                point.quantity -= correction[k] * scores_.at(frame, list[k]);
            }
            points.push_back(point);
        }
    }
    if (patterns_.size() > 1) {
        std::sort(points.begin(), points.end(),
                  [](const SeriesPoint& a, const SeriesPoint& b) { return a.frame < b.frame; });
    }
    add_slopes(points, seen_.numbers);
    return points;
}

} // namespace diracflow
