#include "analysis/observations.hpp"

#include "design/circuit/angles.hpp"

#include <numeric>

namespace diracflow {
namespace {

// An exact value is given this share of the least sigma. It then weighs 10,000 times as much as
// any sensor, and the normal equations lose only four digits.
constexpr double exact_share_of_sigma = 0.01;
// As in the runtime, a reading this large is an instrument's code for overload.
constexpr double overload = 9e37;

// Puts each angle of a grid on the turn that its plan would: see format::Angle. Marks those
// that moved.
void unwrap_angles(const AngleList& list, std::vector<double>& readings, std::vector<bool>& moved) {
    const std::size_t count = list.angles.size();
    const auto phase_of = [&](std::size_t k) {
        const double reading = readings[list.angles[k].input];
        return std::abs(reading) < overload
                   ? (reading - list.scales[2 * k + 1]) / list.scales[2 * k]
                   : arma::datum::nan;
    };
    std::vector<double> phases(count);
    for (std::size_t k = 0; k < count; ++k) {
        const std::size_t parent = list.angles[k].parent;
        double reference = parent < k ? phases[parent] : parent == k ? arma::datum::nan : 0;
        for (std::size_t next = k; std::isnan(reference) && next < count; ++next) {
            reference = phase_of(next);
        }
        const double turns = std::round(phase_of(k) - reference);
        phases[k] = std::isnan(turns) ? reference : phase_of(k) - turns;
        if (std::abs(turns) > 0) {
            readings[list.angles[k].input] -= turns * list.scales[2 * k];
            moved[k] = true;
        }
    }
}

double typical_conductance_of(const Network& network) {
    std::vector<double> conductances;
    for (const Edge& edge : network.edges()) {
        if (edge.weight != short_circuit) {
            conductances.push_back(std::abs(edge.weight));
        }
    }
    return conductances.empty() ? 1 : arma::median(arma::vec(conductances));
}

} // namespace

// Where no sensor has the value's unit, a typical conductance converts the other's.
void hold_exact_values(Observations& seen) {
    if (seen.exact.empty()) {
        return;
    }
    std::array least{arma::datum::inf, arma::datum::inf, arma::datum::inf};
    for (std::size_t row = 0; row < seen.inputs.size(); ++row) {
        if (seen.is_sensor(row)) {
            least.at(seen.degree(row)) =
                std::min(least.at(seen.degree(row)), seen.wiring.unit(row));
        }
    }
    const double conductance = typical_conductance_of(seen.network);
    least[0] = std::isfinite(least[0]) ? least[0] : least[1] / conductance;
    least[1] = std::isfinite(least[1]) ? least[1] : least[0] * conductance;
    least[2] = std::isfinite(least[2]) ? least[2] : 1;
    for (const std::size_t row : seen.exact) {
        seen.wiring.sensors[row].sigma = exact_share_of_sigma * least.at(seen.degree(row));
    }
}

arma::rowvec logged_values(const Sensor& sensor, std::size_t input,
                           const std::vector<NumberedFrame>& frames) {
    arma::rowvec values(frames.size());
    for (std::size_t k = 0; k < frames.size(); ++k) {
        const double reading = frames[k].readings.at(input);
        values[k] =
            std::abs(reading) < overload ? sensor.gain * reading + sensor.offset : arma::datum::nan;
    }
    return values;
}

arma::uvec Observations::sensors_of_degree(std::size_t wanted) const {
    std::vector<arma::uword> rows;
    for (std::size_t row = 0; row < inputs.size(); ++row) {
        if (is_sensor(row) && degree(row) == wanted) {
            rows.push_back(row);
        }
    }
    return rows;
}

Observations Observations::only_frames(const arma::uvec& frames) const {
    Observations part{network, filter, wiring, inputs, values.cols(frames), {}, exact};
    for (const arma::uword frame : frames) {
        part.numbers.push_back(numbers[frame]);
    }
    return part;
}

Observations observe(const Network& network, FilterKind filter, const Wiring& wiring,
                     std::vector<NumberedFrame> frames) {
    const AngleList angles = angle_list(network, wiring);
    std::vector<bool> moved(angles.angles.size());
    for (NumberedFrame& frame : frames) {
        unwrap_angles(angles, frame.readings, moved);
    }
    const bool wrapped = std::find(moved.begin(), moved.end(), true) != moved.end();
    std::vector<Sensor> sensors = all_sensors(wiring);
    // A sensor that wraps at one turn has no gain error, and a fitted one would move its wrap.
    // Absolute angles wrap together; a difference, which has no parent, only by itself.
    for (std::size_t k = 0; k < angles.angles.size(); ++k) {
        if (moved[k] || (wrapped && angles.angles[k].parent <= k)) {
            sensors[angles.angles[k].input].gain_tolerance = 0;
        }
    }
    std::vector<std::size_t> channels = wiring.channels;
    channels.insert(channels.end(), wiring.known_channels.begin(), wiring.known_channels.end());
    std::vector<std::size_t> order(sensors.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return channels[a] < channels[b]; });

    Observations seen{network, filter, wiring, {}, arma::mat(sensors.size(), frames.size())};
    Wiring& rows = seen.wiring;
    rows.channels = rows.known_channels = rows.outputs = {};
    rows.sensors = rows.known = {};
    bool heard = false;
    for (const std::size_t k : order) {
        Sensor sensor = sensors[k];
        arma::rowvec values(frames.size());
        if (sensor.value) {
            values.fill(*std::exchange(sensor.value, std::nullopt));
            if (sensor.sigma == 0) {
                seen.exact.push_back(rows.size());
            }
        } else {
            values = logged_values(sensor, k, frames);
            if (arma::find_finite(values).eval().empty()) {
                continue;
            }
            heard = true;
        }
        seen.values.row(rows.size()) = values;
        seen.inputs.push_back(k < wiring.size() ? k : no_input);
        rows.channels.push_back(channels[k]);
        rows.sensors.push_back(std::move(sensor));
    }
    if (!heard) {
        throw Error("the recording holds no reading");
    }
    seen.values.resize(rows.size(), frames.size());
    for (const NumberedFrame& frame : frames) {
        seen.numbers.push_back(frame.number);
    }
    hold_exact_values(seen);
    return seen;
}

} // namespace diracflow
