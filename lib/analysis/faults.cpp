#include "analysis/faults.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// What a reading is multiplied by when it is logged in another unit. 57.3 is degrees a radian.
constexpr std::array unit_ratios{1.0, 10.0, 100.0, 1e3, 1e6, 1e9, 57.29577951308232};

// The sum of squares of r + t d is a parabola in t.
struct Parabola {
    double slope;     // d' r
    double curvature; // d' d

    Parabola(const arma::mat& residuals, const arma::mat& change)
        : slope(arma::dot(change, residuals)), curvature(arma::dot(change, change)) {}
    double lowest() const { return -slope / curvature; }
    double drop() const { return slope * slope / curvature; }
};

// The signed unit ratio nearest to `ratio`, on a logarithmic scale.
double nearest_unit_ratio(double ratio) {
    const double decades = std::abs(std::log10(std::abs(ratio)));
    const double nearest =
        *std::min_element(unit_ratios.begin(), unit_ratios.end(), [&](double a, double b) {
            return std::abs(std::log10(a) - decades) < std::abs(std::log10(b) - decades);
        });
    return std::copysign(std::abs(ratio) < 1 ? 1 / nearest : nearest, ratio);
}

class FaultTrials {
public:
    FaultTrials(const Bench& bench, const Explainer& model, const Explanation& fit,
                const Disturbances& disturbances)
        : bench_(bench), model_(model), fit_(fit), disturbances_(disturbances) {}

    std::vector<Hypothesis> run(const Suspects& suspects) {
        for (const std::size_t input : suspects.inputs) {
            try_sensor(input);
        }
        for (const std::size_t edge : suspects.edges) {
            try_resistor(edge);
        }
        for (const std::size_t node : suspects.nodes) {
            try_terminal(node);
        }
        try_common_scale(suspects.strongest / 2);
        return std::move(hypotheses_);
    }

private:
    using Edit = std::function<void(arma::mat& values)>;

    arma::mat edited(const Edit& edit) const {
        arma::mat values = bench_.seen.values;
        edit(values);
        return values;
    }

    // How the residuals move under an edit that is linear in its size.
    Parabola along(const Edit& edit) const {
        return {fit_.residuals, model_.explain(edited(edit)).residuals - fit_.residuals};
    }

    void try_values(Fault fault, const std::string& place, const std::string& clause,
                    const Edit& edit) {
        hypotheses_.push_back({fault, place, clause,
                               [edit](Bench& bench) { edit(bench.seen.values); },
                               misfit_of(model_.explain(edited(edit)))});
    }

    void try_network(Fault fault, const std::string& place, const std::string& clause,
                     const std::function<void(Network&)>& edit) {
        try {
            Network network = bench_.network;
            edit(network);
            const Explainer model(network, bench_.seen.wiring, bench_.kirchhoff);
            hypotheses_.push_back({fault, place, clause,
                                   [edit](Bench& bench) { edit(bench.network); },
                                   misfit_of(model.explain(bench_.seen.values))});
        } catch (const Error&) {
            return; // with that change the sensors would not determine the state: no test
        }
    }

    // How many times too large these inputs read. NaN unless that accounts for `least` chi-square.
    double excess_of(const arma::uvec& inputs, double least = 0) const {
        const Parabola parabola = along([&](arma::mat& v) { v.rows(inputs) *= 2; });
        const double excess = 1 / (1 + parabola.lowest());
        return std::isnormal(excess) && parabola.drop() > least ? excess : arma::datum::nan;
    }

    void try_scale(const arma::uvec& inputs, const std::string& subject, double excess) {
        if (std::isnan(excess)) {
            return;
        }
        const auto divide = [&](double by) {
            return [inputs, by](arma::mat& v) { v.rows(inputs) /= by; };
        };
        const double unit = nearest_unit_ratio(excess);
        const double off = std::abs(std::log(excess / unit));
        // The resistors' tolerance keeps the best fit a little off the round number.
        const double divisor = off < 0.06 ? excess : unit;
        if (unit == -1) {
            try_values(Fault::reversed, subject,
                       subject +
                           " is reversed: swap its leads, or negate its gain in the sensors file",
                       divide(divisor));
        } else if (unit != 1 && off < 0.5) {
            try_values(
                Fault::unit, subject,
                fmt::format("{} is in the wrong unit: it reads {} times its value, so multiply "
                            "its gain in the sensors file by {}",
                            subject, round_text(unit), round_text(1 / unit)),
                divide(divisor));
        }
        // Past this the "gain" only mutes a sensor.
        if (std::abs(excess) < 1000) {
            try_values(Fault::gain, subject,
                       fmt::format("{} has the wrong gain: it reads about {} times its value",
                                   subject, round_text(excess)),
                       divide(excess));
        }
    }

    void try_sensor(std::size_t input) {
        const std::string subject = "the sensor on " + bench_.seen.wiring.sensors[input].channel;
        const arma::uvec row{input};
        try_scale(row, subject, excess_of(row));
        const double sigma = model_.sigmas()[input];
        const double shift = sigma * along([&](arma::mat& v) { v.row(input) += sigma; }).lowest();
        if (std::isfinite(shift)) {
            try_values(Fault::offset, subject,
                       fmt::format("{} has an offset: it reads about {} too {}", subject,
                                   round_text(std::abs(shift)), shift < 0 ? "high" : "low"),
                       [input, shift](arma::mat& v) { v.row(input) += shift; });
        }
        try_values(Fault::sensor, subject,
                   subject + " is faulty: stuck, on another wire, or noisier than its sigma",
                   [input](arma::mat& v) { v.row(input).fill(arma::datum::nan); });
    }

    // All currents too large look like all voltages, or all resistances, too small. Only the size
    // of the noise tells them apart, so each is tried.
    void try_common_scale(double least) {
        const std::vector<std::size_t>& channels = bench_.seen.wiring.channels;
        const auto count = static_cast<arma::uword>(
            std::lower_bound(channels.begin(), channels.end(), bench_.network.nodes().size()) -
            channels.begin());
        if (count == 0 || count == channels.size()) {
            return;
        }
        const arma::uvec voltages = arma::regspace<arma::uvec>(0, count - 1);
        const arma::uvec currents = arma::regspace<arma::uvec>(count, channels.size() - 1);
        const double excess = excess_of(currents, least);
        const double voltage_excess = std::isnan(excess) ? excess : excess_of(voltages, least);
        // Shrinking readings shrinks any residual. Only a true factor looks the same from both
        // sides.
        if (!(excess * voltage_excess > 0.7 && excess * voltage_excess < 1.4)) {
            return;
        }
        if (currents.n_elem > 1) {
            try_scale(currents, "every current sensor", excess);
        }
        // A mere sign is a matter of which way currents count.
        if (voltages.n_elem > 1 && nearest_unit_ratio(excess) != -1) {
            try_scale(voltages, "every voltage sensor", voltage_excess);
        }
        if (excess > 0 && std::abs(std::log(excess)) > 0.005) {
            try_network(
                Fault::gain, "resistors",
                fmt::format("every resistor is about {} times its value", round_text(1 / excess)),
                [excess](Network& network) {
                    for (std::size_t k = 0; k < network.edges().size(); ++k) {
                        network.set_weight(k, network.edges()[k].weight * excess);
                    }
                });
        }
    }

    // Lets each frame have its own extra current along the edge, and then compares the whole
    // current with the one that the edge's voltage would drive. Returns their ratio.
    double conductance_ratio(std::size_t index) const {
        const Edge& edge = bench_.network.edges()[index];
        const std::size_t channel = bench_.network.nodes().size() + index;
        const arma::vec effect(disturbances_.effect(channel));
        arma::mat readings = 0 * bench_.seen.values; // keeps the gaps
        readings.each_col() += model_.to_inputs(effect) % model_.sigmas();
        const Explanation unit = model_.explain(readings, false);
        const arma::rowvec extra =
            arma::sum(unit.residuals % fit_.residuals, 0) / (unit.chi2 + 1e-9 * unit.chi2.max());
        const arma::rowvec current = fit_.estimates.row(channel) - edge.offset +
                                     extra % (effect[channel] - unit.estimates.row(channel));
        const arma::rowvec driven = current - extra;
        // The larger of the two is the one that noise disturbs less.
        const double cross = arma::dot(current, driven);
        return arma::norm(driven) > arma::norm(current)
                   ? std::max(cross / arma::dot(driven, driven), 1e-6)
                   : 1 / std::max(cross / arma::dot(current, current), 1e-6);
    }

    void try_resistor(std::size_t index) {
        const double ratio = conductance_ratio(index);
        const Edge& edge = bench_.network.edges()[index];
        const std::string name = edge.name.empty() ? bench_.network.node_name(edge.from) + ">" +
                                                         bench_.network.node_name(edge.to)
                                                   : edge.name;
        const std::string value = ratio < 2e-4  ? "open"
                                  : ratio > 5e3 ? "shorted"
                                                : "about " + round_text(1 / (edge.weight * ratio));
        try_network(Fault::resistor, "resistor " + name,
                    fmt::format("the resistor {} has the wrong value: it is {}, not {}", name,
                                value, round_text(1 / edge.weight)),
                    [index, weight = edge.weight * ratio](Network& network) {
                        network.set_weight(index, weight);
                    });
    }

    void try_terminal(std::size_t node) {
        const std::string name = bench_.network.node_name(node);
        try_network(Fault::terminal, "node " + name,
                    fmt::format("node {0} is an undeclared terminal: current enters or leaves the "
                                "network there, so add {0} to --terminals",
                                name),
                    [name](Network& network) { network.mark_terminal(name); });
    }

    const Bench& bench_;
    const Explainer& model_;
    const Explanation& fit_;
    const Disturbances& disturbances_;
    std::vector<Hypothesis> hypotheses_;
};

} // namespace

double misfit_of(const Explanation& fit) {
    const double misfit = arma::accu(fit.chi2) / arma::accu(fit.dof);
    return std::isnan(misfit) ? arma::datum::inf : misfit;
}

std::vector<Hypothesis> try_faults(const Bench& bench, const Explainer& model,
                                   const Explanation& fit, const Disturbances& disturbances,
                                   const Suspects& suspects) {
    return FaultTrials(bench, model, fit, disturbances).run(suspects);
}

std::string round_text(double value) {
    const double size = std::abs(value);
    if (size < 1000 || size >= 1e6) {
        return fmt::format("{:.3g}", value);
    }
    const double step = std::pow(10, std::floor(std::log10(size)) - 2);
    return fmt::format("{:.0f}", std::round(value / step) * step);
}

} // namespace diracflow
