// A tracked plan's response in time: each mode against frequency, its delay, and a step.
#include "report/chart.hpp"
#include "report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::report {
namespace {

constexpr std::array mode_colours{svg::blue, svg::orange, svg::teal, svg::purple};

// Modes with the same response would hide one another, so they share a curve.
std::vector<std::vector<std::size_t>> equal_modes(const Tracking& tracking) {
    std::map<std::pair<std::size_t, double>, std::size_t> place_of;
    std::vector<std::vector<std::size_t>> groups;
    for (std::size_t k = 0; k < tracking.modes.size(); ++k) {
        const TrackedMode& mode = tracking.modes[k];
        const std::pair key(mode.shape.empty() ? 0 : mode.response.order,
                            noise_gain(mode.response));
        const std::size_t place = place_of.emplace(key, groups.size()).first->second;
        groups.resize(place_of.size());
        groups[place].push_back(k);
    }
    return groups;
}

// The first few curves have a colour and a name. The others are pale.
svg::Series mode_series(const Tracking& tracking, const std::vector<std::size_t>& modes,
                        std::size_t curve) {
    const TrackedMode& first = tracking.modes[modes[0]];
    if (first.shape.empty() && curve != 0) {
        return {first.name, svg::ink, svg::Mark::dashes};
    }
    if (curve >= mode_colours.size()) {
        return {"", svg::pale};
    }
    return {modes.size() == 1 ? first.name
                              : fmt::format("modes {}, {}{}", modes[0] + 1, modes[1] + 1,
                                            modes.size() > 2 ? "…" : ""),
            mode_colours[curve]};
}

// `x` is what the axis shows, and `y` gives a mode's values there.
svg::Picture modes_chart(const Tracking& tracking, svg::Chart chart, const std::vector<double>& x,
                         const std::function<std::vector<double>(const TimeResponse&)>& y) {
    for (const std::vector<std::size_t>& modes : equal_modes(tracking)) {
        svg::Series series = mode_series(tracking, modes, chart.series.size());
        series.x = x;
        series.y = y(tracking.modes[modes[0]].response);
        chart.series.push_back(std::move(series));
    }
    for (svg::Series& series : chart.series) {
        if (std::none_of(series.y.begin(), series.y.end(),
                         [](double v) { return std::isfinite(v); })) {
            series.name.clear();
        }
    }
    std::stable_partition(chart.series.begin(), chart.series.end(),
                          [](const svg::Series& series) { return series.name.empty(); });
    chart.height = 300;
    return svg::draw(chart);
}

std::vector<svg::Picture> frequency_charts(const Tracking& tracking) {
    constexpr int points = 160;
    constexpr double highest = 0.5; // cycles a frame
    double slowest = highest;
    for (const TrackedMode& mode : tracking.modes) {
        slowest = std::min(slowest, bandwidth(mode.response));
    }
    const double rate = tracking.rate > 0 ? tracking.rate : 1;
    // From a whole decade on the axis, well below the slowest mode.
    const double lowest =
        std::pow(10, std::floor(std::log10(rate * std::clamp(slowest / 3, 1e-5, 5e-3)))) / rate;
    std::vector<double> shown;
    for (int k = 0; k <= points; ++k) {
        shown.push_back(rate * lowest * std::pow(highest / lowest, 1.0 * k / points));
    }
    const svg::Axis axis{tracking.rate > 0 ? "frequency, in Hz" : "frequency, in cycles a frame",
                         "", true};
    const auto chart = [&](const char* title, const svg::Axis& y,
                           double (*figure)(const TimeResponse&, double frequency)) {
        return modes_chart(tracking, {title, axis, y}, shown, [&](const TimeResponse& response) {
            std::vector<double> values(shown.size());
            std::transform(shown.begin(), shown.end(), values.begin(),
                           [&](double frequency) { return figure(response, frequency / rate); });
            return values;
        });
    };
    return {
        chart("Gain against frequency", {"gain", "", false, 0, 1},
              [](const TimeResponse& r, double f) { return std::abs(frequency_response(r, f)); }),
        chart("Delay, where the gain is over a half", {"frames", "", false, 0, 1},
              [](const TimeResponse& r, double f) {
                  // The rest is so slow that its delay would flatten every other curve.
                  constexpr double longest = 100;
                  const double delay = phase_delay(r, f);
                  return std::abs(frequency_response(r, f)) > 0.5 && delay < longest ? delay : NAN;
              })};
}

svg::Picture step_chart(const Tracking& tracking, double sigmas) {
    constexpr std::size_t frames = 60;
    constexpr std::size_t before = 3;
    std::vector<double> shown;
    for (std::size_t k = 0; k < before + frames; ++k) {
        shown.push_back(static_cast<double>(k) - before);
    }
    return modes_chart(tracking,
                       {fmt::format("A step of {} standard errors", sigmas),
                        {"frames after the step"},
                        {"share of the step", "", false, 0, 1}},
                       shown, [&](const TimeResponse& response) {
                           std::vector<double> values = step_response(response, sigmas, frames);
                           values.insert(values.begin(), before, 0.0);
                           return values;
                       });
}

// The output that the mode moves most, beside its static standard error.
std::string strongest_output(const Description& plan, const TrackedMode& mode) {
    std::string name = "–";
    double most = 0;
    for (std::size_t k = 0; k < mode.shape.size(); ++k) {
        const double error = plan.standard_errors.at(k);
        if (error > 0 && std::abs(mode.shape[k]) / error > most) {
            most = std::abs(mode.shape[k]) / error;
            name = svg::escape(svg::shorten(plan.outputs[k], 40));
        }
    }
    return name;
}

std::string modes_table(const Description& plan, const Tracking& tracking) {
    constexpr std::array follows{"level", "level, slope", "level, slope, curvature"};
    std::string rows = "<tr><th>mode</th><th>strongest in</th><th>follows</th><th>bandwidth</th>"
                       "<th>delay at half of it</th><th>noise left by tracking</th></tr>\n";
    for (const TrackedMode& mode : tracking.modes) {
        const double width = bandwidth(mode.response);
        rows += fmt::format(
            "<tr><td>{}</td><td>{}</td><td>{}</td><td>{}</td><td>{:.1f} "
            "frames</td><td>{:.0f}%</td></tr>\n",
            mode.name, strongest_output(plan, mode), follows.at(mode.response.order - 1),
            width >= 0.5        ? "passes all"
            : tracking.rate > 0 ? svg::quantity(width * tracking.rate, "Hz", 2)
                                : svg::quantity(width, "cycles a frame", 2),
            phase_delay(mode.response, width / 2), 100 * std::sqrt(mode.response.error_left));
    }
    return "<table>\n" + rows + "</table>\n";
}

} // namespace

std::string time_section(const Report& report) {
    if (!report.tracking) {
        return "";
    }
    const Tracking& tracking = *report.tracking;
    return section(
        "Response in time",
        "After each frame is filtered by itself, its modes are followed in time. Here a mode is a "
        "pattern of values that move together, and each has its own Kalman filter. A small step is "
        "smoothed, since noise could explain it. A large one restarts the mode, and comes through "
        "at once.",
        figures(frequency_charts(tracking)) +
            figures({step_chart(tracking, 2), step_chart(tracking, 10)}) +
            modes_table(report.description, tracking));
}

} // namespace diracflow::report
