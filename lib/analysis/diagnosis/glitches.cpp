#include "analysis/diagnosis/glitches.hpp"

#include "base/chi_square.hpp"

namespace diracflow {
namespace {

// A spike's squared score passes this many variances: 4.5 sigma, which noise gives in one reading
// of 130,000.
constexpr double spike_square = 20;
// The share of clean logs that may show a glitch.
constexpr double chance_of_glitch = 1e-3;
// So many spikes in a row are a fault that lasts.
constexpr arma::uword longest_spike_run = 5;
// A frame with more spikes than this is left out whole.
constexpr int most_spikes_in_frame = 3;
constexpr arma::uword spike_block = 32;

// From the median, which spikes hardly move. That of a squared normal is 0.455.
double robust_variance(const arma::vec& squares) {
    return arma::median(squares) / 0.455;
}

// The variance that each block of frames is judged by: 1, or the whole series', or that of the
// blocks around it if it is well above that, as where a fault begins.
arma::vec block_variances(const arma::vec& squares) {
    const arma::uword blocks = std::max<arma::uword>(1, squares.n_elem / spike_block);
    arma::vec own(blocks);
    for (arma::uword k = 0; k < blocks; ++k) {
        const arma::uword end = k + 1 < blocks ? (k + 1) * spike_block : squares.n_elem;
        own[k] = robust_variance(squares.subvec(k * spike_block, end - 1));
    }
    const double usual = std::max(1.0, robust_variance(squares));
    arma::vec variances(blocks);
    for (arma::uword k = 0; k < blocks; ++k) {
        const double near = own.subvec(k - (k > 0 ? 1 : 0), std::min(k + 1, blocks - 1)).max();
        variances[k] = near > 3 * usual ? near : usual;
    }
    return variances;
}

struct Spike {
    arma::uword row = 0;
    double square = 0; // of the normalized residual
    double excess = 0; // that over the variance there, less spike_square
    SiteList rivals;
};

void note_spike(Spike& worst, const Spike& next) {
    constexpr double rounding = 1e-6;
    if (next.square > worst.square * (1 + rounding)) {
        worst = next;
    } else if (next.square > worst.square * (1 - rounding)) {
        worst.rivals.push_back(next.row);
    }
}

// The worst spike of each frame that has one.
std::map<arma::uword, Spike> worst_spikes(const Scores& scores, arma::uword rows) {
    std::map<arma::uword, Spike> worst;
    for (arma::uword row = 0; row < rows; ++row) {
        const arma::vec squares = arma::square(scores.values.col(row)) / scores.variances[row];
        if (scores.variances[row] == 0 || squares.max() <= spike_square) {
            continue;
        }
        const arma::vec variances = block_variances(squares);
        const auto excess = [&](arma::uword k) {
            return squares[k] / variances[std::min(k / spike_block, variances.n_elem - 1)] -
                   spike_square;
        };
        for (arma::uword first = 0, end = 0; first < squares.n_elem; first = ++end) {
            while (end < squares.n_elem && excess(end) > 0) {
                ++end;
            }
            for (arma::uword k = first; k < end && end - first <= longest_spike_run; ++k) {
                note_spike(worst[k], {row, squares[k], excess(k)});
            }
        }
    }
    return worst;
}

// A sensor's spikes count if together they are as unlikely as one that passes `limit`.
std::map<arma::uword, Spike> significant_spikes(const SiteScores& scores, const SiteList& free) {
    const arma::mat& values = scores.seen().values;
    const double limit = chi_square_limit(chance_of_glitch / static_cast<double>(values.n_elem), 1);
    std::map<arma::uword, Spike> spikes = worst_spikes(scores.with_free(free), values.n_rows);
    arma::vec excesses(values.n_rows);
    for (const auto& [frame, spike] : spikes) {
        excesses[spike.row] += spike.excess;
    }
    for (auto at = spikes.begin(); at != spikes.end();) {
        at = excesses[at->second.row] + spike_square > limit ? std::next(at) : spikes.erase(at);
    }
    return spikes;
}

} // namespace

std::vector<Glitches> leave_out_glitches(SiteScores& scores, const SiteList& free) {
    LeftOut left_out;
    scores.leave_out(left_out);
    std::multimap<arma::uword, Spike> found; // by frame
    for (int pass = 0; pass <= most_spikes_in_frame; ++pass) {
        const std::map<arma::uword, Spike> spikes = significant_spikes(scores, free);
        if (spikes.empty()) {
            break;
        }
        for (const auto& [frame, spike] : spikes) {
            if (found.count(frame) == most_spikes_in_frame) {
                left_out.frames.insert(frame);
            }
            left_out.readings.insert(frame * scores.seen().values.n_rows + spike.row);
            found.emplace(frame, spike);
        }
        scores.leave_out(left_out);
    }
    std::map<std::optional<arma::uword>, Glitches> by_row;
    for (const auto& [frame, spike] : found) {
        const auto row =
            left_out.frames.count(frame) == 0 ? std::optional(spike.row) : std::nullopt;
        Glitches& glitches = by_row.try_emplace(row, Glitches{row, spike.rivals}).first->second;
        glitches.frames.insert(frame);
        glitches.chi2 += spike.square;
    }
    std::vector<Glitches> result;
    result.reserve(by_row.size());
    for (auto& [row, glitches] : by_row) {
        result.push_back(std::move(glitches));
    }
    return result;
}

} // namespace diracflow
