// Each channel's noise before and after the filter.
#include "report/chart.hpp"
#include "report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::report {
namespace {

constexpr std::size_t most_charted_channels = 1500;
constexpr std::size_t most_listed_channels = 3000;
constexpr std::size_t most_unfolded_rows = 20;

std::vector<double> of_outputs(const Report& report, const std::vector<double>& by_channel) {
    std::vector<double> values;
    for (const std::size_t channel : report.wiring.outputs) {
        values.push_back(by_channel[channel]);
    }
    return values;
}

// Each series has a value an output. What is measured replaces what is only declared.
std::vector<svg::Series> noise_series(const Report& report) {
    const std::vector<double>& predicted = predicted_errors(report);
    std::vector<svg::Series> all;
    const auto add = [&](const char* name, const char* colour, svg::Mark mark,
                         const std::vector<double>& values) {
        if (std::any_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
            all.push_back({name, colour, mark, {}, values});
        }
    };
    if (has_truth(report)) {
        add("before", svg::orange, svg::Mark::dots,
            of_outputs(report, report.replay->error_before));
        if (has_sigmas(report)) {
            add("predicted", svg::muted, svg::Mark::rings, predicted);
        }
        add("after", svg::blue, svg::Mark::dots, of_outputs(report, report.replay->error_after));
        return all;
    }
    const Wiring& wiring = report.wiring;
    std::vector<double> sigmas(wiring.channel_count(), NAN);
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        double& sigma = sigmas[wiring.channels[input]];
        sigma = std::fmin(sigma, wiring.unit(input));
    }
    if (has_sigmas(report) || !predicted.empty()) {
        add("before", svg::orange, svg::Mark::dots, of_outputs(report, sigmas));
    }
    if (report.replay && (has_sigmas(report) || predicted.empty())) {
        add("removed", svg::muted, svg::Mark::rings, of_outputs(report, report.replay->removed));
    }
    add("after", svg::blue, svg::Mark::dots, predicted);
    return all;
}

std::string noise_lead(const Report& report) {
    if (has_truth(report)) {
        return std::string("The root-mean-square error of each channel over the recording, against "
                           "the truth.") +
               (has_sigmas(report) && !report.description.standard_errors.empty()
                    ? " The prediction counts only the noise that passes, so an error above it is "
                      "distortion of the signal."
                    : "");
    }
    std::string lead = has_sigmas(report)
                           ? "Before is each sensor's declared sigma."
                           : "The plan has no sigmas, so the noise before is taken as 1.";
    if (report.description.standard_errors.empty()) {
        lead = "This filter depends on the frame, so the noise after it cannot be predicted. Give "
               "the true frames with <code>--truth</code> to measure it.";
    } else {
        lead += " After is the part of it that is predicted to pass the filter, and leaves out any "
                "distortion of the signal.";
    }
    if (report.replay && (has_sigmas(report) || report.description.standard_errors.empty())) {
        lead += " Removed is the root-mean-square change that the filter made to the recording.";
    }
    return lead;
}

std::string unit_for(const Report& report, std::size_t degree) {
    const bool relative =
        !has_truth(report) && !has_sigmas(report) && !report.description.standard_errors.empty();
    return relative ? "" : report.units[degree];
}

svg::Picture noise_chart(const Report& report, const std::vector<svg::Series>& all,
                         std::size_t degree, const std::vector<std::size_t>& outputs,
                         double width) {
    const std::size_t count = outputs.size();
    constexpr std::array titles{"Nodes", "Edges", "Faces"};
    const std::size_t stride = (count - 1) / most_charted_channels + 1;
    svg::Chart chart{titles[degree], {}, {"", unit_for(report, degree), false, 0}};
    chart.width = width;
    chart.height = 300;
    const bool named = has_room_for_names(count, chart.width);
    for (std::size_t k = 0; named && k < count; ++k) {
        chart.x.names.push_back(report.description.outputs[outputs[k]]);
    }

    if (!named) {
        chart.x.label =
            stride == 1 ? "channel number" : fmt::format("channel number, one in {}", stride);
    }
    for (const svg::Series& whole : all) {
        svg::Series& series =
            chart.series.emplace_back(svg::Series{whole.name, whole.colour, whole.mark});
        for (std::size_t k = 0; k < count; k += stride) {
            series.x.push_back(static_cast<double>(named ? k : outputs[k] + 1));
            series.y.push_back(whole.y[outputs[k]]);
        }
    }
    return svg::draw(chart);
}

bool is_all_zero(const std::vector<svg::Series>& all, const std::vector<std::size_t>& outputs) {
    return std::all_of(all.begin(), all.end(), [&](const svg::Series& series) {
        return std::none_of(outputs.begin(), outputs.end(),
                            [&](std::size_t k) { return series.y[k] > 0; });
    });
}

std::string noise_table(const Report& report, const std::vector<svg::Series>& all) {
    const Description& plan = report.description;
    std::vector<bool> unchecked(report.channels.size());
    const Wiring& wiring = report.wiring;
    for (const std::size_t input : plan.unchecked) {
        unchecked[wiring.channels[input]] = true;
    }
    std::string rows = "<tr><th>channel</th>";
    for (const svg::Series& series : all) {
        rows += "<th>" + series.name + "</th>";
    }
    rows += "</tr>\n";
    const std::size_t count = std::min(plan.outputs.size(), most_listed_channels);
    for (std::size_t k = 0; k < count; ++k) {
        rows += fmt::format("<tr><td><small>{}</small>", k + 1) +
                svg::escape(svg::shorten(plan.outputs[k], 80)) +
                (unchecked[wiring.outputs[k]] ? " · no other sensor checks it" : "") + "</td>";
        for (const svg::Series& series : all) {
            const std::string unit = unit_for(report, wiring.degree(wiring.outputs[k]));
            rows += "<td>" + svg::escape(svg::quantity(series.y[k], unit)) + "</td>";
        }
        rows += "</tr>\n";
    }
    return fmt::format(
        "<details{}><summary>{} as a table</summary>\n<table>\n{}</table></details>\n",
        count <= most_unfolded_rows ? " open" : "",
        count == plan.outputs.size() ? "Every channel" : "The first " + count_of(count, "channel"),
        rows);
}

} // namespace

std::string noise_section(const Report& report) {
    const std::vector<svg::Series> all = noise_series(report);
    std::map<std::size_t, std::vector<std::size_t>> by_degree;
    for (std::size_t k = 0; k < report.wiring.outputs.size(); ++k) {
        by_degree[report.wiring.degree(report.wiring.outputs[k])].push_back(k);
    }
    for (auto group = by_degree.begin(); group != by_degree.end();) {
        group = is_all_zero(all, group->second) ? by_degree.erase(group) : std::next(group);
    }
    constexpr std::array widths{full_width, half_width, third_width};
    std::vector<svg::Picture> charts;
    charts.reserve(by_degree.size());
    for (const auto& [degree, outputs] : by_degree) {
        charts.push_back(
            noise_chart(report, all, degree, outputs, widths.at(by_degree.size() - 1)));
    }
    return section("Noise in each channel", noise_lead(report),
                   all.empty() ? "" : figures(charts) + noise_table(report, all));
}

} // namespace diracflow::report
