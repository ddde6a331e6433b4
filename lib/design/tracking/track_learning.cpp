#include "design/tracking/track_learning.hpp"

#include "base/random.hpp"
#include "design/tracking/track_response.hpp"
#include "runtime/diracflow_time_response.hpp"

namespace diracflow {
namespace {

// Each mode costs three multiplications for each entry of the signal, in each frame.
constexpr arma::uword most_modes = 16;
// A signal this short gets a mode for every direction, moving or not.
constexpr arma::uword short_signal = 8;
// Noise below this, in the samples' units, may be mostly rounding.
constexpr double least_noise = 0.05;

arma::vec deviations(const arma::mat& noise) {
    return arma::sqrt(arma::mean(arma::square(noise), 1));
}

// The leading principal components, by subspace iteration, whose cost is linear in the entries.
arma::mat principal_components(const arma::mat& centered, arma::uword count) {
    constexpr int iterations = 6;
    constexpr arma::uword oversampling = 8;
    Random random(7);
    arma::mat basis(centered.n_rows, std::min(count + oversampling, centered.n_rows));
    basis.imbue([&] { return random.normal(); });
    arma::mat triangle;
    bool done = true;
    for (int step = 0; step < iterations && done; ++step) {
        const arma::mat scores = centered.t() * basis;
        done = arma::qr_econ(basis, triangle, arma::mat(centered * scores));
    }
    const arma::mat scores = centered.t() * basis;
    arma::vec variances;
    arma::mat rotation;
    if (!done || !arma::eig_sym(variances, rotation, arma::mat(scores.t() * scores))) {
        throw Error("the principal components of the recording could not be found");
    }
    const arma::mat falling = basis * arma::fliplr(rotation);
    return falling.head_cols(std::min(count, falling.n_cols));
}

// The components whose variance noise cannot explain. Noise alone reaches (1 + sqrt(entries /
// frames))^2 times its own variance: the edge of the Marchenko-Pastur law.
arma::mat moving_components(const SignalSamples& samples) {
    constexpr double margin = 1.15;
    const arma::mat& recording = samples.recording;
    const arma::mat centered = recording.each_col() - arma::mean(recording, 1);
    const arma::mat components = principal_components(centered, most_modes);
    const arma::vec moved = deviations(components.t() * centered);
    const arma::vec noise = deviations(components.t() * samples.noise);
    const double edge = 1 + std::sqrt(static_cast<double>(recording.n_rows) /
                                      static_cast<double>(recording.n_cols));
    std::vector<arma::uword> kept;
    for (arma::uword k = 0; k < components.n_cols; ++k) {
        const double floor = recording.n_rows <= short_signal ? 0 : margin * edge * noise(k);
        if (moved(k) >= floor && std::max(moved(k), noise(k)) > least_noise) {
            kept.push_back(k);
        }
    }
    return components.cols(arma::uvec(kept));
}

// Entries that share a response.
class ResponseGroup {
public:
    explicit ResponseGroup(const arma::mat& noise)
        : weights(1 / arma::clamp(deviations(noise), least_noise, arma::datum::inf)),
          noise_power_(std::pow(arma::norm(deviations(noise)), 2)) {
        const arma::rowvec sums = weights.t() * arma::abs(noise);
        mean_ = arma::mean(sums);
        deviation_ = arma::stddev(sums);
    }

    const arma::vec weights;

    TimeResponse with_tests(TimeResponse response) const {
        set_restart_tests(response, weights.n_elem, mean_, deviation_);
        return response;
    }

    // Of the candidates, the one with the least error by Stein's estimate.
    TimeResponse best_response(const std::vector<TimeResponse>& candidates,
                               const arma::mat& recording, const std::vector<Lapse>& lapses) const {
        // The estimate is good to a few hundredths, so less of a gain may be none.
        constexpr double worthwhile = 0.95;
        // A higher order has to earn its time and memory.
        constexpr double cost_of_order = 0.003;
        arma::mat changes = recording;
        changes.tail_cols(recording.n_cols - 1) -= recording.head_cols(recording.n_cols - 1);
        TimeResponse best = with_tests(passing_response());
        double least = worthwhile;
        for (const TimeResponse& candidate : candidates) {
            const TimeResponse response = with_tests(candidate);
            const Risk risk = stein_risk(response, changes, lapses);
            const double score =
                risk.smooth + risk.jumps + cost_of_order * static_cast<double>(response.order);
            if (score < least) {
                least = score;
                best = response;
                best.error_left = std::max(risk.smooth, noise_gain(response));
            }
        }
        return best;
    }

private:
    // Mean squared errors, as shares of the noise's.
    struct Risk {
        double smooth;
        double jumps;
    };

    // Stein's unbiased risk estimate needs no truth: mean (estimate - measurement)^2 + 2 gain - 1,
    // with the gain that each frame really got. It holds for a continuous estimate. A restart is a
    // jump, whose term is twice its size times the hazard rate of the test that caused it. Without
    // that, a response that keeps restarting would look better than it is.
    Risk stein_risk(const TimeResponse& response, const arma::mat& changes,
                    const std::vector<Lapse>& lapses) const {
        constexpr double risk_of_a_jump = 8;
        const format::TimeResponse stored = stored_response(response, 0);
        const auto count = static_cast<std::uint32_t>(changes.n_rows);
        std::vector<double> states(response.order * count);
        std::array<double, 2> memory{};
        const runtime::ResponseState<double> state{count, count, states.data(), memory.data()};
        double squares = 0;
        double gains = 0;
        double restarts = 0;
        for (arma::uword frame = 0; frame < changes.n_cols; ++frame) {
            memory[0] = lapses[frame].restart ? 0 : memory[0];
            for (std::size_t k = 0; k < lapses[frame].failed; ++k) {
                runtime::predict(stored, state);
                runtime::coast(state);
            }
            runtime::predict(stored, state);
            const double age = memory[0];
            const format::GainRow* row = runtime::update(stored, response.rows.data(), state,
                                                         changes.colptr(frame), weights.memptr());
            gains += row == nullptr ? 1 : row->gains[0];
            restarts += row == nullptr && age != 0 ? 1 : 0;
            for (std::uint32_t k = 0; k < count; ++k) {
                squares += states[k] * states[k];
            }
        }
        const auto frames = static_cast<double>(changes.n_cols);
        return {(squares / noise_power_ + 2 * gains) / frames - 1,
                risk_of_a_jump * restarts / frames};
    }

    double noise_power_;
    double mean_ = 0;
    double deviation_ = 0;
};

// From a memory of about 256 frames to one of about two.
std::vector<TimeResponse> candidate_responses(int steps_in_an_octave) {
    std::vector<TimeResponse> candidates;
    for (std::size_t order = 1; order <= format::highest_order; ++order) {
        const double slowest = static_cast<double>(order) / 256;
        for (int step = 0; slowest * std::exp2(1.0 * step / steps_in_an_octave) < 1.5; ++step) {
            candidates.push_back(
                kalman_response(order, slowest * std::exp2(1.0 * step / steps_in_an_octave)));
        }
    }
    return candidates;
}

std::vector<double> as_numbers(const arma::vec& values) {
    return {values.begin(), values.end()};
}

} // namespace

TrackerModel learn_tracker(const SignalSamples& samples) {
    const arma::mat components = moving_components(samples);
    const arma::mat scores = components.t() * samples.recording;
    const arma::mat noise_scores = components.t() * samples.noise;
    const std::vector<TimeResponse> candidates = candidate_responses(3);
    TrackerModel model;
    for (arma::uword k = 0; k < components.n_cols; ++k) {
        const double noise = deviations(noise_scores.row(k))(0);
        const double unit = std::max(noise, least_noise);
        const TimeResponse response =
            noise < least_noise
                ? passing_response()
                : ResponseGroup(noise_scores.row(k) / unit)
                      .best_response(candidates, scores.row(k) / unit, samples.lapses);
        model.modes.push_back(
            {as_numbers(components.col(k) / unit), as_numbers(components.col(k) * unit), response});
    }
    const arma::mat rest_noise = samples.noise - components * noise_scores;
    if (deviations(rest_noise).max() > least_noise) {
        const ResponseGroup group(rest_noise);
        model.rest = group.best_response(candidate_responses(1),
                                         samples.recording - components * scores, samples.lapses);
        model.rest_weights = as_numbers(group.weights);
    }
    return model;
}

TrackerModel shared_tracker(const arma::mat& noise, const TimeResponse& response) {
    const ResponseGroup group(noise);
    TrackerModel model;
    model.rest = group.with_tests(response);
    model.rest_weights = as_numbers(group.weights);
    return model;
}

} // namespace diracflow
