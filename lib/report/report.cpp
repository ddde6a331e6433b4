// The frame of the page, its summary and the memory cost.
#include "report/report.hpp"
#include "base/option_names.hpp"
#include "base/text.hpp"
#include "report/sections.hpp"
#include "spectral/filters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace diracflow::report {
namespace {

constexpr const char* style_sheet = R"(
:root { color-scheme: light }
body { margin: 0; background: #f3f5f8; color: #1d2733; overflow-wrap: anywhere;
       font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif }
main { max-width: 1124px; margin: auto; padding: 32px 16px }
h1 { margin: 0; font-size: 30px; letter-spacing: -.01em }
h2 { margin: 0; font-size: 20px }
p { margin: 6px 0 0; max-width: 62em; color: #4c5866 }
code { font-size: 13px; background: #e6eaf0; border-radius: 4px; padding: 1px 5px }
section, .tile { background: #fff; border: 1px solid #dfe4ea; border-radius: 10px }
section { margin-top: 20px; padding: 22px 27px }
.brand { margin: 0; color: #1769aa; font-weight: 600 }
.tiles { display: grid; gap: 14px; margin-top: 20px;
         grid-template-columns: repeat(auto-fit, minmax(190px, 1fr)) }
.tile { padding: 14px 20px; color: #4c5866; font-size: 14px }
.tile b { display: block; color: #1d2733; font-size: 28px; line-height: 1.3 }
.tile:first-child b { color: #1769aa }
.warning { max-width: none; margin-top: 14px; padding: 10px 16px; color: #5c3a0e;
           background: #fff4e2; border-left: 4px solid #e07b28; border-radius: 4px }
ol.warning { margin-bottom: 0; padding-left: 36px }
.figures { display: flex; flex-wrap: wrap; justify-content: center; gap: 24px 26px;
           margin-top: 20px }
svg { max-width: 100%; height: auto }
details { margin-top: 16px }
summary { cursor: pointer; color: #1769aa }
table { width: 100%; margin-top: 12px; border-collapse: collapse;
        font-variant-numeric: tabular-nums }
th, td { padding: 5px 10px; text-align: right; border-bottom: 1px solid #edf0f4 }
th:first-child, td:first-child { padding-left: 0; text-align: left }
td small { display: inline-block; min-width: 3.2em; color: #66727f }
.bar { height: 14px; min-width: 2px; border-radius: 3px }
)";

std::string parameters_of(const DesignOptions& options) {
    const std::string text = parameters_text(options);
    return text.empty() ? "" : " (" + text + ")";
}

std::string tile(const std::string& figure, const std::string& meaning) {
    return fmt::format("<div class=\"tile\"><b>{}</b>{}</div>\n", figure, meaning);
}

std::string with_commas(std::size_t count) {
    std::string digits = std::to_string(count);
    for (std::size_t k = digits.size(); k > 3; k -= 3) {
        digits.insert(k - 3, ",");
    }
    return digits;
}

std::string percent(double share) {
    return svg::quantity(100 * share, "", share < 0.995 ? 2 : 3) + "%";
}

std::string tiles(const Report& report) {
    const Description& plan = report.description;
    std::string body;
    if (has_truth(report) && report.replay->total_before > 0) {
        body += tile(percent(report.replay->total_after / report.replay->total_before),
                     "of the error is left, measured against the truth");
    }
    if (report.tracking) {
        body += tile(percent(report.tracking->noise_left),
                     "of the noise is predicted to pass, and " + percent(plan.noise_left) +
                         " without tracking");
    } else if (std::isfinite(plan.noise_left)) {
        body += tile(percent(plan.noise_left),
                     has_sigmas(report) ? "of the noise is predicted to pass the filter"
                                        : "would pass of noise that is equal on every sensor");
    }
    body += tile(with_commas(plan.inputs.size()),
                 (plan.inputs.size() == 1 ? "sensor, for " : "sensors, for ") +
                     count_of(plan.outputs.size(), "filtered value"));
    body += tile(size_text(static_cast<double>(plan.firmware_bytes)), "of flash for the plan");
    body += tile(size_text(static_cast<double>(plan.workspace_bytes)), "of RAM to run it");
    return "<div class=\"tiles\">\n" + body + "</div>\n";
}

std::vector<std::string> warnings_of(const Report& report) {
    std::vector<std::string> warnings = report.description.warnings;
    if (!report.replay) {
        return warnings;
    }
    const Replay& replay = *report.replay;
    if (replay.answered.size() < replay.read.size()) {
        warnings.push_back(fmt::format("{} of the {} frames got no result, as when too many "
                                       "readings are missing. They are left out of this page.",
                                       replay.read.size() - replay.answered.size(),
                                       replay.read.size()));
    }
    return warnings;
}

std::string summary(const Report& report) {
    const Description& plan = report.description;
    const Network& network = plan.network;
    std::string body = fmt::format(
        "<p class=\"brand\">diracflow report</p>\n<h1>{}</h1>\n"
        "<p>A network of {}{} {}{}. The <code>{}</code> filter{} {}.",
        svg::escape(report.plan_name), count_of(network.nodes().size(), "node"),
        network.faces().empty() ? " and" : ",", count_of(network.edges().size(), "edge"),
        network.faces().empty() ? "" : " and " + count_of(network.faces().size(), "face"),
        name_of(plan.options.filter), parameters_of(plan.options),
        definition_of(plan.options.filter).purpose);
    if (const std::size_t known = report.wiring.known.size(); known != 0) {
        body += fmt::format(" It is given {}.", count_of(known, "known value"));
    }
    if (report.tracking) {
        body += " It then follows the result in time.";
    }
    if (report.wiring.has_delays()) {
        body += " It corrects for the sensors being read one after another.";
    }
    body += " A frame is one reading from every sensor";
    if (report.replay) {
        body += fmt::format("; the recording <code>{}</code> has {}",
                            svg::escape(report.recording_name),
                            count_of(report.replay->read.size(), "frame"));
    }
    body += ".</p>\n" + tiles(report);
    for (const std::string& warning : warnings_of(report)) {
        body += "<p class=\"warning\">" + svg::escape(with_flags(warning)) + "</p>\n";
    }
    return "<header>\n" + body + "</header>\n";
}

} // namespace

std::string section(const std::string& title, const std::string& lead, const std::string& body) {
    return fmt::format("<section>\n<h2>{}</h2>\n<p>{}</p>\n{}</section>\n", title, lead, body);
}

std::string figures(const std::vector<svg::Picture>& pictures) {
    std::string body;
    for (const svg::Picture& picture : pictures) {
        body += svg::element(picture);
    }
    return "<div class=\"figures\">\n" + body + "</div>\n";
}

std::string count_of(std::size_t count, const std::string& noun) {
    return with_commas(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string memory_section(const Report& report) {
    const Description& plan = report.description;
    const std::size_t sample = plan.options.precision == Precision::f64 ? 8 : 4;
    const std::size_t dense = plan.inputs.size() * plan.outputs.size() * sample;
    const std::size_t largest = std::max({dense, plan.plan_bytes, plan.workspace_bytes});
    const auto row = [&](const char* what, std::size_t bytes, const char* colour) {
        return fmt::format(R"(<tr><td>{}</td><td>{}</td><td style="width:48%"><div class="bar" )"
                           R"(style="width:{:.2f}%;background:{}"></div></td></tr>)"
                           "\n",
                           what, size_text(static_cast<double>(bytes)),
                           100.0 * static_cast<double>(bytes) / static_cast<double>(largest),
                           colour);
    };
    return section(
        "Memory",
        fmt::format(
            "The plan uses the {} engine ({}) in {}. The runtime allocates nothing, so these "
            "sizes are exact. Its code is not counted.",
            name_of(plan.options.engine), svg::escape(plan.form),
            sample == 8 ? "float64" : "float32"),
        "<table>\n" + row("Flash: the plan, as firmware holds it", plan.firmware_bytes, svg::blue) +
            row("RAM: the workspace of one filter", plan.workspace_bytes, svg::teal) +
            row("The plan file, with its names and description", plan.plan_bytes, svg::pale) +
            row("For comparison: one dense matrix from inputs to outputs", dense, svg::pale) +
            "</table>\n");
}

std::string report_page(const Report& report) {
    return fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" "
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        "<title>{} · diracflow report</title>\n<style>{}</style>\n</head>\n<body>\n<main>\n"
        "{}{}{}{}{}{}{}{}</main>\n</body>\n</html>\n",
        svg::escape(report.plan_name), style_sheet, summary(report), check_section(report),
        network_section(report), trace_section(report), noise_section(report), time_section(report),
        spectrum_section(report), memory_section(report));
}

} // namespace diracflow::report
