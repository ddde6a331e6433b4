// With the readings y in units of sigma, and the hat matrix H that takes them to their estimates,
// the squared error of a frame is
//   with the truth t   |H y - t|^2
//   without it         |y - H y|^2 + 2 trace H - n (Stein)
#include "analysis/tuning/tuning_flows.hpp"

#include "base/random.hpp"
#include "estimation/flow_filter.hpp"
#include "estimation/missing_readings.hpp"

#include <algorithm>

namespace diracflow {
namespace {

class HatMatrix {
public:
    HatMatrix(const Network& network, const Wiring& wiring, const DesignOptions& options)
        : filter_(network, wiring, options), units_(wiring.size()) {
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            units_(k) = wiring.unit(k);
        }
    }

    arma::vec times(const arma::vec& frame, bool affine = false) const {
        const arma::vec values = frame % units_;
        const Eigen::VectorXd fitted =
            filter_.measurement() * filter_.flow({values.begin(), values.end()}, affine);
        return arma::vec(fitted.data(), units_.n_elem) / units_;
    }

    // Exact while that is cheap. Else from frames of random signs (Hutchinson), the same for every
    // gamma, so that their error hardly moves the minimum.
    double trace() {
        constexpr arma::uword most_exact_inputs = 500;
        constexpr int probes = 32;
        const bool exact = units_.n_elem <= most_exact_inputs;
        double sum = 0;
        for (arma::uword k = 0; exact && k < units_.n_elem; ++k) {
            sum += column(k)(k);
        }
        Random random(3);
        for (int probe = 0; !exact && probe < probes; ++probe) {
            const arma::vec signs =
                arma::vec(units_.n_elem).imbue([&] { return random.below(2) == 0 ? 1 : -1; });
            sum += arma::dot(signs, times(signs)) / probes;
        }
        return sum;
    }

    // The estimate of a frame whose missing readings are NaN, as the runtime makes it.
    arma::vec estimate(arma::vec frame) {
        const arma::uvec missing = arma::find_nonfinite(frame);
        frame(missing).zeros();
        if (!missing.empty()) {
            arma::mat block = arma::eye(missing.n_elem, missing.n_elem);
            for (arma::uword k = 0; k < missing.n_elem; ++k) {
                block.col(k) -= column(missing(k))(missing);
            }
            const arma::vec filtered = times(frame, true);
            frame(missing) = solve_missing(block, filtered(missing)).values;
        }
        return times(frame, true);
    }

private:
    const arma::vec& column(arma::uword input) {
        constexpr std::size_t most_kept_entries = 1U << 24U; // 128 MB
        if (columns_.size() * units_.n_elem > most_kept_entries) {
            columns_.clear();
        }
        arma::vec& kept = columns_[input];
        if (kept.empty()) {
            kept.zeros(units_.n_elem);
            kept(input) = 1;
            kept = times(kept);
        }
        return kept;
    }

    FlowFilter filter_;
    arma::vec units_;
    std::map<arma::uword, arma::vec> columns_;
};

struct FlowFrame {
    arma::vec values; // NaN where missing
    arma::vec truth;
};

std::vector<FlowFrame> flow_frames(const Wiring& wiring,
                                   const std::vector<std::vector<double>>& readings,
                                   const std::vector<std::vector<double>>& truth, Tuning& tuning) {
    std::vector<FlowFrame> frames;
    for (std::size_t row = 0; row < readings.size(); ++row) {
        FlowFrame frame{arma::vec(wiring.size()), arma::vec(truth.empty() ? 0 : wiring.size())};
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            const Sensor& sensor = wiring.sensors[k];
            frame.values(k) = (sensor.gain * readings[row].at(k) + sensor.offset) / wiring.unit(k);
            if (!truth.empty()) {
                frame.truth(k) = truth[row].at(wiring.channels[k]) / wiring.unit(k);
            }
        }
        const arma::uword missing = arma::uvec(arma::find_nonfinite(frame.values)).n_elem;
        if (can_be_scored(missing, wiring.size())) {
            frames.push_back(std::move(frame));
            tuning.filled += missing;
        }
    }
    if (frames.empty()) {
        throw Error("no frame can be scored: each has no reading from over a fifth of the sensors. "
                    "List only the measured edges in options.sensors");
    }
    tuning.frames = frames.size();
    return frames;
}

// The squared error over that of the readings. Stein's estimate can fall below zero.
double risk_share(HatMatrix& hat, const std::vector<FlowFrame>& frames) {
    const bool stein = frames.front().truth.empty();
    const double mean_gain =
        stein ? hat.trace() / static_cast<double>(frames.front().values.n_elem) : 0;
    double risk = 0;
    double raw = 0;
    for (const FlowFrame& frame : frames) {
        const arma::uvec present = arma::find_finite(frame.values);
        const auto squares = [&](const arma::vec& x) { return arma::dot(x(present), x(present)); };
        const auto count = static_cast<double>(present.n_elem);
        const arma::vec estimate = hat.estimate(frame.values);
        risk += stein ? squares(frame.values - estimate) + (2 * mean_gain - 1) * count
                      : squares(estimate - frame.truth);
        raw += stein ? count : squares(frame.values - frame.truth);
    }
    check_risk(raw, risk);
    return risk / raw;
}

} // namespace

Tuning tune_flows(const Network& network, const Wiring& wiring, DesignOptions options,
                  const std::vector<double>& gammas,
                  const std::vector<std::vector<double>>& readings,
                  const std::vector<std::vector<double>>& truth) {
    Tuning tuning;
    const std::vector<FlowFrame> frames = flow_frames(wiring, readings, truth, tuning);
    options.filter = FilterKind::dirac;
    options.z = 0;
    const bool interpolates = wiring.size() < wiring.cells[1];
    double least = arma::datum::inf;
    for (const double gamma : gammas) {
        if (gamma == 0 && interpolates && gammas.size() > 1) {
            continue; // it would leave the unmeasured edges at 0
        }
        options.gamma = gamma;
        HatMatrix hat(network, wiring, options);
        const double share = risk_share(hat, frames);
        tuning.points.push_back({gamma, 0, std::sqrt(std::max(share, 0.0))});
        if (share < least) {
            least = share;
            tuning.best = tuning.points.back();
        }
    }
    return tuning;
}

} // namespace diracflow
