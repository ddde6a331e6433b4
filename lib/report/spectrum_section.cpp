// The spectrum, with the filter's response and the recording's content over it.
#include "report/chart.hpp"
#include "report/sections.hpp"
#include "spectral/filters.hpp"

#include <algorithm>

namespace diracflow::report {
namespace {

constexpr std::array sector_colours{svg::blue, svg::purple};

// `sector` 0 takes both.
svg::Series series_of_lines(svg::Series series, const Spectrum& spectrum, int sector,
                            double SpectralLine::*value) {
    for (const SpectralLine& line : spectrum.lines) {
        if (sector == 0 || line.sector == sector) {
            series.x.push_back(line.eigenvalue);
            series.y.push_back(line.*value);
        }
    }
    return series;
}

svg::Axis eigenvalue_axis(const Report& report) {
    return {report.wiring.edges_only ? "← smooth  ·  singular value  ·  rough →"
                                     : "← anti-aligned  ·  eigenvalue  ·  aligned →"};
}

svg::Picture gain_chart(const Report& report, double width) {
    const Spectrum& spectrum = report.spectrum;
    const std::array sector_names =
        report.wiring.edges_only
            ? std::array{"gradients", "curls"}
            : std::array{"modes of nodes and edges", "modes of edges and faces"};
    svg::Chart chart{
        "What the filter lets through", eigenvalue_axis(report), {"gain", "", false, 0, 1}};
    chart.width = width;
    for (const GainCurve& curve : spectrum.curves) {
        chart.series.push_back({spectrum.lines.empty() ? sector_names[curve.sector - 1] : "",
                                sector_colours[curve.sector - 1],
                                spectrum.lines.empty() ? svg::Mark::line : svg::Mark::dashes,
                                curve.eigenvalues, curve.gains});
    }
    for (const int sector : {1, 2}) {
        svg::Series dots =
            series_of_lines({sector_names[sector - 1], sector_colours[sector - 1], svg::Mark::dots},
                            spectrum, sector, &SpectralLine::gain);
        if (!dots.x.empty()) {
            chart.series.push_back({"", dots.colour, svg::Mark::rug, dots.x});
            chart.series.push_back(std::move(dots));
        }
    }
    return svg::draw(chart);
}

svg::Picture content_chart(const Report& report) {
    return svg::draw(
        {"What the recording holds",
         eigenvalue_axis(report),
         {has_sigmas(report) && !report.wiring.edges_only ? "size, in sigmas" : "size", "", true},
         {series_of_lines({"as read", svg::orange, svg::Mark::rings}, report.spectrum, 0,
                          &SpectralLine::read),
          series_of_lines({"filtered", svg::blue, svg::Mark::dots}, report.spectrum, 0,
                          &SpectralLine::filtered)}});
}

std::string spectrum_lead(const Report& report) {
    const FilterKind filter = report.description.options.filter;
    std::string lead =
        report.wiring.edges_only
            ? "A flow is a sum of modes: the eigenvectors of the network's Hodge Laplacian. Each "
              "is a gradient of values on the nodes or a circulation round faces. What circles the "
              "network's holes is neither, and is not shown. "
            : "A frame is a sum of modes: the eigenvectors of "
              "the network's Dirac operator. Smooth modes lie near 0 and rough ones far "
              "from it. In an anti-aligned mode the flow runs from high to low, as current "
              "does in a resistor; in an aligned one it runs uphill. ";
    if (report.spectrum.lines.empty()) {
        lead += report.description.network.edges().empty()
                    ? "This network has no edges, and so no such modes."
                    : "This network is too large to find each mode for a picture.";
    } else if (filter != FilterKind::adaptive) {
        lead += "Each dot is one mode, with the gain measured by running the plan on it.";
    }
    if (filter == FilterKind::adaptive) {
        lead += report.replay
                    ? " The band is the one that the filter chose for the frame above."
                    : " The filter moves its band for each frame; this one is an example.";
    } else if (!report.spectrum.curves.empty()) {
        lead += " The curve is the response that the filter was designed to have.";
    }
    if (is_circuit_filter(filter)) {
        lead += " The operator is the circuit's own, in units of the sensors' noise.";
    }
    if (report.tracking) {
        lead += " The gains are those of one frame by itself, before tracking.";
    }
    return lead;
}

} // namespace

std::string spectrum_section(const Report& report) {
    const Spectrum& spectrum = report.spectrum;
    if (report.wiring.edges_only && is_circuit_filter(report.description.options.filter)) {
        return "";
    }
    const bool content =
        std::any_of(spectrum.lines.begin(), spectrum.lines.end(),
                    [](const SpectralLine& line) { return std::isfinite(line.read); });
    std::vector<svg::Picture> charts;
    if (!spectrum.lines.empty() || !spectrum.curves.empty()) {
        charts.push_back(gain_chart(report, content ? half_width : full_width));
    }
    if (content) {
        charts.push_back(content_chart(report));
    }
    return section("Spectrum and response", spectrum_lead(report),
                   charts.empty() ? "" : figures(charts));
}

} // namespace diracflow::report
