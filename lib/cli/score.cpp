#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "cli/replay_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"
#include "io/tables/table_writer.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::cli {
namespace {

struct ScoreArguments {
    std::string plan;
    ReplayArguments recording;
    std::string table;
};

std::string score_table(const Description& description, const Wiring& wiring,
                        const Replay& replay) {
    std::string table = io::text_row({"channel", "error_before", "error_after"});
    for (std::size_t k = 0; k < wiring.outputs.size(); ++k) {
        const std::size_t channel = wiring.outputs[k];
        table += fmt::format("{},{:.4g},{:.4g}\n", io::safe_cell(description.outputs[k]),
                             replay.error_before[channel], replay.error_after[channel]);
    }
    return table;
}

int run_score(const ScoreArguments& a) {
    if (!a.table.empty()) {
        require_separate_files({"-", a.table}, {a.plan, a.recording.frames, a.recording.truth});
    }
    const Buffer plan = io::read_plan(a.plan);
    const Description description = io::Place{a.plan}.blame([&] { return describe(plan); });
    const Wiring wiring = wire(description.network, description.options);
    const ReplayInput input = a.recording.read(description.network, wiring);
    const Replay replay =
        io::Place{a.recording.frames}.blame([&] { return replay_recording(plan, wiring, input); });
    if (replay.answered.size() < input.readings.size()) {
        warn(fmt::format("{} frames got no result, and are left out",
                         input.readings.size() - replay.answered.size()));
    }
    if (std::isnan(replay.total_before)) {
        say("no output has a sensor, so there is no error before, and error_after is in the "
            "outputs' own units; --table gives each by itself");
    }
    if (!a.table.empty()) {
        io::write_file(a.table, score_table(description, wiring, replay));
    }
    io::write_file("-", fmt::format("frames,error_before,error_after,error_left,ns_a_frame\n"
                                    "{},{:.4g},{:.4g},{:.4g},{:.0f}\n",
                                    replay.answered.size(), replay.total_before, replay.total_after,
                                    replay.total_after / replay.total_before,
                                    1e9 * seconds_a_frame(plan, input.readings)));
    return 0;
}

} // namespace

Command score_command() {
    const auto a = std::make_shared<ScoreArguments>();
    return {"score", "Measure a plan's error against the truth, and its time a frame",
            "diracflow score board.plan log.csv --truth truth.csv",
            with_log_options(
                {{"PLAN", "FILE", "A plan from diracflow design", &a->plan, true},
                 {"FRAMES", "FILE", "The noisy recording", &a->recording.frames, true},
                 {"--truth", "FILE", "The true frames", &a->recording.truth, true},
                 {"--table", "FILE", "Write each output's error, in its own unit", &a->table}},
                a->recording.log),
            [a] { return run_score(*a); }};
}

} // namespace diracflow::cli
