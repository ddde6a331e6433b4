// Follows runtime/diracflow_frame.hpp and diracflow_dropouts.hpp with every loop at its longest.
// The instruction counts are a Cortex-M4F's under GCC at -O2, rounded up.
#include "plan/worst_frame.hpp"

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

double multiplications(const format::Header& header, const format::Stage& stage) {
    const auto* starts = format::array_at<std::uint32_t>(header, stage.starts);
    switch (stage.kind) {
    case format::sparse:
        return starts[stage.rows];
    case format::chebyshev:
        return 2.0 * stage.steps * (starts[stage.rows] + 3.0 * stage.rows);
    case format::panels:
    case format::scatter:
        return 1.0 * starts[format::padded(stage.rows) / format::block] * format::group *
               format::block;
    case format::dense:
    case format::transposed:
        return 1.0 * stage.rows * stage.columns * (stage.target[1] != 0 ? 2 : 1);
    default:
        return 0;
    }
}

// Instructions for each stage, row and multiplication.
struct StageRates {
    double stage;
    double row;
    double multiplication;
};
constexpr StageRates fastest_stages{40, 7, 2};
constexpr StageRates slowest_stages{120, 18, 5};

double program_instructions(const format::Header& header, format::Program program,
                            StageRates rates) {
    const auto* stages = format::array_at<format::Stage>(header, header.stages) + program.first;
    double sum = 0;
    for (std::uint32_t k = 0; k < program.count; ++k) {
        sum += rates.stage + rates.row * stages[k].rows +
               rates.multiplication * multiplications(header, stages[k]);
    }
    return sum;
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
    const double refining = refinements * k * (200 + 60 * k) + 25 * inputs;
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

    // A run of main takes no more than a pass. The rest is counted at its slowest, against a pass
    // at its fastest. Extras take one more pass at most, for the tracker's tail runs again.
    const double pass = 60 + 4.0 * (header.inputs + header.outputs) +
                        program_instructions(header, header.main, fastest_stages);
    const double rest =
        effort.other +
        effort.runs * (80 + program_instructions(header, header.misfit, slowest_stages));
    const double passes = effort.runs + rest / pass + (format::has_extras(header) ? 1 : 0);
    return {static_cast<std::size_t>(effort.runs), static_cast<std::size_t>(std::ceil(passes))};
}

} // namespace diracflow
