// The recording itself: one frame on the network, and one channel over time.
#include "base/text.hpp"
#include "report/chart.hpp"
#include "report/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::report {
namespace {

constexpr std::size_t most_traced_frames = 300;

std::vector<double> frame_difference(std::vector<double> a, const std::vector<double>& b) {
    std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::minus<>());
    return a;
}

std::string drawing_notes(const Network& network, const svg::NetworkShapes& shapes) {
    std::string notes;
    if (std::any_of(shapes.nodes.begin(), shapes.nodes.end(),
                    [&](const auto& node) { return network.nodes()[node.first].terminal; })) {
        notes += " Squares are terminals, where current may enter.";
    }
    if (shapes.nodes.size() + shapes.edges.size() + shapes.faces.size() < network.channel_count()) {
        notes += fmt::format(
            " The network is too large to draw whole: this is a patch of {} and {}.",
            count_of(shapes.nodes.size(), "node"), count_of(shapes.edges.size(), "edge"));
    }
    return notes + " Point at a cell for its name.";
}

std::string wiring_section(const Report& report) {
    const Network& network = report.description.network;
    const svg::NetworkShapes shapes(network, report.positions, 640);
    const Wiring& wiring = report.wiring;
    std::vector<bool> wired(network.channel_count());
    std::vector<std::string> others;
    for (const std::size_t channel : wiring.channels) {
        if (channel < wired.size()) {
            wired[channel] = true;
        } else {
            others.push_back(svg::escape(svg::shorten(report.channels[channel], 80)));
        }
    }
    const bool all = static_cast<std::size_t>(std::count(wired.begin(), wired.end(), true)) ==
                     (wiring.edges_only ? wiring.cells[1] : wired.size());
    return section(
        "The network",
        fmt::format(all ? "Every {0} has a sensor."
                        : "Solid {0}s have a sensor of their own, and dashed ones have none.",
                    wiring.edges_only ? "edge" : "cell") +
            (others.empty() ? "" : " There are sensors on " + list_text(others) + " too.") +
            drawing_notes(network, shapes) +
            " Give <code>diracflow report</code> a recording to see a frame on it.",
        figures({svg::draw_wiring(network, shapes, wired, wiring.edges_only)}));
}

// The median of the channels that the filter changes, by the change over the channel's own range.
// The most changed would show only the filter's best side, or only its worst.
std::size_t typical_channel(const Replay& replay, const Wiring& wiring) {
    std::vector<std::pair<double, std::size_t>> shares;
    for (std::size_t k = 0; k < replay.removed.size(); ++k) {
        double low = NAN;
        double high = NAN;
        for (const std::size_t frame : replay.answered) {
            low = std::fmin(low, replay.read[frame][k]);
            high = std::fmax(high, replay.read[frame][k]);
        }
        if (high > low && replay.removed[k] > 1e-5 * (high - low)) {
            shares.emplace_back(replay.removed[k] / (high - low), k);
        }
    }
    std::sort(shares.begin(), shares.end());
    return shares.empty() ? wiring.outputs.front() : shares[shares.size() / 2].second;
}

} // namespace

std::string network_section(const Report& report) {
    if (!report.replay) {
        return wiring_section(report);
    }
    const Network& network = report.description.network;
    const svg::NetworkShapes shapes(network, report.positions, half_width);
    const std::vector<double>& read = report.replay->read[report.frame];
    const std::vector<double>& filtered = report.replay->filtered[report.frame];
    std::vector<svg::Panel> errors{{"What the filter removed", frame_difference(read, filtered)}};
    if (has_truth(report)) {
        const std::vector<double>& truth = report.replay->truth[report.frame];
        errors = {{"Error before", frame_difference(read, truth)},
                  {"Error after", frame_difference(filtered, truth)}};
    }
    const Wiring& wiring = report.wiring;
    bool gaps = false;
    for (std::size_t cell = 0; cell < wiring.cell_count(); ++cell) {
        gaps = gaps || (std::isnan(read[cell] + filtered[cell]) &&
                        (!wiring.edges_only || wiring.degree(cell) == 1));
    }
    const char* key =
        wiring.edges_only ? "An arrow's width is the flow on its edge"
        : network.faces().empty()
            ? "A node's colour is its value, and an arrow's width the flow on its edge"
            : "A node's colour is its value, a face's the circulation round it (red is "
              "anticlockwise), and an arrow's width the flow on its edge";
    return section(
        "One frame, before and after",
        fmt::format("Frame {}. {}. The second row shows {}, on a scale of its own.{}{}",
                    report.frame + 1, key,
                    has_truth(report) ? "how far each value is from the truth"
                                      : "the difference between the two",
                    !gaps ? ""
                    : report.description.options.outputs.empty()
                        ? " Dashed cells have no reading."
                        : " Dashed cells have no reading, or are no outputs of this plan.",
                    drawing_notes(network, shapes)),
        figures(svg::draw_frames(network, shapes, {{"As read", read}, {"Filtered", filtered}},
                                 report.units, false, wiring.edges_only)) +
            figures(
                svg::draw_frames(network, shapes, errors, report.units, true, wiring.edges_only)));
}

std::string trace_section(const Report& report) {
    if (!report.replay || report.replay->answered.size() < 2) {
        return "";
    }
    const Replay& replay = *report.replay;
    const std::size_t channel =
        report.channel ? *report.channel : typical_channel(replay, report.wiring);
    const std::size_t count = std::min(replay.read.size(), most_traced_frames);
    const std::size_t first =
        std::min(report.frame - std::min(report.frame, count / 2), replay.read.size() - count);
    svg::Chart chart{svg::shorten(report.channels[channel], 80),
                     {"frame"},
                     {"", report.units[report.wiring.degree(channel)]}};
    chart.width = full_width;
    chart.height = 290;
    const auto add = [&](svg::Series series, const std::vector<std::vector<double>>& frames) {
        for (std::size_t frame = first; frame < first + count; ++frame) {
            series.x.push_back(static_cast<double>(frame + 1));
            series.y.push_back(frames[frame][channel]);
        }
        chart.series.push_back(std::move(series));
    };
    if (std::binary_search(report.wiring.channels.begin(), report.wiring.channels.end(), channel)) {
        add({"as read", svg::orange, svg::Mark::dots}, replay.read);
    }
    add({"filtered", svg::blue, svg::Mark::line}, replay.filtered);
    if (has_truth(report)) {
        add({"truth", svg::ink, svg::Mark::dashes}, replay.truth);
    }
    return section(
        "One channel over time",
        std::string(report.channel ? "" : "A typical channel. ") +
            (report.tracking
                 ? "The filter draws on the other sensors' readings, and on earlier frames."
                 : "Each frame is filtered by itself, from the other sensors' readings at that "
                   "moment, so there is no lag."),
        figures({svg::draw(chart)}));
}

} // namespace diracflow::report
