#include "analysis/simulation/simulation_signal.hpp"

#include "estimation/estimator.hpp"
#include "spectral/filters.hpp"

#include <algorithm>
#include <memory>

namespace diracflow {
namespace {

// The estimator as a circuit solver. Sensors that it trusts at the sources fix the state; the
// doubtful ones everywhere else only settle what that leaves free, such as a floating island.
class CircuitSolver {
public:
    CircuitSolver(const Network& network, Wiring wiring, FilterKind filter)
        : wiring_(std::move(wiring)) {
        wiring_.channels.clear();
        wiring_.sensors.clear();
        wiring_.has_sigmas = true;
        wiring_.edges_only = filter == FilterKind::balance;
        for (Sensor& known : wiring_.known) {
            known.sigma = 0;
        }
        if (wiring_.edges_only) {
            for (std::size_t e = 0; e < network.edges().size(); ++e) {
                add_sensor(network.nodes().size() + e, 1, true);
            }
        } else {
            add_circuit_sensors(network, filter);
        }
        wiring_.outputs = wiring_.channels;
        estimator_.emplace(network, wiring_, filter);
    }

    std::vector<double> scales;       // of each sensor's value, for a potential of 1
    std::vector<std::size_t> sources; // the trusted sensors

    arma::vec solve(const std::vector<double>& values) const {
        const std::vector<double> channels = estimator_->estimate(values);
        arma::vec cells(wiring_.cell_count(), arma::fill::zeros);
        for (const std::size_t cell : wiring_.channels) {
            cells(cell) = channels[cell];
        }
        return cells;
    }

private:
    void add_circuit_sensors(const Network& network, FilterKind filter) {
        for (const Node& node : network.nodes()) {
            add_sensor(scales.size(), 1, node.terminal || filter == FilterKind::ohm);
        }
        double least = short_circuit;
        for (const Edge& edge : network.edges()) {
            least = std::min(least, std::abs(edge.weight));
        }
        const double of_links = least == short_circuit ? 1 : least;
        for (const Edge& edge : network.edges()) {
            add_sensor(scales.size(),
                       edge.weight == short_circuit ? of_links : std::abs(edge.weight), false);
        }
        for (std::size_t face = 0; face < network.faces().size(); ++face) {
            wiring_.channels.push_back(scales.size());
            wiring_.sensors.push_back({"", 1});
            scales.push_back(0);
        }
    }

    void add_sensor(std::size_t cell, double scale, bool trusted) {
        constexpr double doubt = 1e3; // weighs a millionth, and keeps the factor well conditioned
        if (trusted) {
            sources.push_back(scales.size());
        }
        wiring_.channels.push_back(cell);
        wiring_.sensors.push_back({"", scale * (trusted ? 1 : doubt)});
        scales.push_back(scale);
    }

    Wiring wiring_;
    std::optional<Estimator> estimator_;
};

Signal circuit_signal(const Network& network, const Wiring& wiring, const Scenario& scenario) {
    const bool balanced = scenario.signal == SignalKind::balanced;
    if (!balanced && !network.resistive()) {
        throw OptionError("physical states need a network with resistances or conductances; "
                          "balanced flows need none");
    }
    const auto solver = std::make_shared<const CircuitSolver>(
        network, wiring, balanced ? FilterKind::balance : chosen_filter(network, {}));
    // A potential runs from 0 to the amplitude, and a flow either way.
    const auto value = [balanced, amplitude = scenario.amplitude.value_or(1)](double level) {
        return amplitude * (balanced ? 2 * level - 1 : level);
    };
    return {[=](std::size_t, Random& random) {
                std::vector<double> values = solver->scales;
                for (double& scale : values) {
                    scale *= value(random.uniform());
                }
                return solver->solve(values);
            },
            solver->sources.size(),
            [=](const arma::vec& levels) {
                std::vector<double> values(solver->scales.size());
                for (std::size_t k = 0; k < levels.n_elem; ++k) {
                    values[solver->sources[k]] = value(levels(k));
                }
                return solver->solve(values);
            }};
}

arma::vec with_amplitude(const arma::vec& frame, const Scenario& scenario) {
    if (!scenario.amplitude) {
        return frame;
    }
    if (frame.is_zero()) {
        throw Error("the signal is zero, so it cannot be scaled to an amplitude");
    }
    return frame * (*scenario.amplitude / arma::norm(frame));
}

// Sets to 0 the rows of the cells that a frame does not hold.
arma::mat on_used_cells(arma::mat frames, const Wiring& wiring) {
    if (wiring.edges_only) {
        frames.head_rows(wiring.cells[0]).zeros();
        frames.tail_rows(wiring.cells[2]).zeros();
    }
    return frames;
}

Signal eigenvector_signal(const Wiring& wiring, const Scenario& scenario, ScenarioModes& modes) {
    arma::vec eigenvalues = modes.eigenvalues();
    if (wiring.edges_only) {
        // The two modes of a pair are one flow.
        eigenvalues.elem(arma::find(eigenvalues < 0)).fill(arma::datum::inf);
    }
    const std::vector<double> lowest{eigenvalues.min()};
    const std::vector<double>& wishes =
        scenario.eigenvalues.empty() ? lowest : scenario.eigenvalues;
    arma::mat planted(wiring.cell_count(), wishes.size());
    arma::vec sum(planted.n_rows, arma::fill::zeros);
    for (std::size_t k = 0; k < wishes.size(); ++k) {
        const double wanted = wiring.edges_only ? std::abs(wishes[k]) : wishes[k];
        const auto nearer = [&](double a, double b) {
            return std::abs(a - wanted) < std::abs(b - wanted);
        };
        const arma::uword mode =
            std::min_element(eigenvalues.begin(), eigenvalues.end(), nearer) - eigenvalues.begin();
        planted.col(k) = on_used_cells(modes.vectors().col(mode), wiring);
        sum += planted.col(k);
        eigenvalues(mode) = arma::datum::inf; // a repeated wish takes the next nearest
    }
    planted *= scenario.amplitude.value_or(1) / arma::norm(sum);
    return {[frame = with_amplitude(arma::normalise(sum), scenario)](std::size_t, Random&) {
                return frame;
            },
            wishes.size(),
            [planted](const arma::vec& levels) { return arma::vec(planted * (2 * levels - 1)); }};
}

Signal flow_signal(const Wiring& wiring, const Scenario& scenario, ScenarioModes& modes) {
    const auto lifted = [&](const arma::vec& flow) {
        arma::vec frame = modes.operators.lift(flow);
        if (scenario.sectors != Sectors::both) {
            const double whole = arma::norm(frame);
            frame = modes.vectors() * (modes.vectors().t() * frame);
            // What rounding leaves of a flow outside the sector must not be scaled up.
            frame *= arma::norm(frame) > 1e-9 * whole ? 1 : 0;
        }
        return arma::vec(on_used_cells(frame, wiring));
    };
    const std::size_t edges = wiring.cells[1];
    return {[lifted, edges, &scenario](std::size_t frame, Random& random) {
                const auto& given = scenario.given;
                return with_amplitude(lifted(given.empty() ? normal_vector(edges, random)
                                                           : given[frame % given.size()]),
                                      scenario);
            },
            edges,
            [lifted, amplitude = scenario.amplitude.value_or(1)](const arma::vec& levels) {
                return lifted(amplitude * (2 * levels - 1));
            }};
}

// Makes the least change to each frame that gives the known channels their values.
Signal holding_known_values(Signal signal, const Wiring& wiring) {
    if (wiring.known.empty()) {
        return signal;
    }
    arma::mat rows(wiring.known.size(), wiring.cell_count(), arma::fill::zeros);
    arma::vec values(rows.n_rows);
    for (std::size_t k = 0; k < rows.n_rows; ++k) {
        for (const ChannelTerm& term : wiring.terms(wiring.known_channels[k])) {
            rows(k, term.cell) = term.coefficient;
        }
        values(k) = wiring.known[k].value.value_or(0);
    }
    const auto held = [rows, values, inverse = arma::mat(arma::pinv(rows))](const arma::vec& x) {
        return arma::vec(x + inverse * (values - rows * x));
    };
    return {[=](std::size_t frame, Random& random) { return held(signal.draw(frame, random)); },
            signal.sources, [=](const arma::vec& levels) { return held(signal.driven(levels)); }};
}

} // namespace

const arma::mat& ScenarioModes::vectors() {
    if (!basis_) {
        basis_.emplace(operators, sectors_);
    }
    if (basis_->modes.empty()) {
        throw OptionError("that sector is empty: sector 1 needs edges, and sector 2 faces");
    }
    return basis_->vectors;
}

arma::vec ScenarioModes::eigenvalues() {
    std::size_t k = 0;
    return arma::vec(vectors().n_cols).imbue([&] { return basis_->modes[k++].eigenvalue; });
}

Signal scenario_signal(const Network& network, const Wiring& wiring, const Scenario& scenario,
                       ScenarioModes& modes) {
    switch (scenario.signal) {
    case SignalKind::physical:
    case SignalKind::balanced:
        return circuit_signal(network, wiring, scenario);
    case SignalKind::eigenvector:
        return holding_known_values(eigenvector_signal(wiring, scenario, modes), wiring);
    case SignalKind::flow:
        return holding_known_values(flow_signal(wiring, scenario, modes), wiring);
    default:
        return {[&scenario](std::size_t frame, Random&) {
            return with_amplitude(scenario.given.at(frame % scenario.given.size()), scenario);
        }};
    }
}

arma::vec normal_vector(arma::uword size, Random& random) {
    return arma::vec(size).imbue([&] { return random.normal(); });
}

} // namespace diracflow
