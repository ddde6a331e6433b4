// Counts the instructions of each trial's complete frame, and of its slowest ones. The trials are
// float32. Their frames are noise that obeys no law, so each one has suspects.
#include "memory.hpp"
#include "record.hpp"
#include "trial.h"

namespace {

using namespace diracflow::image;

constexpr uint32_t most_channels = 256;
DIRACFLOW_ALIGNED unsigned char workspace[64 * 1024];
diracflow_filter filter;
float in[most_channels];
float out[most_channels];
uint32_t deepest_stack;

uint32_t larger(uint32_t a, uint32_t b) {
    return a < b ? b : a;
}

// From a reset, so that a tracker's first frames count too.
uint32_t complete_frame(const trial& subject) {
    constexpr uint32_t frames = 40;
    platform_start_count();
    for (uint32_t k = 0; k < frames; ++k) {
        diracflow_process(&filter, static_cast<const float*>(subject.frame), out);
    }
    return platform_stop_count() / frames;
}

// Each frame lacks other readings than the last, and every other one rides on a large offset.
uint32_t slowest_frame(const trial& subject, const diracflow_plan_info& info, bool with_health,
                       uint32_t flags) {
    uint32_t slowest = 0;
    for (uint32_t turn = 0; turn < 24; ++turn) {
        for (uint32_t k = 0; k < info.inputs; ++k) {
            in[k] = static_cast<const float*>(subject.frame)[k] * (turn % 2 == 0 ? 1.0F : 1e4F);
        }
        for (uint32_t k = 0; k < (turn % 3 == 2 ? 0 : info.max_dropouts); ++k) {
            in[(turn + k * (1 + turn / 8)) % info.inputs] = __builtin_nanf("");
        }
        diracflow_health health;
        const auto call = [&] {
            diracflow_process_checked(&filter, in, nullptr, flags, out,
                                      with_health ? &health : nullptr);
        };
        platform_start_count();
        call();
        slowest = larger(slowest, platform_stop_count());
        deepest_stack = larger(deepest_stack, stack_used(call));
        deepest_stack =
            larger(deepest_stack, stack_used([] { diracflow_process(&filter, in, out); }));
    }
    return slowest;
}

} // namespace

int main() {
    for (uint32_t k = 0; k < trial_count; ++k) {
        const trial& subject = trial_table[k];
        diracflow_plan_info info{};
        if (diracflow_query(subject.plan, subject.plan_bytes, &info) != DIRACFLOW_OK ||
            larger(info.inputs, info.outputs) > most_channels ||
            diracflow_init(&filter, subject.plan, subject.plan_bytes, workspace,
                           sizeof workspace) != DIRACFLOW_OK) {
            return 1;
        }
        const Recorder record(subject.name);
        record.note("complete", complete_frame(subject));
        record.note("dropouts", slowest_frame(subject, info, false, 0));
        record.note("health", slowest_frame(subject, info, true, 0));
        record.note("suspect", slowest_frame(subject, info, true, DIRACFLOW_DROP_SUSPECT));
        record.note("suspects", slowest_frame(subject, info, true, DIRACFLOW_DROP_ALL_SUSPECTS));
    }
    Recorder("all").note("stack", deepest_stack);
    return 0;
}
