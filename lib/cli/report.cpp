#include "report/report.hpp"
#include "analysis/diagnosis/check.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "cli/replay_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/tables/positions.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace diracflow::cli {
namespace {

constexpr std::uint64_t frame_not_given = UINT64_MAX;

struct ReportArguments {
    std::string plan;
    ReplayArguments recording;
    std::string positions;
    std::uint64_t frame = frame_not_given;
    std::string channel;
    std::vector<std::string> units;
    std::string output;
};

std::size_t frame_to_draw(const ReportArguments& a, const Replay& replay, bool tracked) {
    if (a.frame == frame_not_given) {
        // A tracker's first frame shows nothing of what it does.
        return replay.answered[tracked ? replay.answered.size() / 2 : 0];
    }
    if (a.frame < 1 || a.frame > replay.read.size()) {
        throw OptionError(fmt::format("--frame must be from 1 to {}", replay.read.size()));
    }
    if (!std::binary_search(replay.answered.begin(), replay.answered.end(), a.frame - 1)) {
        io::Place{a.recording.frames}.fail(
            fmt::format("frame {} has no result; pick another", a.frame));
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

void add_recording(report::Report& page, const ReportArguments& a, const Buffer& plan) {
    const ReplayInput input = a.recording.read(page.description.network, page.wiring);
    page.recording_name = std::filesystem::path(a.recording.frames).filename();
    page.replay = io::Place{a.recording.frames}.blame(
        [&] { return replay_recording(plan, page.wiring, input); });
    page.frame = frame_to_draw(a, *page.replay, page.tracking.has_value());
    try {
        if (is_circuit_filter(page.description.options.filter)) {
            page.check = check_recording(plan, input.readings);
        }
    } catch (const Error& error) {
        say(std::string("the page does not check the recording: ") + error.what());
    }
    if (!a.channel.empty()) {
        page.channel = page.wiring.outputs[channel_to_trace(a.channel, page.description.outputs)];
    }
}

std::vector<io::Point> positions_to_draw(const ReportArguments& a, const Network& network) {
    const std::vector<std::size_t> patch = report::patch_to_draw(network);
    if (a.positions.empty()) {
        return report::lay_out(network, patch);
    }
    const std::vector<io::Point> given = io::read_positions(a.positions, network, warn);
    std::vector<io::Point> positions(given.size(), io::Point(NAN, NAN));
    for (const std::size_t node : patch) {
        positions[node] = given[node];
    }
    return positions;
}

int run_report(const ReportArguments& a) {
    if (a.recording.frames.empty() &&
        (!a.recording.truth.empty() || !a.channel.empty() || a.frame != frame_not_given)) {
        throw OptionError("--truth, --frame and --channel need a recording: give FRAMES");
    }
    if (a.units.size() > 3) {
        throw OptionError("--units takes at most three: for the nodes, the edges and the faces");
    }
    require_separate_files({a.output},
                           {a.plan, a.recording.frames, a.recording.truth, a.positions});
    const Buffer plan = io::read_plan(a.plan);
    report::Report page{std::filesystem::path(a.plan).filename()};
    page.description = io::Place{a.plan}.blame([&] { return describe(plan); });
    page.wiring = wire(page.description.network, page.description.options);
    page.channels = channel_names(page.description.network, page.wiring);
    page.tracking = describe_tracking(plan, page.description);
    std::copy(a.units.begin(), a.units.end(), page.units.begin());
    {
        Progress progress;
        progress.show("preparing the report");
        page.positions = positions_to_draw(a, page.description.network);
        if (!a.recording.frames.empty()) {
            add_recording(page, a, plan);
        }
        page.spectrum =
            spectrum_of(plan, page.description, page.replay ? &*page.replay : nullptr, page.frame);
    }
    io::write_file(a.output, report::report_page(page));
    return 0;
}

} // namespace

Command report_command() {
    const auto a = std::make_shared<ReportArguments>();
    return {
        "report", "Picture a plan, and what it does to a recording, on one HTML page",
        "diracflow report board.plan log.csv --units V,A -o report.html",
        with_log_options(
            {{"PLAN", "FILE", "A plan from diracflow design", &a->plan, true},
             {"FRAMES", "FILE", "A recording to filter", &a->recording.frames},
             {"-o,--output", "FILE", "The page [standard output]", &a->output},
             {"--truth", "FILE", "The true frames, to show the real error", &a->recording.truth},
             {"--positions", "FILE", "A table of node,x,y [lay the network out]", &a->positions},
             {"--frame", "N",
              "The frame to draw, counted from 1 [the first; with tracking, the middle one]",
              &a->frame},
             {"--channel", "NAME", "The channel to trace [a typical one]", &a->channel},
             {"--units", "NODE,EDGE,FACE", "Units for the labels, such as V,A or deg,MW",
              &a->units}},
            a->recording.log),
        [a] { return run_report(*a); }};
}

} // namespace diracflow::cli
