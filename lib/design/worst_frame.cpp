// Follows runtime/diracflow_frame.hpp and diracflow_dropouts.hpp with every loop at its longest.
// The instruction counts are a Cortex-M4F's under GCC at -O2, rounded up.
#include "design/worst_frame.hpp"

#include "design/stages/cost_model.hpp"
#include "plan/plan_image.hpp"
#include "runtime/diracflow_dropouts.hpp"

#include <cmath>

namespace diracflow {
namespace {

struct Effort {
    double runs = 0;  // of the main and misfit programs
    double other = 0; // instructions

    Effort& operator+=(const Effort& more) {
        runs += more.runs;
        other += more.other;
        return *this;
    }
};

constexpr Machine counted_core{Target::cortex_m4f, Precision::f32};
constexpr double call_overhead = 150; // instructions, of any frame
// For the cost model's error, which is within a fifth.
constexpr double cost_margin = 1.25;

double program_instructions(const format::Header& header, format::Program program) {
    std::vector<StageSize> sizes;
    for (std::uint32_t k = 0; k < program.count; ++k) {
        StageSize size{format::array_at<format::Stage>(header, header.stages)[program.first + k]};
        format::Stage& stage = size.stage;
        const auto* starts = format::array_at<std::uint32_t>(header, stage.starts);
        if (stage.kind == format::sparse || stage.kind == format::chebyshev) {
            size.entries = starts[stage.rows];
        } else if (stage.kind == format::panels || stage.kind == format::scatter) {
            // A host's layout, which a microcontroller runs as a dense strip.
            stage.columns = starts[format::padded(stage.rows) / format::block] * format::group;
            stage.rows = format::block;
            stage.kind = format::dense;
        }
        sizes.push_back(size);
    }
    return program_cost(sizes, counted_core);
}

// Dropouts::estimate, with no inverse kept.
Effort estimate_effort(double inputs, double left_out, bool with_redundancy) {
    const double k = left_out;
    const double loading = 100 + 8 * inputs;
    if (k == 0) {
        return {1, loading + 100};
    }
    const double columns = with_redundancy ? 2 * k : k;
    const double refinements = runtime::most_corrections + 1;
    const double measuring = columns * (150 + 5 * inputs + 40 * k) + (columns - k) * 30 * inputs;
    const double sweeping = k * (100 + 50 * k + 16 * k * k);
    const double refining = refinements * k * (130 + 50 * k) + 25 * inputs;
    return {columns + refinements, loading + measuring + sweeping + refining};
}

} // namespace

WorstFrame worst_frame(const Buffer& plan, FrameCall call) {
    const format::Header& header = header_of(plan);
    const double inputs = header.inputs;
    const bool assessed = header.redundancy != 0 && (call.health || call.flags != 0);
    const bool drops = assessed && call.flags != 0;
    const std::uint32_t most = std::min(header.max_dropouts, header.inputs);
    const Effort assessing{0, 150 + 45 * inputs};

    Effort effort{0, 300 + 30 * inputs}; // finding the missing readings
    if (call.flags == DIRACFLOW_DROP_ALL_SUSPECTS && drops) {
        // From a complete frame, a suspect at a time. This covers any that start further on.
        for (std::uint32_t left_out = 0; left_out < most; ++left_out) {
            effort += estimate_effort(inputs, left_out, true);
            effort += assessing;
        }
    }
    effort += estimate_effort(inputs, most, assessed);
    if (assessed) {
        effort += assessing;
    }
    if (drops) {
        // Without one more reading, and with it again if that fails.
        effort += estimate_effort(inputs, most + 1, false);
        effort += estimate_effort(inputs, most, false);
    }

    // A run of main takes no more than a pass. Extras take one more pass at most, for the tracker's
    // tail runs again.
    const double pass = call_overhead +
                        copying_cost(std::size_t{header.inputs} + header.outputs, counted_core) +
                        program_instructions(header, header.main);
    const double rest =
        cost_margin * (effort.other + effort.runs * program_instructions(header, header.misfit));
    const double passes = effort.runs + rest / pass + (format::has_extras(header) ? 1 : 0);
    return {static_cast<std::size_t>(effort.runs), static_cast<std::size_t>(std::ceil(passes))};
}

} // namespace diracflow
