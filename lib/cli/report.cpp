#include "report/report.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/recording.hpp"
#include "io/logs/truth.hpp"
#include "io/tables/positions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace diracflow::cli {
namespace {

constexpr std::uint64_t frame_not_given = UINT64_MAX;

struct ReportArguments {
    std::string plan;
    std::string frames;
    std::string truth;
    std::string positions;
    std::uint64_t frame = frame_not_given;
    std::string channel;
    std::vector<std::string> units;
    std::string output;
};

std::size_t frame_to_draw(const ReportArguments& a, const Replay& replay) {
    if (a.frame == frame_not_given) {
        return replay.answered.front();
    }
    if (a.frame < 1 || a.frame > replay.read.size()) {
        throw OptionError(fmt::format("--frame must be from 1 to {}", replay.read.size()));
    }
    if (!std::binary_search(replay.answered.begin(), replay.answered.end(), a.frame - 1)) {
        io::Place{a.frames}.fail(fmt::format("frame {} has no result; pick another", a.frame));
    }
    return a.frame - 1;
}

std::size_t channel_to_trace(const std::string& name, const std::vector<std::string>& channels) {
    for (std::size_t k = 0; k < channels.size(); ++k) {
        if (lower_case(channels[k]) == lower_case(name)) {
            return k;
        }
    }
    throw OptionError("--channel: '" + name + "' is not one of " + list_text(channels));
}

void add_recording(io::Report& report, const ReportArguments& a, const Buffer& plan) {
    const Description& description = report.description;
    const auto readings = io::read_recording(a.frames, description.options.sensors, warn).frames;
    std::vector<std::vector<double>> truth;
    if (!a.truth.empty()) {
        truth = io::read_truth(a.truth, description.outputs, readings.size(), warn);
    }
    report.recording_name = std::filesystem::path(a.frames).filename();
    report.replay = io::Place{a.frames}.blame(
        [&] { return replay_recording(plan, description, readings, std::move(truth)); });
    report.frame = frame_to_draw(a, *report.replay);
    if (!a.channel.empty()) {
        report.channel = channel_to_trace(a.channel, description.outputs);
    }
}

std::vector<Point> positions_to_draw(const ReportArguments& a, const Network& network) {
    const std::vector<std::size_t> patch = patch_to_draw(network);
    if (a.positions.empty()) {
        return lay_out(network, patch);
    }
    const std::vector<Point> given = io::read_positions(a.positions, network, warn);
    std::vector<Point> positions(given.size(), Point(NAN, NAN));
    for (const std::size_t node : patch) {
        positions[node] = given[node];
    }
    return positions;
}

int run_report(const ReportArguments& a) {
    if (a.frames.empty() &&
        (!a.truth.empty() || !a.channel.empty() || a.frame != frame_not_given)) {
        throw OptionError("--truth, --frame and --channel need a recording: give FRAMES");
    }
    if (a.units.size() > 3) {
        throw OptionError("--units takes at most three: for the nodes, the edges and the faces");
    }
    require_separate_files({a.output}, {a.plan, a.frames, a.truth, a.positions});
    const Buffer plan = io::read_plan(a.plan);
    io::Report report{std::filesystem::path(a.plan).filename()};
    report.description = io::Place{a.plan}.blame([&] { return describe(plan); });
    std::copy(a.units.begin(), a.units.end(), report.units.begin());
    {
        Progress progress;
        progress.show("preparing the report");
        report.positions = positions_to_draw(a, report.description.network);
        if (!a.frames.empty()) {
            add_recording(report, a, plan);
        }
        report.spectrum = spectrum_of(plan, report.description,
                                      report.replay ? &*report.replay : nullptr, report.frame);
    }
    io::write_file(a.output, io::report_page(report));
    return 0;
}

} // namespace

Command report_command() {
    const auto a = std::make_shared<ReportArguments>();
    return {
        "report",
        "Picture a plan, and what it does to a recording, on one HTML page",
        "diracflow report board.plan log.csv --units V,A -o report.html",
        {{"PLAN", "FILE", "A plan from diracflow design", &a->plan, true},
         {"FRAMES", "FILE", "A recording to filter", &a->frames},
         {"-o,--output", "FILE", "The page [standard output]", &a->output},
         {"--truth", "FILE", "The true frames, to show the real error", &a->truth},
         {"--positions", "FILE", "A table of node,x,y [lay the network out]", &a->positions},
         {"--frame", "N", "The frame to draw, counted from 1 [the first]", &a->frame},
         {"--channel", "NAME", "The channel to trace [a typical one]", &a->channel},
         {"--units", "NODE,EDGE,FACE", "Units for the labels, such as V,A or deg,MW", &a->units}},
        [a] { return run_report(*a); }};
}

} // namespace diracflow::cli
