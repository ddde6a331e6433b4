#include "analysis/calibration/calibration_model.hpp"

namespace diracflow {
namespace {

// Shares of the root-mean-square reading. The first is only where the search starts. The second is
// float32's rounding, which is the noise of a simulator's log.
constexpr double guessed_sigma_share = 1e-3;
constexpr double least_sigma_share = 1e-7;

// Without the readings more than five standard deviations out.
arma::vec without_glitches(arma::vec values) {
    for (int pass = 0; pass < 3 && values.n_elem > 2; ++pass) {
        values = values(
            arma::find(arma::abs(values - arma::median(values)) <= 5 * arma::stddev(values)));
    }
    return values;
}

ZeroReadings zero_readings(const Observations& seen, const std::vector<NumberedFrame>& frames) {
    const arma::uword rows = seen.values.n_rows;
    ZeroReadings zero{arma::vec(rows), arma::vec(rows), arma::vec(rows)};
    for (arma::uword row = 0; row < rows && !frames.empty(); ++row) {
        if (!seen.is_sensor(row)) {
            continue;
        }
        const arma::vec logged =
            logged_values(seen.wiring.sensors[row], seen.inputs[row], frames).t();
        const arma::vec values = without_glitches(logged(arma::find_finite(logged)));
        if (!values.empty()) {
            zero.counts[row] = static_cast<double>(values.n_elem);
            zero.means[row] = arma::mean(values);
            zero.deviations[row] = arma::stddev(values);
        }
    }
    return zero;
}

// The median of the rows' typical sizes, which neither a glitch nor an idle sensor moves.
double typical_reading(const Observations& seen, const arma::uvec& rows) {
    std::vector<double> sizes;
    for (const arma::uword row : rows) {
        const arma::vec values = arma::abs(seen.values.row(row).t());
        const arma::vec sized = values(arma::find(values > 0));
        if (!sized.empty()) {
            sizes.push_back(arma::median(sized));
        }
    }
    return sizes.empty() ? 1 : arma::median(arma::vec(sizes));
}

// A sigma that was not given starts from the noise at rest, else from its kind's other sensors,
// else from the size of their readings.
void guess_sigmas(const Observations& seen, CalibrationModel& model) {
    for (const std::size_t degree : {0, 1, 2}) {
        const arma::uvec rows = seen.sensors_of_degree(degree);
        const double typical = typical_reading(seen, rows);
        arma::vec sigmas = model.nominal_sigmas(rows);
        const arma::uvec unknown = arma::find(sigmas == unknown_sigma);
        sigmas(unknown) = model.zero.deviations(rows(unknown));
        const arma::vec stated = sigmas(arma::find(sigmas > least_sigma_share * typical));
        for (const arma::uword k : unknown) {
            if (!(sigmas[k] > least_sigma_share * typical)) {
                sigmas[k] = stated.empty() ? guessed_sigma_share * typical : arma::median(stated);
            }
        }
        model.nominal_sigmas(rows) = sigmas;
        model.least_sigmas(rows) = arma::clamp(sigmas, 0, least_sigma_share * typical);
    }
}

} // namespace

arma::vec CalibrationModel::spreads(const Constants& constants) const {
    arma::vec widths(unknowns.size());
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
        const Unknown& unknown = unknowns[k];
        widths[k] =
            unknown.kind != UnknownKind::offset
                ? std::log1p(unknown.tolerance)
                : unknown.tolerance * (unknown.in_sigmas ? constants.sigmas[unknown.index] : 1);
    }
    return widths / std::sqrt(3.0);
}

Constants CalibrationModel::start() const {
    Constants constants{arma::vec(unknowns.size()), nominal_sigmas};
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
        constants.values[k] =
            unknowns[k].kind == UnknownKind::offset ? zero.means[unknowns[k].index] : 0;
    }
    return constants;
}

Observations CalibrationModel::corrected(const Observations& seen,
                                         const Constants& constants) const {
    Observations result = seen;
    arma::vec gains(seen.values.n_rows, arma::fill::ones);
    arma::vec offsets(seen.values.n_rows);
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
        const arma::uword index = unknowns[k].index;
        if (unknowns[k].kind == UnknownKind::resistor) {
            result.network.set_weight(index, seen.network.edges()[index].weight *
                                                 std::exp(constants.values[k]));
        } else if (unknowns[k].kind == UnknownKind::gain) {
            gains[index] = std::exp(constants.values[k]);
        } else {
            offsets[index] = constants.values[k];
        }
    }
    result.values.each_col() -= offsets;
    result.values.each_col() /= gains;
    for (arma::uword row = 0; row < gains.n_elem; ++row) {
        Sensor& sensor = result.wiring.sensors[row];
        sensor.gain /= gains[row];
        sensor.offset = (sensor.offset - offsets[row]) / gains[row];
        sensor.sigma = constants.sigmas[row] / gains[row];
    }
    hold_exact_values(result);
    return result;
}

std::vector<Unknown> resistor_unknowns(const Network& network, const CalibrationOptions& what) {
    std::vector<Unknown> unknowns;
    for (std::size_t k = 0; k < network.edges().size() && what.resistors; ++k) {
        const Edge& edge = network.edges()[k];
        const double tolerance = edge.tolerance.value_or(what.tolerance);
        if (edge.weight != short_circuit && tolerance > 0) {
            unknowns.push_back(
                {UnknownKind::resistor, k, tolerance, false, tolerance < what.tolerance / 2});
        }
    }
    return unknowns;
}

CalibrationModel calibration_model(const Observations& seen, const CalibrationOptions& what,
                                   const std::vector<NumberedFrame>& zero) {
    const arma::uword rows = seen.values.n_rows;
    CalibrationModel model{resistor_unknowns(seen.network, what),
                           zero_readings(seen, zero),
                           {},
                           arma::vec(rows),
                           arma::vec(rows)};
    std::vector<arma::uword> free_sigmas;
    for (arma::uword row = 0; row < rows; ++row) {
        const Sensor& sensor = seen.wiring.sensors[row];
        model.nominal_sigmas[row] = sensor.sigma;
        if (!seen.is_sensor(row)) {
            continue;
        }
        const double gain = sensor.gain_tolerance.value_or(what.gain_tolerance);
        const double offset = sensor.offset_tolerance.value_or(what.offset_tolerance_in_sigmas);
        // A reading that never changes, as of a grid's reference bus, fits a gain of 0 exactly.
        const bool varies = seen.values.row(row).max() > seen.values.row(row).min();
        if (what.gains && gain > 0 && varies) {
            model.unknowns.push_back(
                {UnknownKind::gain, row, gain, false, gain < what.gain_tolerance / 2});
        }
        if (what.offsets && offset > 0) {
            model.unknowns.push_back({UnknownKind::offset, row, offset, !sensor.offset_tolerance});
        }
        if (what.sigmas) {
            free_sigmas.push_back(row);
        }
    }
    model.free_sigmas = free_sigmas;
    if (what.sigmas) {
        guess_sigmas(seen, model);
    }
    return model;
}

} // namespace diracflow
