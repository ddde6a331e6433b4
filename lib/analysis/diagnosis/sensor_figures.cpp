#include "analysis/diagnosis/sensor_figures.hpp"

namespace diracflow {
namespace {

// A straight line through the reading's error against the others' estimate of its value.
SensorFigures figures_of(const SiteScores& scores, const Scores& left, arma::uword row,
                         const arma::uvec& frames) {
    const Observations& seen = scores.seen();
    const Sensor& sensor = seen.wiring.sensors[row];
    SensorFigures figures = unknown_figures(sensor.channel);
    std::vector<arma::uword> heard;
    for (const arma::uword frame : frames) {
        if (!std::isnan(seen.values(row, frame)) && left.dof[frame] > 0 &&
            scores.left_out().readings.count(frame * seen.values.n_rows + row) == 0) {
            heard.push_back(frame);
        }
    }
    const double redundancy = left.variances[row];
    if (redundancy == 0 || heard.size() < 3) {
        return figures;
    }
    const arma::uvec used(heard);
    const auto count = static_cast<double>(heard.size());
    arma::vec errors = left.values.col(row).eval()(used) / redundancy;
    arma::vec truths = seen.values.row(row).eval()(used) / sensor.sigma - errors;
    figures.bias = arma::mean(errors) * sensor.sigma;
    errors -= arma::mean(errors);
    truths -= arma::mean(truths);

    // The others' noise, of this variance, is in both, with opposite signs.
    const double others = std::max(0.0, 1 / redundancy - 1);
    const double swing = arma::dot(truths, truths) - count * others;
    const bool has_slope = swing > 4 * count * (1 + others);
    const double slope = has_slope ? (arma::dot(errors, truths) + count * others) / swing : 0;
    const double variance =
        arma::accu(arma::square(errors - slope * truths)) / (count - (has_slope ? 2 : 1));
    figures.bias_error = std::sqrt(variance / count) * sensor.sigma;
    figures.noise = std::sqrt(std::max(0.0, variance - (1 + slope) * (1 + slope) * others));
    if (has_slope) {
        figures.gain = 1 + slope;
        figures.gain_error = std::sqrt(variance / swing);
    }
    return figures;
}

} // namespace

SensorFigures unknown_figures(const std::string& channel) {
    const double none = arma::datum::nan;
    return {channel, none, none, none, none, none};
}

std::vector<SensorFigures> sensor_figures(const SiteScores& scores, const SiteList& faulty,
                                          const arma::uvec& frames) {
    const Scores left = scores.with_free(faulty);
    std::vector<SensorFigures> figures;
    for (arma::uword row = 0; row < scores.seen().values.n_rows; ++row) {
        SiteList others = faulty;
        others.erase(std::remove(others.begin(), others.end(), row), others.end());
        figures.push_back(others.size() == faulty.size()
                              ? figures_of(scores, left, row, frames)
                              : figures_of(scores, scores.with_free(others), row, frames));
    }
    return figures;
}

} // namespace diracflow
