#include "estimation/measurement_model.hpp"

#include "estimation/inverse_iteration.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

Eigen::VectorXd as_vector(const std::vector<double>& numbers) {
    return Eigen::Map<const Eigen::VectorXd>(numbers.data(),
                                             static_cast<Eigen::Index>(numbers.size()));
}

// Equations that grow by a row at a time, each with a number on its right.
struct Equations {
    Triplets rows;
    std::vector<double> values;

    void add(const RowMatrix& matrix, std::size_t source, double value, std::size_t shift = 0) {
        rows.add_row(values.size(), matrix, source, 1, shift);
        values.push_back(value);
    }
    RowMatrix matrix(std::size_t columns) const { return rows.matrix(values.size(), columns); }
};

void add_channels(const Wiring& wiring, MeasurementModel& model) {
    const std::size_t cells = wiring.cell_count();
    Triplets terms;
    Triplets channels;
    for (std::size_t cell = 0; cell < cells; ++cell) {
        terms.add_row(cell, model.terms, cell);
        channels.add(cell, cell, 1);
    }
    std::size_t count = cells;
    for (std::size_t channel = cells; channel < wiring.channel_count(); ++channel) {
        const bool potential = wiring.degree(channel) == 0;
        for (const ChannelTerm& term : wiring.terms(channel)) {
            if (potential) {
                terms.add_row(count, model.terms, term.cell, term.coefficient);
            } else {
                channels.add(channel, term.cell, term.coefficient);
            }
        }
        if (potential) {
            channels.add(channel, count++, 1);
        }
    }
    model.terms = terms.matrix(count, model.terms.cols());
    model.channels = channels.matrix(wiring.channel_count(), count);
    model.gains.conservativeResize(model.terms.rows());
    model.gains.tail(static_cast<Eigen::Index>(count - cells)).setOnes();
}

void add_exact_values(const Wiring& wiring, MeasurementModel& model) {
    const std::size_t laws = model.partners.size();
    Equations all;
    std::vector<std::size_t> exact;
    for (std::size_t row = 0; row < laws; ++row) {
        all.add(model.balance, row, 0);
    }
    for (std::size_t k = 0; k < wiring.known.size(); ++k) {
        if (wiring.known[k].sigma == 0) {
            all.add(model.channels, wiring.known_channels[k], wiring.known[k].value.value_or(0));
            exact.push_back(k);
        }
    }
    const RowMatrix rows = all.matrix(model.terms.rows());
    std::vector<bool> dependent(all.values.size());
    if (!exact.empty()) {
        const ColumnMatrix by_state =
            normalized_rows(ColumnMatrix(rows) * quantity_jacobian(model));
        dependent = InverseIteration(by_state.transpose()).pivots(laws);
    }
    Equations kept;
    for (std::size_t row = 0; row < all.values.size(); ++row) {
        if (dependent[row]) {
            model.implied.push_back(exact[row - laws]);
        } else {
            kept.add(rows, row, all.values[row]);
        }
    }
    model.balance = kept.matrix(model.terms.rows());
    model.targets = as_vector(kept.values);
    model.partners.resize(kept.values.size(), -1);
}

// The change obeys the same laws as the state, with every constant at 0.
void add_change(MeasurementModel& model) {
    const Eigen::Index unknowns = model.unknowns();
    const Eigen::Index quantities = model.terms.rows();
    Triplets terms;
    for (Eigen::Index row = 0; row < quantities; ++row) {
        for (RowMatrix::InnerIterator entry(model.terms, row); entry; ++entry) {
            if (entry.col() == unknowns) {
                terms.add(row, 2 * unknowns, entry.value());
            } else {
                terms.add(row, entry.col(), entry.value());
                terms.add(quantities + row, unknowns + entry.col(), entry.value());
            }
        }
    }
    model.terms = terms.matrix(2 * quantities, 2 * unknowns + 1);
    model.gains = model.gains.replicate(2, 1).eval();
    const std::vector<bool> is_potential = model.is_potential;
    model.is_potential.insert(model.is_potential.begin(), is_potential.begin(),
                              is_potential.end() - 1);
    model.guess.conservativeResize(2 * unknowns, model.guess.cols());
    model.channels.conservativeResize(model.channels.rows(), 2 * quantities);

    const std::vector<int> partners = model.partners;
    Equations laws;
    for (std::size_t row = 0; row < partners.size(); ++row) {
        laws.add(model.balance, row, model.targets[static_cast<Eigen::Index>(row)]);
    }
    for (std::size_t row = 0; row < partners.size(); ++row) {
        laws.add(model.balance, row, 0, quantities);
        model.partners.push_back(partners[row] < 0 ? -1
                                                   : partners[row] + static_cast<int>(unknowns));
    }
    model.balance = laws.matrix(2 * quantities);
    model.targets = as_vector(laws.values);
}

void add_measurements(const Wiring& wiring, double longest_delay, MeasurementModel& model) {
    const std::size_t to_change = model.terms.rows() / 2;
    Equations rows;
    std::vector<double> sigmas;
    std::vector<std::size_t> channels;
    const auto measure = [&](std::size_t channel, double sigma, double value, std::size_t shift) {
        rows.add(model.channels, channel, value, shift);
        sigmas.push_back(sigma);
        channels.push_back(channel);
    };
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        measure(wiring.channels[k], wiring.unit(k), 0, 0);
        if (const double delay = wiring.sensors[k].delay; delay != 0) {
            rows.rows.add_row(k, model.channels, channels[k], delay / longest_delay, to_change);
        }
    }
    model.inputs = sigmas.size();
    for (std::size_t k = 0; k < wiring.known.size(); ++k) {
        if (const Sensor& known = wiring.known[k]; known.sigma != 0) {
            measure(wiring.known_channels[k], known.sigma, known.value.value_or(0), 0);
        }
    }
    model.checked = sigmas.size();
    // Zellner's g-prior: each of the change's f modes gets the variance skew^2 n / f in noise
    // units, so that the n readings move by `skew` on average. A known value stays within its
    // sigma.
    const auto modes = static_cast<double>(model.unknowns() - model.balance.rows()) / 2;
    const double spread =
        wiring.skew * std::sqrt(static_cast<double>(model.inputs) / std::max(modes, 1.0));
    for (std::size_t k = 0; longest_delay != 0 && k < model.checked; ++k) {
        measure(channels[k], sigmas[k] * (k < model.inputs ? spread : 1), 0, to_change);
    }
    model.measurements = rows.matrix(model.terms.rows());
    model.weights = as_vector(sigmas).cwiseInverse();
    model.constants = as_vector(rows.values);
}

} // namespace

ColumnMatrix quantity_jacobian(const CircuitModel& model) {
    return scaled_rows(model.gains, ColumnMatrix(model.terms).leftCols(model.unknowns()));
}

MeasurementModel measurement_model(const Network& network, const Wiring& wiring,
                                   FilterKind filter) {
    MeasurementModel model{circuit_model(network, wiring, filter)};
    add_channels(wiring, model);
    add_exact_values(wiring, model);
    double longest_delay = 0;
    for (const Sensor& sensor : wiring.sensors) {
        longest_delay = std::max(longest_delay, std::abs(sensor.delay));
    }
    if (longest_delay != 0) {
        add_change(model);
    }
    add_measurements(wiring, longest_delay, model);
    return model;
}

} // namespace diracflow
