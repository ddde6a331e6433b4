#include "analysis/simulation/simulation.hpp"

#include "analysis/simulation/simulation_signal.hpp"

#include <algorithm>
#include <memory>

namespace diracflow {
namespace {

void check_scenario(const Scenario& scenario, const Wiring& wiring) {
    if (scenario.noise == NoiseKind::sensors && !wiring.has_sigmas) {
        throw OptionError("the sensors' noise needs its size: give options.sigma_node and "
                          "options.sigma_edge, or options.sensors");
    }
    if (scenario.noise == NoiseKind::opposite && wiring.edges_only) {
        throw OptionError("a flow alone is neither aligned nor anti-aligned, so no noise is "
                          "opposite to it");
    }
    if (scenario.amplitude.value_or(0) < 0 || scenario.noise_norm < 0) {
        throw OptionError("the amplitude and the noise's norm must be 0 or more");
    }
    if (!(scenario.dropouts >= 0 && scenario.dropouts <= 1)) {
        throw OptionError("the chance of a dropout must be from 0 to 1");
    }
    if (!(scenario.drive.rate > 0) || std::isinf(scenario.drive.rate)) {
        throw OptionError("the frame rate must be above 0");
    }
    if (scenario.drive.kind != DriveKind::none && !scenario.given.empty()) {
        throw OptionError("a drive cannot move frames or flows that are given");
    }
    if (scenario.noise != NoiseKind::sensors &&
        (scenario.errors.offset != 0 || scenario.errors.sigma_factor != 1)) {
        throw OptionError("offsets and unequal sigmas are counted in the sensors' sigmas, so they "
                          "need the sensors' noise");
    }
}

class Simulation {
public:
    Simulation(const Network& network, const DesignOptions& options, Scenario scenario)
        : scenario_(std::move(scenario)), wiring_(wire(network, options)),
          sensors_(real_sensors(wiring_, scenario_.errors)),
          modes_(network,
                 wiring_.edges_only ? Weighting{Weighting::Kind::unweighted} : options.weighting,
                 scenario_.sectors),
          signal_random_(scenario_.seed), noise_random_(~scenario_.seed) {
        check_scenario(scenario_, wiring_);
        signal_ = scenario_signal(network, wiring_, scenario_, modes_);
        if (scenario_.drive.kind != DriveKind::none) {
            drive_.emplace(scenario_.drive, signal_.sources, scenario_.seed);
            find_sensitivities();
        }
    }

    SimulatedFrame next() {
        const arma::vec truth = drive_ ? signal_.driven(arma::vec(drive_->levels()))
                                       : signal_.draw(frames_, signal_random_);
        const bool spectral = scenario_.noise != NoiseKind::sensors;
        const arma::vec cells = spectral ? arma::vec(truth + spectral_noise(truth)) : truth;
        if (!cells.is_finite()) {
            throw Error("the frame is too large for double precision");
        }
        SimulatedFrame frame{channels_of(truth), {}};
        const std::vector<double> values = channels_of(cells);
        const std::vector<double> skews = changes_within_frame();
        for (std::size_t input = 0; input < sensors_.size(); ++input) {
            const Sensor& sensor = sensors_[input];
            const double value = values[wiring_.channels[input]] + skews[input] +
                                 (spectral ? 0 : sensor.sigma * noise_random_.normal());
            const bool missing = noise_random_.uniform() < scenario_.dropouts;
            frame.readings.push_back(missing ? NAN : (value - sensor.offset) / sensor.gain);
        }
        ++frames_;
        if (drive_) {
            drive_->advance();
        }
        return frame;
    }

private:
    std::vector<double> channels_of(const arma::vec& cells) const {
        return channel_values(wiring_, {cells.begin(), cells.end()});
    }

    void find_sensitivities() {
        if (!wiring_.has_delays()) {
            return;
        }
        arma::vec levels(signal_.sources, arma::fill::zeros);
        const std::vector<double> at_rest = channels_of(signal_.driven(levels));
        for (double& level : levels) {
            level = 1;
            const std::vector<double> moved = channels_of(signal_.driven(levels));
            level = 0;
            std::vector<double>& row = sensitivities_.emplace_back();
            for (const std::size_t channel : wiring_.channels) {
                row.push_back(moved[channel] - at_rest[channel]);
            }
        }
    }

    // How far each input's channel moves between the frame's instant and its reading.
    std::vector<double> changes_within_frame() {
        if (wiring_.has_delays() && !scenario_.given.empty()) {
            return interpolated_changes();
        }
        std::vector<double> changes(sensors_.size());
        for (std::size_t source = 0; drive_ && source < sensitivities_.size(); ++source) {
            const double now = drive_->level(source);
            for (std::size_t input = 0; input < changes.size(); ++input) {
                changes[input] += sensitivities_[source][input] *
                                  (drive_->level(source, sensors_[input].delay) - now);
            }
        }
        return changes;
    }

    // Lagrange interpolation through the five given rows nearest to this one.
    std::vector<double> interpolated_changes() {
        const std::size_t rows = scenario_.given.size();
        const std::size_t row = frames_ % rows;
        const std::size_t count = std::min<std::size_t>(5, rows);
        const std::size_t first = std::min(row - std::min(row, count / 2), rows - count);
        std::vector<double> changes(sensors_.size());
        for (std::size_t j = first; j < first + count; ++j) {
            const std::vector<double> values = channels_of(signal_.draw(j, signal_random_));
            for (std::size_t input = 0; input < changes.size(); ++input) {
                const double at =
                    static_cast<double>(row) + sensors_[input].delay * scenario_.drive.rate;
                double weight = 1;
                for (std::size_t k = first; k < first + count; ++k) {
                    const auto other = static_cast<double>(k);
                    weight *= k == j ? 1 : (at - other) / (static_cast<double>(j) - other);
                }
                changes[input] += (weight - (j == row ? 1 : 0)) * values[wiring_.channels[input]];
            }
        }
        return changes;
    }

    // Each of the d coefficients has the variance 1 / d. Edges hold half of a mode's energy.
    arma::vec spectral_noise(const arma::vec& truth) {
        const arma::mat& vectors = modes_.vectors();
        arma::vec share(vectors.n_cols, arma::fill::ones);
        if (scenario_.noise == NoiseKind::opposite) {
            const arma::vec eigenvalues = modes_.eigenvalues();
            const double alignment = arma::dot(eigenvalues, arma::square(vectors.t() * truth));
            if (std::abs(alignment) <= 1e-9 * eigenvalues.max() * arma::dot(truth, truth)) {
                throw Error("the signal is neither aligned nor anti-aligned, so no noise is "
                            "opposite to it");
            }
            share = arma::conv_to<arma::vec>::from(eigenvalues * alignment < 0);
        }
        share *= scenario_.noise_norm * (wiring_.edges_only ? arma::datum::sqrt2 : 1) /
                 arma::norm(share);
        return vectors * (share % normal_vector(share.n_elem, noise_random_));
    }

    Scenario scenario_;
    Wiring wiring_;
    std::vector<Sensor> sensors_;
    ScenarioModes modes_;
    Random signal_random_;
    Random noise_random_;
    Signal signal_;
    std::optional<Drive> drive_;
    std::vector<std::vector<double>> sensitivities_; // of each input to each source's level
    std::size_t frames_ = 0;
};

} // namespace

std::vector<Sensor> real_sensors(const Wiring& wiring, const SensorErrors& errors) {
    // At this spread a gain of 0 is five standard deviations away.
    constexpr double widest_gain_spread = 0.2;
    if (!(errors.offset >= 0 && errors.gain >= 0 && errors.gain <= widest_gain_spread &&
          errors.sigma_factor >= 1) ||
        std::isinf(errors.offset + errors.sigma_factor)) {
        throw OptionError("the offsets' spread must be 0 or more, the gains' from 0 to 0.2, and "
                          "the sigmas' factor 1 or more");
    }
    // Another stream than the signal's, which may have the same seed.
    Random random(errors.seed ^ 0x9e3779b97f4a7c15U);
    std::vector<Sensor> sensors = wiring.sensors;
    for (Sensor& sensor : sensors) {
        // Its stated gain and offset give: scale * (value + noise) + bias.
        const double bias = errors.offset * sensor.sigma * random.normal();
        const double scale = 1 + errors.gain * random.normal();
        sensor.sigma *= std::pow(errors.sigma_factor, random.uniform(-1, 1));
        sensor.gain /= scale;
        sensor.offset = (sensor.offset - bias) / scale;
    }
    return sensors;
}

std::function<SimulatedFrame()> simulator(const Network& network, const DesignOptions& options,
                                          const Scenario& scenario) {
    return [simulation = std::make_shared<Simulation>(network, options, scenario)] {
        return simulation->next();
    };
}

} // namespace diracflow
