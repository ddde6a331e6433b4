#include "analysis/diagnosis/frame_judge.hpp"

#include "base/chi_square.hpp"
#include "network/wiring.hpp"
#include "plan/plan_image.hpp"
#include "plan/runner.hpp"

#include <Eigen/Core>

#include <tuple>

namespace diracflow {
namespace {

// The runtime's limits are passed by noise with a chance of 0.0005 to 0.001 each. A frame is
// judged here only if it lies outside this band around them.
constexpr double surely_consistent = 0.004;
constexpr double surely_inconsistent = 1e-5;
// Below this 1 - Hkk, a sensor's score is mostly rounding.
constexpr double least_screened_redundancy = 1e-4;

// For each input, the output that is its fitted value. Empty unless the outputs give the whole of
// chi-square.
std::vector<std::size_t> outputs_of_inputs(const Wiring& wiring) {
    const bool hidden_terms =
        wiring.has_delays() || std::any_of(wiring.known.begin(), wiring.known.end(),
                                           [](const Sensor& known) { return known.sigma > 0; });
    std::vector<std::size_t> output_of(wiring.channel_count(), SIZE_MAX);
    for (std::size_t k = 0; k < wiring.outputs.size(); ++k) {
        output_of[wiring.outputs[k]] = k;
    }
    std::vector<std::size_t> places;
    for (const std::size_t channel : wiring.channels) {
        if (hidden_terms || output_of[channel] == SIZE_MAX) {
            return {};
        }
        places.push_back(output_of[channel]);
    }
    return places;
}

} // namespace

template <class Sample>
struct ResidualScreen {
    using Array = Eigen::Array<Sample, Eigen::Dynamic, 1>;
    // residual = (gain reading + offset - estimate) weight; score = residual^2 score_weight
    Array gain, offset, weight, score_weight;
    Array estimates, squares;         // scratch
    std::vector<std::size_t> outputs; // for each input; empty if they are the first outputs

    void set_up(const Description& description, const Wiring& wiring,
                const std::vector<std::size_t>& places) {
        const auto inputs = static_cast<Eigen::Index>(wiring.size());
        gain = offset = weight = score_weight = estimates = squares = Array::Zero(inputs);
        for (Eigen::Index k = 0; k < inputs; ++k) {
            const Sensor& sensor = wiring.sensors[k];
            const double redundancy =
                1 - std::pow(description.standard_errors.at(places[k]) / sensor.sigma, 2);
            gain[k] = static_cast<Sample>(sensor.gain);
            offset[k] = static_cast<Sample>(sensor.offset);
            weight[k] = static_cast<Sample>(1 / sensor.sigma);
            score_weight[k] =
                static_cast<Sample>(1 / std::max(redundancy, least_screened_redundancy));
            if (places[k] != static_cast<std::size_t>(k) && outputs.empty()) {
                outputs = places;
            }
        }
    }

    const Array& squared_residuals(const Sample* in, const Sample* out) {
        for (std::size_t k = 0; k < outputs.size(); ++k) {
            estimates[static_cast<Eigen::Index>(k)] = out[outputs[k]];
        }
        const Eigen::Map<const Array> read(in, gain.size());
        const Eigen::Map<const Array> fitted(outputs.empty() ? out : estimates.data(), gain.size());
        squares = ((gain * read + offset - fitted) * weight).square();
        return squares;
    }
};

struct FrameJudge::Parts {
    explicit Parts(const Buffer& plan) : runner(plan) {}

    template <class Sample>
    Verdict ask_the_runtime(const Sample* in) {
        frame.assign(in, in + runner.info().inputs);
        diracflow_health health{};
        runner.process(frame, &health);
        const Verdict verdict = verdict_of(health, runner.status());
        if (can_screen && dof == 0 && verdict.dof > 0 && health.missing == 0) {
            dof = verdict.dof;
            low_chi2 = chi_square_limit(surely_consistent, dof);
            high_chi2 = wraps ? HUGE_VAL : chi_square_limit(surely_inconsistent, dof);
            low_score = chi_square_limit(surely_consistent / runner.info().inputs, 1);
        }
        return verdict;
    }

    template <class Sample>
    Verdict judge(const Sample* in, const Sample* out) {
        if (dof == 0) {
            return ask_the_runtime(in);
        }
        auto& screen = std::get<ResidualScreen<Sample>>(screens);
        const auto& squares = screen.squared_residuals(in, out);
        // A missing reading or a failed frame leaves this not finite, or beyond float32.
        const auto chi2 = static_cast<float>(squares.sum());
        if (chi2 < low_chi2 && (squares * screen.score_weight).maxCoeff() < low_score) {
            return {chi2, dof, -1};
        }
        if (chi2 > high_chi2 && std::isfinite(chi2)) {
            Eigen::Index suspect = 0;
            (squares * screen.score_weight).maxCoeff(&suspect);
            return {chi2, dof, static_cast<std::int32_t>(suspect)};
        }
        return ask_the_runtime(in);
    }

    Runner runner;
    std::vector<double> frame;
    bool can_screen = false;
    bool wraps = false; // an angle and its estimate may then be a turn apart
    std::tuple<ResidualScreen<float>, ResidualScreen<double>> screens;
    std::int32_t dof =
        0; // of a complete frame, once the runtime has told it; 0 turns the screen off
    double low_chi2 = 0;
    double high_chi2 = 0;
    double low_score = 0;
};

Verdict verdict_of(const diracflow_health& health, diracflow_status status) {
    return status == DIRACFLOW_OK && health.dof > 0
               ? Verdict{health.chi2, health.dof, health.suspect}
               : Verdict{};
}

FrameJudge::FrameJudge(const Buffer& plan, const std::optional<Description>& description)
    : parts_(std::make_unique<Parts>(plan)) {
    if (!description || tracks(plan)) {
        return;
    }
    const Wiring wiring = wire(description->network, description->options);
    const std::vector<std::size_t> places = outputs_of_inputs(wiring);
    parts_->can_screen = places.size() == parts_->runner.info().inputs && wiring.has_sigmas &&
                         wiring.outputs.size() == parts_->runner.info().outputs &&
                         description->standard_errors.size() == wiring.outputs.size();
    parts_->wraps = description->network.power_grid();
    if (parts_->can_screen) {
        std::get<0>(parts_->screens).set_up(*description, wiring, places);
        std::get<1>(parts_->screens).set_up(*description, wiring, places);
    }
}

FrameJudge::~FrameJudge() = default;

template <class Sample>
void FrameJudge::judge(const Sample* in, const Sample* out, std::size_t frames) {
    const diracflow_plan_info& info = parts_->runner.info();
    verdicts_.resize(frames);
    for (std::size_t k = 0; k < frames; ++k) {
        verdicts_[k] = parts_->judge(in + k * info.inputs, out + k * info.outputs);
    }
}

template void FrameJudge::judge(const float*, const float*, std::size_t);
template void FrameJudge::judge(const double*, const double*, std::size_t);

void FrameJudge::take(const diracflow_health* health, const diracflow_status* statuses,
                      std::size_t frames) {
    verdicts_.resize(frames);
    std::transform(health, health + frames, statuses, verdicts_.begin(), verdict_of);
}

} // namespace diracflow
