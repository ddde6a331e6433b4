// Runs standalone code on stored frames, on the host or on a target, and judges what it gives.
#pragma once

#include "codegen/standalone/standalone.hpp"
#include "support/sandbox.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::test {

using Frame = std::vector<double>;

struct Compiled {
    codegen::StandaloneOptions options;
    Buffer plan;
    Buffer reference; // the same design in float64
    codegen::Standalone code;
    std::vector<Frame> frames;
    std::uint32_t flags = 0;
    bool counted = false; // measure the first frame's instructions
};

// With `frames` frames from lawful_frames().
Compiled compile(const Network& network, DesignOptions design_options,
                 const codegen::StandaloneOptions& options, std::size_t frames = 2);

// A sensor for every channel, whose sigma is that many counts. Currents have an offset.
std::vector<Sensor> counting_sensors(const Network& network, double counts_a_sigma = 5);
void convert_to_counts(std::vector<Frame>& frames, const std::vector<Sensor>& sensors);

// Readings that obey the filter's model, up to `size` sigmas or the converter's range, plus noise.
std::vector<Frame> lawful_frames(const Compiled& subject, std::size_t count, double size = 1000);

// A frame with each kind of missing reading that the code must notice.
void add_missing_frames(Compiled& subject);

struct FrameOutcome {
    int status = 0;
    Frame out; // in the channels' units; NaN for RIG_NO_RESULT
    diracflow_health health{};
};

struct CompiledRun {
    std::vector<FrameOutcome> frames;
    std::uint32_t self_test_failures = 0;
    std::uint32_t state_bytes = 0;
    std::uint32_t count = 0; // instructions a frame, with the call; cycles on an AVR
    std::uint32_t stack = 0; // 0 on the host
};

// Writes each subject's files into `folder`, with a main.c that runs them all through
// toolchains/qemu/platform.h. Every second frame is filtered in place, where the types allow it.
void write_program(const Sandbox& sandbox, const std::string& folder,
                   const std::vector<Compiled>& subjects);
std::vector<CompiledRun> parse_runs(const std::string& printed,
                                    const std::vector<Compiled>& subjects);

// Builds that program with `compiler`, a command with its flags, and runs it here.
std::vector<CompiledRun> run_here(const std::vector<Compiled>& subjects,
                                  const std::string& compiler);

// The largest error against double precision: in sigmas, or for a floating-point plan that has
// none, as a share of the result's norm.
double largest_error(const Compiled& subject, const CompiledRun& run);

// Statuses and health must be the runtime's, and results within 0.02 sigma of double precision, or
// 5e-5 of their norm, or in fixed point the bound that export proved.
void check_run(const Compiled& subject, const CompiledRun& run);

inline const std::string strict_c_flags =
    " -Wall -Wextra -Wconversion -Wdouble-promotion -Wpedantic -Wshadow -Werror ";

} // namespace diracflow::test
