#include "analysis/diagnosis/diffuse_error.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// With more modes than this share of the frames, the signal can explain any residual.
constexpr double most_modes_a_frame = 0.7;

// The frames in which chi-square is raised: the spells of a larger variance.
arma::uvec raised_frames(const Scores& left) {
    arma::uvec frames = arma::regspace<arma::uvec>(0, left.chi2.n_elem - 1);
    for (int round = 0; round < 3; ++round) {
        // The median would miss a short spell, and the mean would let one wild spell hide a long
        // one. So the ratio is kept to where any clear excess counts for the fault.
        const double ratio =
            std::clamp(arma::accu(left.chi2(frames)) / arma::accu(left.dof(frames)), 1.1, 3.0);
        const arma::vec gains = left.chi2 * (1 - 1 / ratio) - left.dof * std::log(ratio);
        std::vector<arma::uword> raised;
        for (const Spell& spell : best_spells({gains.begin(), gains.end()}).spells) {
            for (std::size_t k = spell.first; k < spell.end; ++k) {
                raised.push_back(k);
            }
        }
        frames = raised.empty() ? frames : arma::uvec(raised);
    }
    return frames;
}

// The change of each column a frame, where the next or the last frame is at hand.
arma::mat rates_of_change(const arma::mat& modes, const std::vector<std::uint64_t>& numbers,
                          const arma::uvec& frames) {
    const auto adjacent = [&](arma::uword k) {
        return numbers[frames[k]] + 1 == numbers[frames[k + 1]];
    };
    arma::mat rates(arma::size(modes));
    for (arma::uword k = 0; k < modes.n_rows; ++k) {
        const arma::uword before = k > 0 && adjacent(k - 1) ? k - 1 : k;
        const arma::uword after = k + 1 < modes.n_rows && adjacent(k) ? k + 1 : k;
        rates.row(k) = (modes.row(after) - modes.row(before)) /
                       std::max(1.0, static_cast<double>(after - before));
    }
    return rates;
}

// Shares of the chi-square beyond the degrees of freedom, each less what noise puts there.
struct ExcessShares {
    double constant = 0;
    double signal = 0;
    double rate = 0;
    bool signal_varies = false;
    bool too_few_frames = false;
};

ExcessShares excess_shares(const SiteScores& scores, arma::mat residuals, const arma::uvec& frames,
                           double dof) {
    const auto count = static_cast<double>(frames.n_elem);
    const double chi2 = arma::accu(arma::square(residuals));
    arma::mat fitted = scores.quantities().head_cols(residuals.n_cols).eval().rows(frames);
    fitted.each_row() -= arma::mean(fitted);
    const arma::mat modes =
        signal_modes(fitted.t(), scores.sites().model().estimator().freedom(), chi2 / dof);
    arma::mat rates = modes; // none, at a steady state
    if (!modes.empty()) {
        rates = rates_of_change(modes, scores.seen().numbers, frames);
        rates.each_row() -= arma::mean(rates);
        rates -= part_along(modes, rates);
        rates = orthonormal_basis(rates);
    }

    const auto take = [&](const arma::mat& basis) {
        const arma::mat part = part_along(basis, residuals);
        residuals -= part;
        return arma::accu(arma::square(part));
    };
    const double constant = take(arma::vec(frames.n_elem, arma::fill::value(1 / std::sqrt(count))));
    const double signal = take(modes);
    const double rate = take(rates);
    const auto used = static_cast<double>(1 + modes.n_cols + rates.n_cols);
    const double noise = (chi2 - constant - signal - rate) / std::max(count - used, 1.0); // a mode
    const double excess = std::max(chi2 - dof, 1.0);
    return {(constant - noise) / excess,
            (signal - noise * static_cast<double>(modes.n_cols)) / excess,
            (rate - noise * static_cast<double>(rates.n_cols)) / excess, modes.n_cols > 0,
            used > most_modes_a_frame * count};
}

std::string worst_channels(const Observations& seen, const arma::mat& residuals) {
    const arma::uvec order =
        arma::stable_sort_index(arma::sum(arma::square(residuals), 0), "descend");
    std::vector<std::string> names;
    for (arma::uword k = 0; k < std::min<arma::uword>(order.n_elem, 3); ++k) {
        names.push_back(seen.wiring.sensors[order[k]].channel);
    }
    return list_text(names);
}

std::string wrong_values_clause(const Observations& seen) {
    if (seen.filter == FilterKind::balance) {
        return "many gains or offsets are off, or the network is not wired as it says";
    }
    return seen.network.power_grid()
               ? "the DC approximation leaves out losses and voltage magnitudes"
               : "many resistors, gains or offsets are off their values, or the circuit is not "
                 "wired as the network says";
}

void name_the_cause(Finding& finding, const Observations& seen, const ExcessShares& shares) {
    const bool grid = seen.network.power_grid();
    const double systematic = shares.constant + shares.signal;
    finding.advice = grid
                         ? "`diracflow calibrate --fit offsets,gains,sigmas` can take it into the "
                           "sensors' constants"
                         : "`diracflow calibrate --fit all` fits them if they are within tolerance";
    if (shares.too_few_frames) {
        finding.text += ": the sigmas are too small, or " + wrong_values_clause(seen);
    } else if (shares.rate > 0.5) {
        finding.cause = Cause::skew;
        finding.text +=
            " and follow the signal's rate of change: the sensors are not read at one instant";
        finding.advice = "give each one's delay in the sensors file";
    } else if (!grid && shares.constant > 0.5 && shares.signal < 0.02 * shares.constant &&
               shares.signal_varies) {
        finding.cause = Cause::offset;
        finding.text += " and are constant: many sensors have offsets";
    } else if (systematic + shares.rate > 0.5) {
        finding.text +=
            (shares.signal_varies ? " and follow the signal: " : " and are constant: ") +
            wrong_values_clause(seen);
    } else {
        finding.cause = Cause::noise;
        finding.text += " and look like noise: the sigmas are too small";
        finding.advice = "`diracflow calibrate --fit sigmas` finds them";
    }
}

} // namespace

Finding diffuse_finding(const SiteScores& scores, const Scores& left, const Sampling& sampling) {
    const Observations& seen = scores.seen();
    const arma::uvec frames = raised_frames(left);
    const arma::mat residuals = left.values.head_cols(seen.values.n_rows).eval().rows(frames);
    const double chi2 = arma::accu(left.chi2(frames));
    const double dof = std::max(arma::accu(left.dof(frames)), 1.0);

    Finding finding{Cause::model, "", std::sqrt(chi2 / dof)};
    sampling.date(finding, frames.front(), frames.back());
    finding.weight = chi2 - dof;
    finding.text = fmt::format("the residuals are {} times what the sigmas allow (most on {})",
                               round_text(finding.size, 1), worst_channels(seen, residuals));
    name_the_cause(finding, seen, excess_shares(scores, residuals, frames, dof));
    return finding;
}

} // namespace diracflow
