// What `check` finds: whether the recording agrees with the circuit, and if not, where and when.
#include "base/option_names.hpp"
#include "report/chart.hpp"
#include "report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

namespace diracflow::report {
namespace {

constexpr std::size_t most_marked_findings = 4;
constexpr std::size_t most_charted_sensors = 1500;

double middle_of(const Stretch& stretch) {
    return static_cast<double>(stretch.first_frame + stretch.last_frame) / 2;
}

std::vector<svg::Span> finding_spans(const CheckResult& check) {
    std::vector<svg::Span> spans;
    for (std::size_t k = 0; k < std::min(check.findings.size(), most_marked_findings); ++k) {
        const Finding& finding = check.findings[k];
        spans.push_back({fmt::format("{}. {} {}", k + 1, name_of(finding.cause),
                                     svg::shorten(finding.channel, 24)),
                         static_cast<double>(finding.first_frame),
                         static_cast<double>(finding.last_frame)});
    }
    return spans;
}

svg::Picture misfit_chart(const CheckResult& check) {
    constexpr double tallest_linear_axis = 10;
    svg::Series mean{"mean", svg::blue, svg::Mark::line};
    svg::Series peak{"worst frame", svg::orange, svg::Mark::dots};
    double highest = 0;
    for (const Stretch& stretch : check.timeline) {
        mean.x.push_back(middle_of(stretch));
        mean.y.push_back(stretch.mean);
        peak.y.push_back(stretch.peak);
        highest = std::fmax(highest, stretch.peak);
    }
    peak.x = mean.x;
    const bool logarithmic = highest > tallest_linear_axis;
    svg::Chart chart{"Chi-square a degree of freedom, over time",
                     {"frame"},
                     {"", "", logarithmic, logarithmic ? 1.0 : 0.0, 2}};
    chart.width = full_width;
    chart.height = 290;
    if (check.timeline.size() < check.frames) {
        chart.series.push_back(peak);
    } else {
        mean.name = "each frame";
    }
    chart.series.push_back(mean);
    chart.series.push_back({"noise alone",
                            svg::ink,
                            svg::Mark::dashes,
                            {1, static_cast<double>(check.frames)},
                            {1, 1}});
    chart.spans = finding_spans(check);
    return svg::draw(chart);
}

// One dot a sensor. Those that a finding names stand out.
svg::Picture sensor_chart(const Report& report, svg::Chart chart, double expected,
                          const std::function<double(std::size_t input)>& figure) {
    const CheckResult& check = *report.check;
    const std::size_t count = check.sensors.size();
    const bool named = has_room_for_names(count, half_width);
    svg::Series usual{"", svg::blue, svg::Mark::dots};
    svg::Series found{"", svg::orange, svg::Mark::dots};
    for (std::size_t k = 0; k < count; ++k) {
        const std::string& channel = check.sensors[k].channel;
        const bool blamed = std::any_of(check.findings.begin(), check.findings.end(),
                                        [&](const Finding& f) { return f.channel == channel; });
        if (blamed || k % ((count - 1) / most_charted_sensors + 1) == 0) {
            (blamed ? found : usual).x.push_back(static_cast<double>(named ? k : k + 1));
            (blamed ? found : usual).y.push_back(figure(k));
        }
        if (named) {
            chart.x.names.push_back(channel);
        }
    }
    found.name = found.x.empty() ? "" : "named in a finding";
    const double first = named ? 0 : 1;
    chart.x.label = named ? "" : "sensor number";
    chart.series = {{"as stated",
                     svg::ink,
                     svg::Mark::dashes,
                     {first, first + static_cast<double>(count - 1)},
                     {expected, expected}},
                    usual,
                    found};
    chart.height = 270;
    return svg::draw(chart);
}

// Messages put a command between backticks.
std::string with_code_marks(std::string html) {
    for (std::size_t open = 0; (open = html.find('`', open)) != std::string::npos;) {
        const std::size_t close = html.find('`', open + 1);
        if (close == std::string::npos) {
            break;
        }
        html.replace(close, 1, "</code>").replace(open, 1, "<code>");
    }
    return html;
}

std::string finding_list(const CheckResult& check) {
    std::string items;
    for (const Finding& finding : check.findings) {
        std::string text = finding_text(finding, check.frames);
        text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
        items += "<li>" + with_code_marks(svg::escape(with_flags(text))) + ".</li>\n";
    }
    return items.empty() ? "" : "<ol class=\"warning\">\n" + items + "</ol>\n";
}

} // namespace

std::string check_section(const Report& report) {
    if (!report.check) {
        return "";
    }
    const CheckResult& check = *report.check;
    const std::vector<svg::Picture> sensors{
        sensor_chart(report, {"Each sensor's bias", {}, {"sigmas", "", false, -1, 1}}, 0,
                     [&](std::size_t k) { return check.sensors[k].bias / report.wiring.unit(k); }),
        sensor_chart(report, {"Each sensor's noise", {}, {"sigmas", "", false, 0, 2}}, 1,
                     [&](std::size_t k) { return check.sensors[k].noise; })};
    return section(
        check.findings.empty() ? "The recording agrees with the circuit"
                               : "The recording disagrees with the circuit",
        fmt::format(
            "Sensors to spare check one another. Chi-square measures how far a frame is "
            "from obeying the circuit's laws: noise alone gives 1 a degree of freedom, and "
            "this recording has {}. Of its {}, {} {} inconsistent, where chance gives up to "
            "1 in 1,000. Each sensor's bias and noise are over the whole recording. "
            "<code>diracflow check</code> prints the same findings.",
            svg::quantity(check.misfit), count_of(check.frames, "frame"),
            count_of(check.inconsistent_frames, "frame"),
            check.inconsistent_frames == 1 ? "is" : "are"),
        finding_list(check) + figures({misfit_chart(check)}) + figures(sensors));
}

} // namespace diracflow::report
