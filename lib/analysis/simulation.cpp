#include "analysis/simulation.hpp"

#include "base/random.hpp"
#include "estimation/estimator.hpp"
#include "spectral/filters.hpp"
#include "spectral/sector_basis.hpp"

#include <algorithm>

namespace diracflow {
namespace {

arma::vec normal_vector(arma::uword size, Random& random) {
    return arma::vec(size).imbue([&] { return random.normal(); });
}

// The estimator as a circuit solver. Sensors that it trusts at the driven nodes fix the state;
// the doubtful ones everywhere else only settle what that leaves free, such as a floating island.
class CircuitStates {
public:
    explicit CircuitStates(const Network& network) {
        if (!network.resistive()) {
            throw OptionError("physical states need a network with resistances or conductances");
        }
        constexpr double doubt = 1e3;
        const bool driven = chosen_filter(network, {}) == FilterKind::kirchhoff;
        for (const Node& node : network.nodes()) {
            add_sensor(1, node.terminal || !driven ? 1 : doubt);
        }
        double least = short_circuit;
        for (const Edge& edge : network.edges()) {
            least = std::min(least, std::abs(edge.weight));
        }
        const double of_links = least == short_circuit ? 1 : least;
        for (const Edge& edge : network.edges()) {
            add_sensor(edge.weight == short_circuit ? of_links : std::abs(edge.weight), doubt);
        }
        for (std::size_t face = 0; face < network.faces().size(); ++face) {
            add_sensor(0, 1);
        }
        wiring_.has_sigmas = true;
        estimator_.emplace(network, wiring_, driven);
    }

    arma::vec draw(double amplitude, Random& random) const {
        std::vector<double> values = scales_;
        for (double& value : values) {
            value *= amplitude * random.uniform();
        }
        return estimator_->estimate(values);
    }

private:
    void add_sensor(double scale, double doubt) {
        wiring_.channels.push_back(scales_.size());
        wiring_.sensors.push_back({"", scale > 0 ? scale * doubt : doubt});
        scales_.push_back(scale);
    }

    Wiring wiring_;
    std::vector<double> scales_;
    std::optional<Estimator> estimator_;
};

class Simulation {
public:
    Simulation(const Network& network, const DesignOptions& options, Scenario scenario)
        : scenario_(std::move(scenario)), wiring_(wire(network, options)),
          operators_(network, options.weighting), signal_random_(scenario_.seed),
          noise_random_(~scenario_.seed) {
        check();
        if (scenario_.signal == SignalKind::physical) {
            circuit_.emplace(network);
        }
    }

    SimulatedFrame next() {
        const arma::vec truth = signal();
        const bool spectral = scenario_.noise != NoiseKind::sensors;
        const arma::vec values = spectral ? arma::vec(truth + spectral_noise(truth)) : truth;
        if (!values.is_finite()) {
            throw Error("the frame is too large for double precision");
        }
        SimulatedFrame frame{{truth.begin(), truth.end()}, {}};
        for (std::size_t input = 0; input < wiring_.size(); ++input) {
            const Sensor& sensor = wiring_.sensors[input];
            const double value = values(wiring_.channels[input]) +
                                 (spectral ? 0 : sensor.sigma * noise_random_.normal());
            const bool missing = noise_random_.uniform() < scenario_.dropouts;
            frame.readings.push_back(missing ? NAN : (value - sensor.offset) / sensor.gain);
        }
        ++frames_;
        return frame;
    }

private:
    void check() const {
        if (scenario_.noise == NoiseKind::sensors && !wiring_.has_sigmas) {
            throw OptionError("the sensors' noise needs its size: give --sigma-node and "
                              "--sigma-edge, or --sensors");
        }
        if (scenario_.amplitude.value_or(0) < 0 || scenario_.noise_norm < 0) {
            throw OptionError("the amplitude and the noise's norm must be 0 or more");
        }
        if (!(scenario_.dropouts >= 0 && scenario_.dropouts <= 1)) {
            throw OptionError("the chance of a dropout must be from 0 to 1");
        }
    }

    const SectorBasis& basis() {
        if (!basis_) {
            basis_.emplace(operators_, scenario_.sectors);
        }
        if (basis_->modes.empty()) {
            throw OptionError("that sector is empty: sector 1 needs edges, and sector 2 faces");
        }
        return *basis_;
    }

    arma::vec signal() {
        switch (scenario_.signal) {
        case SignalKind::physical:
            return circuit_->draw(scenario_.amplitude.value_or(1), signal_random_);
        case SignalKind::eigenvector:
            return scaled(planted());
        case SignalKind::flow:
            return scaled(lifted());
        default:
            return scaled(given());
        }
    }

    arma::vec given() const { return scenario_.given.at(frames_ % scenario_.given.size()); }

    arma::vec scaled(const arma::vec& frame) const {
        if (!scenario_.amplitude) {
            return frame;
        }
        if (frame.is_zero()) {
            throw Error("the signal is zero, so it cannot be scaled to an amplitude");
        }
        return frame * (*scenario_.amplitude / arma::norm(frame));
    }

    arma::vec planted() {
        arma::vec eigenvalues = eigenvalues_of(basis());
        const std::vector<double> lowest{eigenvalues.min()};
        arma::vec frame(operators_.channels(), arma::fill::zeros);
        for (const double wanted : scenario_.eigenvalues.empty() ? lowest : scenario_.eigenvalues) {
            const arma::uword mode = arma::abs(eigenvalues - wanted).index_min();
            frame += basis().vectors.col(mode);
            eigenvalues(mode) = arma::datum::inf; // a repeated wish takes the next nearest
        }
        return arma::normalise(frame);
    }

    arma::vec lifted() {
        arma::vec frame = operators_.lift(
            scenario_.given.empty() ? normal_vector(operators_.cells(1), signal_random_) : given());
        if (scenario_.sectors != Sectors::both) {
            const double whole = arma::norm(frame);
            frame = basis().vectors * (basis().vectors.t() * frame);
            // What rounding leaves of a flow outside the sector must not be scaled up.
            frame *= arma::norm(frame) > 1e-9 * whole ? 1 : 0;
        }
        return frame;
    }

    // Each of the d coefficients has the variance 1 / d.
    arma::vec spectral_noise(const arma::vec& truth) {
        arma::vec share(basis().modes.size(), arma::fill::ones);
        if (scenario_.noise == NoiseKind::opposite) {
            const arma::vec eigenvalues = eigenvalues_of(basis());
            const double alignment =
                arma::dot(eigenvalues, arma::square(basis().vectors.t() * truth));
            if (std::abs(alignment) <= 1e-9 * eigenvalues.max() * arma::dot(truth, truth)) {
                throw Error("the signal is neither aligned nor anti-aligned, so no noise is "
                            "opposite to it");
            }
            share = arma::conv_to<arma::vec>::from(eigenvalues * alignment < 0);
        }
        share *= scenario_.noise_norm / arma::norm(share);
        return basis().vectors * (share % normal_vector(share.n_elem, noise_random_));
    }

    static arma::vec eigenvalues_of(const SectorBasis& basis) {
        std::size_t k = 0;
        return arma::vec(basis.modes.size()).imbue([&] { return basis.modes[k++].eigenvalue; });
    }

    Scenario scenario_;
    Wiring wiring_;
    Operators operators_;
    Random signal_random_;
    Random noise_random_;
    std::optional<SectorBasis> basis_;
    std::optional<CircuitStates> circuit_;
    std::size_t frames_ = 0;
};

} // namespace

std::function<SimulatedFrame()> simulator(const Network& network, const DesignOptions& options,
                                          const Scenario& scenario) {
    return [simulation = std::make_shared<Simulation>(network, options, scenario)] {
        return simulation->next();
    };
}

} // namespace diracflow
