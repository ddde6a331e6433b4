#include "analysis/replay.hpp"
#include "cli/commands.hpp"
#include "io/files.hpp"
#include "io/logs/recording.hpp"
#include "io/logs/truth.hpp"

#include <fmt/core.h>

namespace diracflow::cli {
namespace {

struct ScoreArguments {
    std::string plan;
    std::string frames;
    std::string truth;
};

int run_score(const ScoreArguments& a) {
    const Buffer plan = io::read_plan(a.plan);
    const Description description = io::Place{a.plan}.blame([&] { return describe(plan); });
    const auto readings = io::read_recording(a.frames, description.options.sensors, warn).frames;
    const auto truth = io::read_truth(a.truth, description.outputs, readings.size(), warn);
    const Replay replay = io::Place{a.frames}.blame(
        [&] { return replay_recording(plan, description, readings, truth); });
    if (replay.answered.size() < readings.size()) {
        warn(fmt::format("{} frames got no result, and are left out",
                         readings.size() - replay.answered.size()));
    }
    io::write_file("-", fmt::format("frames,error_before,error_after,error_left,ns_a_frame\n"
                                    "{},{:.4g},{:.4g},{:.4g},{:.0f}\n",
                                    replay.answered.size(), replay.total_before, replay.total_after,
                                    replay.total_after / replay.total_before,
                                    1e9 * seconds_a_frame(plan, readings)));
    return 0;
}

} // namespace

Command score_command() {
    const auto a = std::make_shared<ScoreArguments>();
    return {"score",
            "Measure a plan's error against the truth, and its time a frame",
            "diracflow score board.plan log.csv --truth truth.csv",
            {{"PLAN", "FILE", "A plan from diracflow design", &a->plan, true},
             {"FRAMES", "FILE", "The noisy recording", &a->frames, true},
             {"--truth", "FILE", "The true frames", &a->truth, true}},
            [a] { return run_score(*a); }};
}

} // namespace diracflow::cli
