#include "analysis/diagnosis/fault_findings.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// Past this many times the noise's variance, a size that follows no shape is no mere noise.
constexpr double most_noise_spread = 400;
constexpr std::size_t most_glitch_findings = 3;
// A glitch spoils one frame however large it is, so it ranks as one of 20 sigma at most.
constexpr double most_glitch_weight = 400;

constexpr double reversed_gain_error = 0.05;

// The column tells two sensors on one channel apart.
std::string sensor_subject(const Observations& seen, std::size_t row) {
    const Sensor& sensor = seen.wiring.sensors[row];
    if (!seen.is_sensor(row)) {
        return "the known value of " + sensor.channel;
    }
    const std::vector<std::size_t>& channels = seen.wiring.channels;
    const bool shared = std::count(channels.begin(), channels.end(), channels[row]) > 1;
    return "the sensor on " + sensor.channel +
           (shared && !sensor.column.empty() ? " (column " + sensor.column + ")" : "");
}

Finding offset_finding(const Observations& seen, const Fault& fault) {
    const Sensor& sensor = seen.wiring.sensors[fault.site];
    const double offset = fault.fit.offset * sensor.sigma;
    const bool known = !seen.is_sensor(fault.site);
    Finding finding{Cause::offset, sensor.channel, offset};
    finding.text = fmt::format("{} {} about {} too {}", sensor_subject(seen, fault.site),
                               known ? "is" : "has an offset: it reads",
                               round_text(std::abs(offset)), offset > 0 ? "high" : "low");
    if (!known) {
        finding.text += fmt::format(", or {:.1f} sigma", std::abs(fault.fit.offset));
    }
    return finding;
}

Finding gain_finding(const Observations& seen, const Fault& fault) {
    const Sensor& sensor = seen.wiring.sensors[fault.site];
    const double gain = 1 + fault.fit.ratio;
    const double unit =
        unit_ratio_near(gain, seen.network.power_grid() && seen.degree(fault.site) == 0);
    Finding finding{Cause::gain, sensor.channel, gain};
    finding.text = sensor_subject(seen, fault.site);
    // Reversing a sensor also turns its calibrated offset round.
    if (fault.kind == FaultKind::reversed ||
        (fault.kind == FaultKind::gain_and_offset && std::abs(gain + 1) < reversed_gain_error)) {
        finding.text += " is reversed";
        finding.advice = "swap its leads, or negate its gain in the sensors file";
    } else if (fault.kind == FaultKind::unit) {
        finding.text += " is in the wrong unit: it reads " + round_text(unit) + " times its value";
        finding.advice = "multiply its gain in the sensors file by " + round_text(1 / unit);
    } else if (fault.kind == FaultKind::stuck) {
        finding.text +=
            " is faulty: it is stuck at about " + round_text(fault.fit.offset * sensor.sigma);
        finding.advice = "check its wiring";
    } else {
        finding.text +=
            " has the wrong gain: it reads about " + round_text(gain, 1) + " times its value";
    }
    return finding;
}

// The size's variance is 1 from the sensor's own noise, and the rest from the other sensors'.
Finding noise_finding(const Observations& seen, const Fault& fault) {
    const double ratio = std::sqrt(1 + (fault.fit.spread - 1) * fault.fit.size_variance);
    Finding finding{Cause::noise, seen.wiring.sensors[fault.site].channel, ratio};
    finding.text = sensor_subject(seen, fault.site);
    if (!seen.is_sensor(fault.site)) {
        finding.text += " does not hold: the channel varies";
    } else if (fault.fit.spread < most_noise_spread) {
        finding.text += " is noisy: its noise is " + round_text(ratio, 1) + " times its sigma";
    } else {
        finding.text += " is faulty: its error is " + round_text(ratio) + " times its sigma";
        finding.advice = "check that it is on the right wire";
    }
    return finding;
}

Finding skew_finding(const Observations& seen, const Fault& fault) {
    Finding finding{Cause::skew, seen.wiring.sensors[fault.site].channel, fault.fit.ratio};
    finding.text =
        fmt::format("{} is read {} of a frame {} the others", sensor_subject(seen, fault.site),
                    round_text(std::abs(finding.size)), finding.size > 0 ? "after" : "before");
    finding.advice = "give that as its delay in the sensors file, in seconds";
    return finding;
}

Finding resistor_finding(const Network& network, std::size_t index, const Fault& fault) {
    constexpr double shorted_below = 2e-4;
    constexpr double open_ratio = 1e9; // JSON has no infinity
    const std::string name = edge_name(network, index);
    const bool grid = network.power_grid();
    const double ratio = fault.kind == FaultKind::open ? open_ratio : 1 / (1 + fault.fit.ratio);
    const double nominal = 1 / network.edges()[index].weight;
    Finding finding{Cause::resistor, "i(" + name + ")", ratio};
    finding.text = (grid ? "the branch " : "the resistor ") + name;
    if (fault.kind == FaultKind::unsteady_resistor) {
        finding.text += " has no steady value";
        finding.advice = grid ? "" : "check its contacts";
    } else if (grid) {
        finding.text += fault.kind == FaultKind::open
                            ? " is out of service"
                            : " has about " + round_text(ratio, 1) + " times its stated reactance";
    } else {
        const std::string value = fault.kind == FaultKind::open ? "open"
                                  : ratio < shorted_below
                                      ? "shorted"
                                      : "about " + round_text(ratio * nominal, nominal);
        finding.text += fmt::format(" has the wrong value: it is {}, not {:.6g}", value, nominal);
    }
    return finding;
}

Finding terminal_finding(const Observations& seen, std::size_t node, const ShapeFit& fit) {
    const std::string& name = seen.network.node_name(node);
    const double current = std::sqrt(std::max(0.0, fit.mean_square - fit.size_variance));
    const bool grid = seen.network.power_grid();
    Finding finding{Cause::terminal, "v(" + name + ")", current};
    finding.text = (grid ? "bus " : "node ") + name + " is an undeclared terminal: ";
    const std::string flow = grid ? "power" : "current";
    if (fit.spread < 2 && fit.shape == Shape::proportional && fit.ratio < 0 && !grid) {
        finding.text += "it leaks to ground through about " + round_text(-1 / fit.ratio) + " ohms";
    } else if (fit.spread < 2 && fit.shape == Shape::constant) {
        finding.text +=
            fmt::format("a steady {} of about {} {} there", flow, round_text(std::abs(fit.offset)),
                        fit.offset > 0 ? "enters" : "leaves");
    } else {
        finding.text +=
            fmt::format("a {} of about {} rms enters or leaves there", flow, round_text(current));
    }
    finding.advice = "if that is intended, add " + name + " to --terminals";
    return finding;
}

std::vector<Finding> undated_findings(const SiteScores& scores, const Fault& fault) {
    const Observations& seen = scores.seen();
    const std::size_t index = scores.sites().index(fault.site);
    switch (fault.kind) {
    case FaultKind::offset:
        return {offset_finding(seen, fault)};
    case FaultKind::gain_and_offset:
        return {gain_finding(seen, fault), offset_finding(seen, fault)};
    case FaultKind::noise:
        return {noise_finding(seen, fault)};
    case FaultKind::late:
        return {skew_finding(seen, fault)};
    case FaultKind::terminal:
        return {terminal_finding(seen, index, fault.fit)};
    case FaultKind::open:
    case FaultKind::resistor:
    case FaultKind::unsteady_resistor:
        return {resistor_finding(seen.network, index, fault)};
    default:
        return {gain_finding(seen, fault)};
    }
}

// Only the frames that were chosen at random give a fair share.
Finding glitch_finding(const Sampling& sampling, const Glitches& glitches,
                       const std::string& channel, const std::string& clause) {
    const auto drawn =
        std::count_if(sampling.random.begin(), sampling.random.end(),
                      [&](arma::uword frame) { return glitches.frames.count(frame) != 0; });
    const auto frames = static_cast<double>(sampling.frames);
    const auto count = static_cast<double>(glitches.frames.size());
    const double share = std::max(
        static_cast<double>(drawn) / static_cast<double>(sampling.random.n_elem), count / frames);
    Finding finding{Cause::glitches, channel, share, sampling.numbers[*glitches.frames.begin()],
                    sampling.numbers[*glitches.frames.rbegin()]};
    finding.text = fmt::format("{} in {:.2g}% of the frames, of about {:.3g} sigma", clause,
                               100 * share, std::sqrt(glitches.chi2 / count));
    finding.advice = glitches.row ? "`filter --drop-suspect` leaves them out" : "";
    finding.weight = std::min(glitches.chi2, most_glitch_weight * count);
    return finding;
}

Finding sensor_glitch_finding(const Observations& seen, const Sampling& sampling,
                              const Glitches& glitches, arma::uword row) {
    const auto of_row = [&](arma::uword each) {
        return glitch_finding(sampling, glitches, seen.wiring.sensors[each].channel,
                              sensor_subject(seen, each) + " has glitches");
    };
    Finding finding = of_row(row);
    for (const arma::uword rival : glitches.rivals) {
        finding.advice = ""; // the runtime drops no suspect that it cannot tell from another
        finding.alternatives.push_back(of_row(rival));
        finding.alternatives.back().advice = "";
    }
    return finding;
}

} // namespace

void Sampling::date(Finding& finding, std::size_t first, std::size_t last) const {
    finding.first_frame = first == 0 ? 1 : numbers[first];
    finding.last_frame = last + 1 == numbers.size() ? frames : numbers[last];
}

std::vector<Finding> fault_findings(const SiteScores& scores, const Sampling& sampling,
                                    const Fault& fault) {
    std::vector<Finding> findings = undated_findings(scores, fault);
    for (Finding& finding : findings) {
        sampling.date(finding, fault.first_frame, fault.last_frame);
        // A fault of a moment ranks as a glitch does.
        const auto frames = static_cast<double>(fault.fit.frames);
        finding.weight =
            frames <= 5 ? std::min(fault.fit.gain, most_glitch_weight * frames) : fault.fit.gain;
        if (fault.fit.spells.size() > 1) {
            finding.text += fmt::format(", in {} spells", fault.fit.spells.size());
        }
    }
    for (const Fault& other : fault.alternatives) {
        Finding rival = fault_findings(scores, sampling, other).front();
        if (rival.text != findings.front().text) {
            findings.front().alternatives.push_back(std::move(rival));
        }
    }
    return findings;
}

std::vector<Finding> glitch_findings(const Observations& seen, const Sampling& sampling,
                                     const std::vector<Glitches>& glitches) {
    std::vector<Finding> findings;
    Glitches all;
    std::vector<std::string> channels;
    for (const Glitches& each : glitches) {
        findings.push_back(each.row
                               ? sensor_glitch_finding(seen, sampling, each, *each.row)
                               : glitch_finding(sampling, each, "", "many sensors glitch at once"));
        all.row = each.row;
        all.frames.insert(each.frames.begin(), each.frames.end());
        all.chi2 += each.chi2;
        if (each.row) {
            channels.push_back(findings.back().channel);
        }
    }
    if (findings.size() <= most_glitch_findings) {
        return findings;
    }
    return {glitch_finding(
        sampling, all, "",
        fmt::format("{} sensors ({}) have glitches", channels.size(), list_text(channels, 3)))};
}

} // namespace diracflow
