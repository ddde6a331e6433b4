#include "cli/calibrate_summary.hpp"

#include "analysis/diagnosis/findings.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace diracflow::cli {
namespace {

// A table of up to this many rows is shown whole. The files hold every figure.
constexpr std::size_t most_table_rows = 8;
constexpr std::size_t most_sensor_rows = 32;
constexpr std::size_t rows_of_a_long_table = 3;

using NameOf = std::function<std::string(std::size_t index)>;

template <class Test>
std::string names_where(const std::vector<FittedValue>& values, const NameOf& name, Test test) {
    std::vector<std::string> names;
    for (const FittedValue& value : values) {
        if (test(value)) {
            names.push_back(name(value.index));
        }
    }
    return list_text(names);
}

// The names after `prefix`, or if they are many, their number before `plural`.
std::string undetermined(const std::vector<FittedValue>& values, const NameOf& name,
                         const std::string& prefix, const std::string& plural) {
    const auto is_free = [](const FittedValue& each) { return !each.determined; };
    const auto count =
        static_cast<std::size_t>(std::count_if(values.begin(), values.end(), is_free));
    if (count == 0) {
        return "";
    }
    return count > most_table_rows ? fmt::format("{} {}", count, plural)
                                   : prefix + names_where(values, name, is_free);
}

std::string outside(const std::vector<FittedValue>& values, const NameOf& name) {
    return names_where(values, name,
                       [](const FittedValue& each) { return each.outside_tolerance; });
}

const FittedValue* value_for(const std::vector<FittedValue>& values, std::size_t index) {
    const auto found = std::find_if(values.begin(), values.end(),
                                    [&](const FittedValue& each) { return each.index == index; });
    return found == values.end() ? nullptr : &*found;
}

void tell_fit(const Calibration& result, std::uint64_t recorded) {
    std::vector<std::string> counts;
    for (const auto& [values, noun] :
         {std::pair(&result.resistors, "resistor"), std::pair(&result.offsets, "offset"),
          std::pair(&result.gains, "gain"), std::pair(&result.sigmas, "sigma")}) {
        if (!values->empty()) {
            counts.push_back(
                fmt::format("{} {}{}", values->size(), noun, values->size() == 1 ? "" : "s"));
        }
    }
    say(fmt::format("fitted {} to {} of {} frames, under {}",
                    counts.empty() ? "nothing" : list_text(counts), result.all.frames, recorded,
                    name_of(result.filter)));
    say(fmt::format(
        "chi-square a degree of freedom: {:.2f} before, {:.2f} after (noise alone gives 1)",
        result.all.before, result.all.after));
    say(result.held_out.frames == 0
            ? "the frames are too few to hold some out and test the fit on them"
            : fmt::format("on {} frames held out from a trial fit: {:.2f} before, {:.2f} after",
                          result.held_out.frames, result.held_out.before, result.held_out.after));
    if (result.kept_nominal_values) {
        say("the fitted values were no better there than the nominal ones, which therefore stay");
    }
    if (result.kept_nominal_gains) {
        say("the gains stay nominal: the fit is nearly as good without them, and this drive is too "
            "plain to confirm them. A larger and more varied one would");
    }
    if (result.kept_given_sigmas) {
        say("the fitted sigmas were no better there than those given, which therefore stay");
    }
}

void tell_resistors(const Network& nominal, const Calibration& result, std::size_t rows) {
    std::vector<FittedValue> moved = result.resistors;
    std::stable_sort(moved.begin(), moved.end(), [](const auto& a, const auto& b) {
        return std::abs(a.value) > std::abs(b.value);
    });
    moved.resize(moved.size() <= most_table_rows ? moved.size() : rows);
    say(fmt::format("  {:<16} {:>11} {:>11}  {}", "moved most", "nominal", "fitted", "change"));
    for (const FittedValue& resistor : moved) {
        say(fmt::format("  {:<16} {:>11.6g} {:>11.6g}  {}", edge_name(nominal, resistor.index),
                        1 / nominal.edges()[resistor.index].weight,
                        1 / result.network.edges()[resistor.index].weight, change_text(resistor)));
    }
}

void tell_sensors(const Calibration& result) {
    std::vector<std::pair<double, std::size_t>> inputs; // by falling offset in sigmas
    for (std::size_t k = 0; k < result.sensors.size() && !result.sensors[k].value; ++k) {
        const FittedValue* offset = value_for(result.offsets, k);
        inputs.emplace_back(
            offset != nullptr ? -std::abs(offset->value) / result.sensors[k].sigma : 0, k);
    }
    const bool whole = inputs.size() <= most_sensor_rows;
    if (!whole) {
        std::sort(inputs.begin(), inputs.end());
        inputs.resize(rows_of_a_long_table);
    }
    const auto row = [](const std::string& name, const std::string& offset, const std::string& gain,
                        const std::string& sigma) {
        say(fmt::format("  {:<16} {:>23}  {:>17}  {:>18}", name, offset, gain, sigma));
    };
    row(whole ? "sensor" : "largest offsets", "reads too high by", "gain error", "sigma");
    for (const auto& [order, input] : inputs) {
        const FittedValue* offset = value_for(result.offsets, input);
        const FittedValue* gain = value_for(result.gains, input);
        const FittedValue* sigma = value_for(result.sigmas, input);
        row(result.sensors[input].channel,
            offset != nullptr ? fmt::format("{:+.3g} +/- {:.2g}", offset->value, offset->error)
                              : "-",
            gain != nullptr
                ? fmt::format("{:+.2f}% +/- {:.2f}%", 100 * gain->value, 100 * gain->error)
                : "-",
            fmt::format("{:.3g}", result.sensors[input].sigma) +
                (sigma != nullptr ? fmt::format(" +/- {:.0f}%", 100 * sigma->error / sigma->value)
                                  : ""));
    }
}

// Errors that leave no residual, and the reference that would show each.
void tell_missing_references(const Calibration& result) {
    std::vector<std::string> lines;
    if (result.free_offsets >= 0.5) {
        lines.push_back(fmt::format("offsets that look like a real signal (about {:.0f} of the "
                                    "{}): give --zero, a log with no drive",
                                    result.free_offsets, result.offsets.size()));
    }
    if (result.free_common_gain) {
        lines.push_back(fmt::format("a gain common to the sensors (+/- {:.2f}%): give one a "
                                    "gain_tolerance of 0, or add a known value",
                                    100 * *result.free_common_gain));
    }
    if (result.free_current_scale) {
        lines.push_back(fmt::format("a factor between currents and resistances (+/- {:.2f}%): name "
                                    "a precise resistor, as --tolerance NAME=0.1%",
                                    100 * *result.free_current_scale));
    }
    if (!lines.empty()) {
        say("no such recording can determine:");
    }
    for (const std::string& line : lines) {
        say("  " + line);
    }
}

void tell_undetermined(const Calibration& result, const NameOf& resistor, const NameOf& sensor) {
    if (!result.resistors.empty()) {
        say(fmt::format(
            "the recording fixes about {:.0f} of the {} values{}; the tolerance holds the rest",
            result.fixed_resistances, result.resistors.size(),
            result.offsets.empty() && result.gains.empty() ? "" : " of resistance"));
    }
    std::string text;
    for (const std::string& part :
         {undetermined(result.resistors, resistor, "", "resistors"),
          undetermined(result.gains, sensor, "the gain of ", "gains"),
          undetermined(result.sigmas, sensor, "the sigma of ", "sigmas")}) {
        text += (text.empty() || part.empty() ? "" : "; ") + part;
    }
    if (!text.empty()) {
        say("not determined: " + text +
            ". More sensors, or a larger or more varied drive, would help");
    }
    tell_missing_references(result);
}

void warn_of_tolerances(const CalibrationOptions& what, const Calibration& result,
                        const NameOf& resistor, const NameOf& sensor) {
    if (const std::string names = outside(result.resistors, resistor); !names.empty()) {
        const bool own = std::any_of(
            result.resistors.begin(), result.resistors.end(), [&](const FittedValue& each) {
                return each.outside_tolerance && result.network.edges()[each.index].tolerance;
            });
        warn(fmt::format("outside {}: {}. Check the parts and their sensors, whose errors the fit "
                         "takes for resistance",
                         own ? "their tolerance"
                             : fmt::format("the tolerance of {:g}%", 100 * what.tolerance),
                         names));
    }
    if (const std::string names = outside(result.gains, sensor); !names.empty()) {
        warn("gains outside their tolerance: " + names +
             ". Check the sensors, or widen --gain-tolerance");
    }
    if (const std::string names = outside(result.offsets, sensor); !names.empty()) {
        warn("offsets outside their tolerance: " + names +
             ". Check the sensors, or widen --offset-tolerance");
    }
}

void warn_of_noise(const Calibration& result) {
    std::vector<std::string> pairs;
    pairs.reserve(result.correlations.size());
    for (const Correlation& pair : result.correlations) {
        pairs.push_back(fmt::format("{} and {} ({:+.2f})", pair.first, pair.second, pair.excess));
    }
    if (!pairs.empty()) {
        warn("the noise is correlated between channels, most for " + list_text(pairs) +
             ". The filter takes it to be independent, so it will remove less than it says. Look "
             "for a shared "
             "reference, ground or supply, or measure differences, as v(A,B)");
    }
    if (!result.contradiction.empty()) {
        warn("the recording contradicts even the fitted values. " + result.contradiction);
    }
    if (!result.passing_faults.empty()) {
        warn("something changed during the recording, which spoils the fit and widens the sigmas. "
             "Calibrate on a part without it. " +
             result.passing_faults);
    }
    if (result.sigma_inflation > 1) {
        warn("the sigmas are " + round_text(result.sigma_inflation, 1) +
             " times the noise alone, to cover errors that the fitted values do not explain");
    }
}

void warn_of_clipping(const std::vector<std::size_t>& inputs, const NameOf& sensor,
                      const std::string& consequence) {
    std::vector<std::string> names(inputs.size());
    std::transform(inputs.begin(), inputs.end(), names.begin(), sensor);
    if (!names.empty()) {
        warn("the readings of " + list_text(names) + " sit at the end of their range " +
             consequence);
    }
}

} // namespace

std::string change_text(const FittedValue& fitted) {
    return fmt::format("{:+.2f}% +/- {:.2f}%{}", 100 * fitted.value + 0.0, 100 * fitted.error,
                       fitted.determined ? "" : ", not determined");
}

void tell_calibration(const Network& nominal, const CalibrationOptions& what,
                      const Calibration& result, std::uint64_t recorded) {
    const NameOf resistor = [&](std::size_t edge) { return edge_name(nominal, edge); };
    const NameOf sensor = [&](std::size_t input) { return result.sensors[input].channel; };
    tell_fit(result, recorded);
    if (!result.resistors.empty() && !result.kept_nominal_values) {
        tell_resistors(nominal, result, what.sensors() ? rows_of_a_long_table : most_table_rows);
    }
    if (what.sensors()) {
        tell_sensors(result);
    }
    tell_undetermined(result, resistor, sensor);
    if (result.outliers != 0) {
        say(fmt::format("frames that stand out and count for little: {}", result.outliers));
    }
    if (!result.silent_sensors.empty()) {
        warn("the recording has no reading of " + list_text(result.silent_sensors));
    }
    warn_of_clipping(result.clipped, sensor,
                     "in some frames. Those readings are left out; keep the drive within range");
    warn_of_clipping(result.clipped_at_rest, sensor,
                     "in the zero log, so it is not used for their offsets");
    warn_of_tolerances(what, result, resistor, sensor);
    warn_of_noise(result);
}

} // namespace diracflow::cli
