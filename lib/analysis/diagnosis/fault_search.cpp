#include "analysis/diagnosis/fault_search.hpp"

#include "base/chi_square.hpp"

namespace diracflow {
namespace {

// The share of clean logs in which some site and shape may pass for a fault.
constexpr double chance_of_fault = 1e-3;
// Beyond chance, a fault must account for this much chi-square a frame: an error of 0.22 sigma, or
// noise of 1.16 sigma. A calibration on a few hundred frames leaves errors nearly that large.
constexpr double least_gain_a_frame = 0.05;
// It seldom leaves a gain this far out, which on a small signal may amount to no more than that.
constexpr double large_gain_share = 0.015;
// Within this chi-square of the best fault, a simpler one is preferred.
constexpr double tie_margin = 3;
// Within this, another is an alternative: its odds are better than 1 to 150.
constexpr double alternative_margin = 10;
// Beside errors that stay unexplained, a fault is named if it is this many times the next.
constexpr double towering_ratio = 8;
// A conductance below this share of its value is open, and a gain is none.
constexpr double least_live_ratio = 2e-4;

// Each site that is examined costs a solve, so a very large network gets a shorter search.
struct SearchEffort {
    std::size_t shortlist = 10;
    std::size_t faults = 9;
};

SearchEffort effort_for(const Sites& sites) {
    return sites.count() > 40'000 ? SearchEffort{3, 3} : SearchEffort{};
}

std::vector<Shape> shapes_at(const SiteScores& scores, arma::uword site) {
    const SiteKind kind = scores.sites().kind(site);
    if (kind == SiteKind::edge) {
        return {Shape::conductance, Shape::random};
    }
    if (kind == SiteKind::node) {
        return {Shape::constant, Shape::proportional, Shape::random};
    }
    if (!scores.seen().is_sensor(site)) {
        return {Shape::constant, Shape::random};
    }
    return {Shape::constant, Shape::proportional, Shape::affine, Shape::delayed, Shape::random};
}

bool is_cut_off(const ShapeFit& fit) {
    return std::abs(1 + fit.ratio) < std::clamp(4 * fit.ratio_error, least_live_ratio, 0.05);
}

FaultKind sensor_fault_kind(const ShapeFit& fit, bool is_angle) {
    switch (fit.shape) {
    case Shape::constant:
        return FaultKind::offset;
    case Shape::delayed:
        return FaultKind::late;
    case Shape::random:
        return FaultKind::noise;
    case Shape::affine:
        return is_cut_off(fit) ? FaultKind::stuck : FaultKind::gain_and_offset;
    default:
        break;
    }
    const double unit = unit_ratio_near(1 + fit.ratio, is_angle);
    if (is_cut_off(fit)) {
        return FaultKind::stuck;
    }
    if (unit == 0 || unit == 1) {
        return FaultKind::gain;
    }
    return unit == -1 ? FaultKind::reversed : FaultKind::unit;
}

FaultKind fault_kind(const SiteScores& scores, arma::uword site, const ShapeFit& fit) {
    const SiteKind kind = scores.sites().kind(site);
    if (kind == SiteKind::sensor) {
        return sensor_fault_kind(fit, scores.seen().network.power_grid() &&
                                          scores.seen().degree(site) == 0);
    }
    if (kind == SiteKind::node) {
        return FaultKind::terminal;
    }
    if (fit.shape == Shape::random) {
        return FaultKind::unsteady_resistor;
    }
    return is_cut_off(fit) ? FaultKind::open : FaultKind::resistor;
}

// The sites where a quick look finds most, with `kept` among them.
SiteList shortlist(const SiteScores& scores, const SiteList& free, double least, SiteList kept) {
    const Scores now = scores.with_free(free);
    arma::vec gains(now.variances.n_elem);
    for (arma::uword site = 0; site < gains.n_elem; ++site) {
        if (now.variances[site] > 0) {
            gains[site] = strongest_block(now.values.colptr(site), scores.quantities().colptr(site),
                                          now.values.n_rows, now.variances[site])
                              .gain;
        }
    }
    gains.replace(arma::datum::nan, 0);
    const arma::uvec order = arma::stable_sort_index(gains, "descend");
    const std::size_t most =
        std::min<std::size_t>(order.n_elem, effort_for(scores.sites()).shortlist);
    for (std::size_t k = 0; k < most && gains[order[k]] > std::max(least, gains[order[0]] / 4);
         ++k) {
        if (std::find(kept.begin(), kept.end(), order[k]) == kept.end()) {
            kept.push_back(order[k]);
        }
    }
    return kept;
}

// The simplest of those that tie with the best, and the others that come near it.
Fault preferred(std::vector<Fault> faults) {
    double best = 0;
    for (const Fault& fault : faults) {
        best = std::max(best, fault.fit.gain);
    }
    const auto rank = [&](const Fault& fault) {
        const bool ties = fault.fit.gain >= best - tie_margin;
        return std::tuple(!ties, ties ? fault.kind : FaultKind{}, -fault.fit.gain);
    };
    std::stable_sort(faults.begin(), faults.end(),
                     [&](const Fault& a, const Fault& b) { return rank(a) < rank(b); });
    Fault chosen = faults.front();
    std::set<std::pair<arma::uword, FaultKind>> named{{chosen.site, chosen.kind}};
    for (const Fault& other : faults) {
        if (other.fit.gain >= best - alternative_margin &&
            named.emplace(other.site, other.kind).second) {
            chosen.alternatives.push_back(other);
        }
    }
    return chosen;
}

bool is_worth_naming(const ShapeFit& fit, SiteKind kind, double limit) {
    const double least = least_gain_a_frame * static_cast<double>(fit.frames);
    const bool large_gain_error = kind == SiteKind::sensor && fit.shape == Shape::proportional &&
                                  std::abs(fit.ratio) > large_gain_share;
    return fit.gain > (large_gain_error ? std::max(limit, least) : limit + least);
}

// The best fault with those sites free, if any is beyond chance.
std::optional<Fault> best_fault(const SiteScores& scores, const SiteList& free,
                                const SiteList& kept) {
    const double tries = 3 * static_cast<double>(scores.sites().count());
    const double limit = chi_square_limit(chance_of_fault / tries, 1);
    std::vector<Fault> faults;
    for (const arma::uword site : shortlist(scores, free, limit / 2, kept)) {
        const Series series = scores.series(site, free);
        for (const ShapeFit& fit : fit_shapes(series, shapes_at(scores, site))) {
            if (is_worth_naming(fit, scores.sites().kind(site), limit)) {
                // Frames before or after the series say nothing against it.
                const std::size_t first = fit.spells.front().first;
                const std::size_t end = fit.spells.back().end;
                faults.push_back({fault_kind(scores, site, fit), site, fit,
                                  first == 0 ? 0 : series[first].frame,
                                  end == series.size() ? scores.seen().numbers.size() - 1
                                                       : series[end - 1].frame});
            }
        }
    }
    return faults.empty() ? std::nullopt : std::optional(preferred(std::move(faults)));
}

// A fault that was chosen early stood in for all of them. Given the others, it may move or go.
void question_each(const SiteScores& scores, std::vector<Fault>& faults) {
    bool moved = faults.size() > 1;
    for (int pass = 0; pass < 3 && moved; ++pass) {
        moved = false;
        for (auto fault = faults.begin(); fault != faults.end();) {
            SiteList others = sites_of(faults);
            others.erase(others.begin() + (fault - faults.begin()));
            const std::optional<Fault> better = best_fault(scores, others, {fault->site});
            moved = moved || !better || better->site != fault->site;
            if (better) {
                *fault++ = *better;
            } else {
                fault = faults.erase(fault);
            }
        }
    }
}

bool leaves_noise_alone(const SiteScores& scores, const std::vector<Fault>& faults) {
    const Scores left = scores.with_free(sites_of(faults));
    return is_noise_alone(arma::accu(left.chi2), arma::accu(left.dof));
}

// How many of the first faults tower over the next, which is known only to be smaller than any
// fault if there is none.
std::size_t towering_count(const std::vector<Fault>& faults, bool exhausted, std::size_t most) {
    std::size_t count = std::min(faults.size(), most);
    for (; count > 0; --count) {
        if (count == faults.size()
                ? exhausted
                : faults[count - 1].fit.gain > towering_ratio * faults[count].fit.gain) {
            break;
        }
    }
    return count;
}

} // namespace

SiteList sites_of(const std::vector<Fault>& faults) {
    SiteList sites;
    for (const Fault& fault : faults) {
        sites.push_back(fault.site);
    }
    return sites;
}

bool is_noise_alone(double chi2, double dof) {
    return dof <= 0 || chi2 <= 1.1 * dof + 4 * std::sqrt(2 * dof) + 10;
}

double unit_ratio_near(double ratio, bool is_angle) {
    constexpr double most_log_error = 0.06; // 5% resistors, and a little for the fit
    for (const double unit :
         {1.0, 10.0, 100.0, 1e3, 1e6, 1e9, is_angle ? 180 / arma::datum::pi : 1}) {
        if (std::abs(std::abs(std::log(std::abs(ratio))) - std::log(unit)) < most_log_error) {
            return std::copysign(std::abs(ratio) < 1 ? 1 / unit : unit, ratio);
        }
    }
    return 0;
}

FaultSearch search_faults(const SiteScores& scores) {
    // As many free sites as degrees of freedom explain anything, and more than half as many may be
    // only one explanation of several.
    const auto dof = static_cast<std::size_t>(scores.sites().model().dof());
    const std::size_t most_tried =
        std::min(effort_for(scores.sites()).faults, std::max<std::size_t>(dof, 2) - 1);
    const std::size_t most_named = std::max<std::size_t>(1, std::min(dof / 2, most_tried - 1));

    std::vector<Fault> forward;
    bool exhausted = false;
    while (!exhausted && forward.size() < most_tried) {
        const std::optional<Fault> next = best_fault(scores, sites_of(forward), {});
        exhausted = !next;
        if (next) {
            forward.push_back(*next);
        }
    }
    // Questioning many faults is slow, and in vain if the search was cut short far from its end.
    if (exhausted || most_tried + 1 >= dof) {
        std::vector<Fault> faults = forward;
        question_each(scores, faults);
        if (faults.size() <= most_named && leaves_noise_alone(scores, faults)) {
            return {faults, true};
        }
    }
    forward.resize(towering_count(forward, exhausted || dof <= 2, most_named));
    question_each(scores, forward);
    return {forward, false};
}

} // namespace diracflow
