// Each channel's noise before and after the filter.
#include "network/wiring.hpp"
#include "report/chart.hpp"
#include "report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io::html {
namespace {

constexpr std::size_t most_charted_channels = 1500;
constexpr std::size_t most_listed_channels = 3000;
constexpr std::size_t most_unfolded_rows = 20;

// What is measured replaces what is only declared.
std::vector<svg::Series> noise_series(const Report& report) {
    const Description& plan = report.description;
    std::vector<svg::Series> all;
    if (has_truth(report)) {
        all.push_back({"before", svg::orange, svg::Mark::dots, {}, report.replay->error_before});
        all.push_back({"after", svg::blue, svg::Mark::dots, {}, report.replay->error_after});
        if (has_sigmas(report) && !plan.standard_errors.empty()) {
            all.push_back({"predicted", svg::muted, svg::Mark::rings, {}, plan.standard_errors});
            std::swap(all[1], all[2]);
        }
        return all;
    }
    const Wiring wiring = wire(plan.network, plan.options);
    std::vector<double> sigmas(plan.outputs.size(), NAN);
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        sigmas[wiring.channels[input]] = wiring.unit(input);
    }
    if (has_sigmas(report) || !plan.standard_errors.empty()) {
        all.push_back({"before", svg::orange, svg::Mark::dots, {}, sigmas});
    }
    if (report.replay && (has_sigmas(report) || all.empty())) {
        all.push_back({"removed", svg::muted, svg::Mark::rings, {}, report.replay->removed});
    }
    if (!plan.standard_errors.empty()) {
        all.push_back({"after", svg::blue, svg::Mark::dots, {}, plan.standard_errors});
    }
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
                         std::size_t degree, std::size_t first, std::size_t count) {
    constexpr std::array titles{"Nodes", "Edges", "Faces"};
    const std::size_t stride = (count - 1) / most_charted_channels + 1;
    svg::Chart chart{titles[degree], {}, {"", unit_for(report, degree), false, 0}};
    chart.width = report.description.network.faces().empty() ? half_width : third_width;
    chart.height = 300;
    const bool named = 28 * static_cast<double>(count) <= chart.width;
    for (std::size_t k = 0; named && k < count; ++k) {
        chart.x.names.push_back(report.description.outputs[first + k]);
    }

    if (!named) {
        chart.x.label =
            stride == 1 ? "channel number" : fmt::format("channel number, one in {}", stride);
    }
    for (const svg::Series& whole : all) {
        svg::Series& series =
            chart.series.emplace_back(svg::Series{whole.name, whole.colour, whole.mark});
        for (std::size_t k = 0; k < count; k += stride) {
            series.x.push_back(static_cast<double>(named ? k : first + k + 1));
            series.y.push_back(whole.y[first + k]);
        }
    }
    return svg::draw(chart);
}

std::string noise_table(const Report& report, const std::vector<svg::Series>& all) {
    const Description& plan = report.description;
    std::vector<bool> unchecked(plan.outputs.size());
    const Wiring wiring = wire(plan.network, plan.options);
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
                (unchecked[k] ? " · no other sensor checks it" : "") + "</td>";
        for (const svg::Series& series : all) {
            const std::string unit = unit_for(report, degree_of(plan.network, k));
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
    const Network& network = report.description.network;
    const std::vector<svg::Series> all = noise_series(report);
    const std::array counts{network.nodes().size(), network.edges().size(), network.faces().size()};
    std::vector<svg::Picture> charts;
    std::size_t first = 0;
    for (std::size_t degree = 0; degree < counts.size() && !all.empty();
         first += counts[degree++]) {
        if (counts[degree] != 0) {
            charts.push_back(noise_chart(report, all, degree, first, counts[degree]));
        }
    }
    return section("Noise in each channel", noise_lead(report),
                   all.empty() ? "" : figures(charts) + noise_table(report, all));
}

} // namespace diracflow::io::html
