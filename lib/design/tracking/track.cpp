#include "design/tracking/track.hpp"

#include "base/random.hpp"
#include "base/text.hpp"
#include "design/tracking/track_learning.hpp"
#include "design/tracking/track_response.hpp"
#include "design/tracking/track_signal.hpp"
#include "runtime/diracflow_bits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace diracflow {
namespace {

using Readings = std::vector<double>;

constexpr std::size_t fewest_learning_frames = 100;
// These two bound the time and the memory of learning.
constexpr std::size_t most_learning_frames = 50'000;
constexpr std::size_t most_learning_samples = std::size_t{1} << 24U;
// In cycles a frame. Below it the gains vanish in float32.
constexpr double least_bandwidth = 1e-4;

bool is_reading(double reading) {
    return runtime::is_number(&reading);
}

// One input's noise as logged, from its third differences. A smooth signal has almost none, and
// white noise gives them 20 times its variance. Steps are removed by sigma clipping. None if the
// input has too few readings in a row.
std::optional<double> recorded_noise(const std::vector<Readings>& frames, std::size_t count,
                                     std::size_t input) {
    constexpr double clip = 4;
    std::vector<double> squares;
    std::size_t in_a_row = 0;
    for (std::size_t t = 0; t < count; ++t) {
        in_a_row = !frames[t].empty() && is_reading(frames[t][input]) ? in_a_row + 1 : 0;
        if (in_a_row > 3) {
            const double third = frames[t][input] - frames[t - 3][input] -
                                 3 * (frames[t - 1][input] - frames[t - 2][input]);
            squares.push_back(third * third / 20);
        }
    }
    if (squares.size() < fewest_learning_frames / 2) {
        return std::nullopt;
    }
    double variance = 0;
    for (std::size_t before = 0; before != squares.size();) {
        before = squares.size();
        variance =
            std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(before);
        const auto wild = [&](double square) { return square > clip * clip * variance; };
        squares.erase(std::remove_if(squares.begin(), squares.end(), wild), squares.end());
    }
    return std::sqrt(variance);
}

class TrackerDesign {
public:
    TrackerDesign(const Buffer& plan, const Wiring& wiring, Description& description)
        : description_(description), options_(description.options), wiring_(wiring),
          sensors_(wiring.sensors), place_(find_signal(plan, sensors_)),
          tap_(plan, place_.layout, place_.tail) {
        for (const Sensor& sensor : sensors_) {
            noise_.push_back(sensor.sigma > 0 ? sensor.sigma : 1);
            resting_.push_back(-sensor.offset / sensor.gain);
        }
    }

    TrackerModel stated() {
        if (!has_sigmas()) {
            description_.warnings.emplace_back(
                "without sigmas the tracker takes the noise to be 1, and passes at once any change "
                "well past that: give sigmas, or learn the noise with options.track");
        }
        const arma::mat noise = scaled_noise();
        return finished(
            shared_tracker(noise, response_with_bandwidth(*options_.bandwidth / *options_.rate)));
    }

    TrackerModel learned() {
        const std::size_t count = frames_to_use();
        SignalSamples samples = read_recording(count);
        take_noise_from_recording(count);
        samples.noise = scaled_noise();
        samples.recording.each_col() %= scales_;
        TrackerModel model = learn_tracker(samples);
        const auto passes = [](const TrackerMode& mode) { return mode.response.error_left >= 1; };
        if (std::all_of(model.modes.begin(), model.modes.end(), passes) &&
            (!model.rest || model.rest->error_left >= 1)) {
            description_.warnings.emplace_back(
                "tracking gains nothing on this recording: its frames are unrelated, or its noise "
                "is more than the sigmas say");
        }
        return finished(std::move(model));
    }

private:
    bool has_sigmas() const { return wiring_.has_sigmas; }

    std::size_t frames_to_use() {
        const std::size_t count = options_.track.size();
        const std::size_t most = std::clamp(most_learning_samples / tap_.length(),
                                            4 * fewest_learning_frames, most_learning_frames);
        if (count > most) {
            description_.warnings.push_back(
                fmt::format("the tracker is learned from the first {} of the recording's {} frames",
                            most, count));
        }
        return std::min(count, most);
    }

    SignalSamples read_recording(std::size_t count) {
        SignalSamples samples;
        samples.recording.set_size(tap_.length(), count);
        Lapse lapse;
        for (std::size_t t = 0; t < count; ++t) {
            const Readings& frame = options_.track[t];
            if (!frame.empty() && frame.size() != sensors_.size()) {
                throw Error(fmt::format("frame {} of options.track has {} readings, and the plan "
                                        "takes {}",
                                        t + 1, frame.size(), sensors_.size()));
            }
            const Readings signal = frame.empty() ? Readings() : tap_.read(frame);
            if (signal.empty()) {
                lapse = {lapse.restart || frame.empty(), lapse.failed + 1};
                continue;
            }
            samples.recording.col(samples.lapses.size()) = arma::vec(signal);
            samples.lapses.push_back(std::exchange(lapse, {}));
        }
        if (samples.lapses.size() < fewest_learning_frames) {
            throw Error(fmt::format(
                "a tracker is learned from at least {} frames that the plan can filter, and the "
                "recording has {}: record for longer, or state the response with options.rate and "
                "options.bandwidth",
                fewest_learning_frames, samples.lapses.size()));
        }
        samples.recording.resize(tap_.length(), samples.lapses.size());
        return samples;
    }

    // Noise that is overstated would let the tracker lag unseen, so a quieter recording overrules
    // a sigma. A noisier one does not, for that may be signal.
    void take_noise_from_recording(std::size_t count) {
        constexpr double clearly_less = 0.75; // four standard errors, at the fewest frames
        constexpr double least_share = 0.01;
        std::vector<std::string> quiet;
        for (std::size_t k = 0; k < sensors_.size(); ++k) {
            const auto logged = recorded_noise(options_.track, count, k);
            const double noise = logged.value_or(0) * std::abs(sensors_[k].gain);
            if (!has_sigmas()) {
                noise_[k] = noise;
            } else if (logged && noise < clearly_less * noise_[k]) {
                noise_[k] = std::max(noise, least_share * noise_[k]);
                quiet.push_back(sensors_[k].channel);
            }
            // The noise is measured at a real operating point, so that it includes the rounding.
            for (std::size_t t = count; t-- != 0;) {
                const Readings& frame = options_.track[t];
                resting_[k] = !frame.empty() && is_reading(frame[k]) ? frame[k] : resting_[k];
            }
        }
        if (!has_sigmas()) {
            description_.warnings.emplace_back(
                "without sigmas, whatever changes at random from frame to frame in the recording "
                "is taken for noise");
        } else if (!quiet.empty()) {
            description_.warnings.push_back("the recording has less noise than the sigmas say, and "
                                            "the tracker goes by the recording, at " +
                                            list_text(quiet));
        }
    }

    // The signal of frames of noise, times `scales_`, which this sets.
    arma::mat scaled_noise() {
        // Enough for each standard deviation to about 1%, or 3.5% in a very large network.
        const std::size_t frames =
            std::clamp<std::size_t>((1U << 22U) / sensors_.size(), 400, 4000);
        Random random(8);
        arma::mat noise(tap_.length(), frames);
        Readings frame(sensors_.size());
        for (std::size_t t = 0; t < frames; ++t) {
            for (std::size_t k = 0; k < frame.size(); ++k) {
                frame[k] = resting_[k] + noise_[k] * random.normal() / sensors_[k].gain;
            }
            const Readings signal = tap_.read(frame);
            if (signal.empty()) {
                throw Error("the sensors' noise overflows the plan: use options.precision = f64");
            }
            noise.col(t) = arma::vec(signal);
        }
        noise.each_col() -= arma::vec(arma::mean(noise, 1));
        set_scales(arma::sqrt(arma::mean(arma::square(noise), 1)));
        noise.each_col() %= scales_;
        return noise;
    }

    // An output with a sensor counts in that sensor's noise, which makes the noise of a
    // least-squares estimate white. Any other entry counts in its own, unless that is rounding.
    void set_scales(const arma::vec& own_noise) {
        // Of a standard error. Far more is the rounding of an exact value. Far less is that of a
        // known value which no reading moves, and whose error is the same in every frame.
        constexpr double most_noise = 100;
        const double least_noise = has_sigmas() ? 0.005 : 0;
        std::unordered_map<std::size_t, double> sensed;
        double largest_share = 0;
        for (std::size_t k = 0; k < sensors_.size(); ++k) {
            sensed[wiring_.channels[k]] = noise_[k];
            largest_share =
                std::max(largest_share, noise_[k] / (has_sigmas() ? sensors_[k].sigma : 1));
        }
        scales_.set_size(own_noise.n_elem);
        for (arma::uword k = 0; k < own_noise.n_elem; ++k) {
            double unit = own_noise(k);
            if (place_.tail == 0) {
                const auto sensor = sensed.find(wiring_.outputs[k]);
                const double error = largest_share * description_.standard_errors[k];
                const bool rounding = unit > most_noise * error || unit < least_noise * error;
                unit = sensor != sensed.end() ? std::max(sensor->second, unit)
                       : rounding             ? 0
                                              : unit;
            }
            scales_(k) = unit > 0 ? 1 / unit : 0;
        }
    }

    // From the samples' units to the plan's.
    TrackerModel finished(TrackerModel model) const {
        for (arma::uword k = 0; k < scales_.n_elem; ++k) {
            for (TrackerMode& mode : model.modes) {
                mode.analysis[k] *= scales_(k);
                mode.synthesis[k] = scales_(k) > 0 ? mode.synthesis[k] / scales_(k) : 0;
            }
            if (model.rest) {
                model.rest_weights[k] *= scales_(k);
            }
        }
        model.signal = place_.layout;
        model.tail = place_.tail;
        model.rate = options_.rate.value_or(0);
        return model;
    }

    Description& description_;
    const DesignOptions& options_;
    const Wiring& wiring_;
    const std::vector<Sensor>& sensors_;
    const SignalPlace place_;
    SignalTap tap_;
    Readings noise_;   // of each input's value
    Readings resting_; // the frame that noise is added to
    arma::vec scales_; // 1 / the unit of each entry of the signal; 0 if it has no noise
};

} // namespace

void check_tracking(const DesignOptions& options) {
    const bool learns = !options.track.empty();
    if (options.rate && !(*options.rate > 0 && *options.rate < 1e30)) {
        throw OptionError("options.rate must be a positive number of frames a second");
    }
    if (learns && options.bandwidth) {
        throw OptionError(
            "options.track learns the responses in time, and options.bandwidth states "
            "one: give only one of them");
    }
    if (!learns && options.rate.has_value() != options.bandwidth.has_value()) {
        throw OptionError("a response in time is stated by options.rate and options.bandwidth "
                          "together, both in hertz; or learn it with options.track");
    }
    if (options.bandwidth && !(*options.bandwidth >= least_bandwidth * *options.rate &&
                               *options.bandwidth < *options.rate / 2)) {
        throw OptionError(fmt::format("at {:g} frames a second, options.bandwidth must be at least "
                                      "{:g} Hz and less than {:g} Hz",
                                      *options.rate, least_bandwidth * *options.rate,
                                      *options.rate / 2));
    }
    if ((learns || options.bandwidth) && options.filter == FilterKind::adaptive) {
        throw OptionError("adaptive is not linear, so it cannot be tracked: use options.filter = "
                          "bandpass with the center that it finds");
    }
}

Buffer add_tracking(const Buffer& plan, const Wiring& wiring, Description& description) {
    const DesignOptions& options = description.options;
    if (options.track.empty() && !options.bandwidth) {
        return plan;
    }
    if (options.progress) {
        options.progress("designing the tracker");
    }
    TrackerDesign tracker(plan, wiring, description);
    return with_tracker(plan, options.bandwidth ? tracker.stated() : tracker.learned());
}

} // namespace diracflow
