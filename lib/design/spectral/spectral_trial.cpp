#include "design/spectral/spectral_trial.hpp"

#include "base/random.hpp"
#include "base/text.hpp"
#include "plan/runner.hpp"
#include "spectral/half_basis.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow {
namespace {

// The root mean square of the values, each over the unit of its channel.
double rms_in_units(const Numbers& values, const std::vector<std::size_t>& channels,
                    const Numbers& units) {
    double sum = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
        sum += std::pow(values[k] / units[channels[k]], 2);
    }
    return std::sqrt(sum / static_cast<double>(values.size()));
}

} // namespace

void require_operator_fits(const Wiring& wiring) {
    const std::size_t entries = wiring.outputs.size() * wiring.size();
    if (entries > largest_eigenproblem * largest_eigenproblem) {
        throw Error(fmt::format("this needs a matrix of {} x {}, which would take {} in a plan",
                                wiring.outputs.size(), wiring.size(),
                                size_text(4 * static_cast<double>(entries))));
    }
}

View affine_stages(StageBuilder& builder, const DenseMatrix& matrix, const Numbers& constant,
                   const View& values) {
    if (matrix.rows >= format::block || matrix.columns <= format::block) {
        return builder.scaled(builder.dense(matrix, {values})[0], {}, {}, constant);
    }
    // A stored column is padded to a block, so a few long rows are stored as columns.
    Numbers rows;
    for (std::size_t k = 0; matrix.data != nullptr && k < matrix.rows * matrix.columns; ++k) {
        rows.push_back(matrix.data[k % matrix.columns * matrix.rows + k / matrix.columns]);
    }
    const DenseMatrix stored{matrix.columns, matrix.rows, rows.empty() ? nullptr : rows.data()};
    return builder.scaled(builder.dense(stored, {values}, true)[0], {}, {}, constant);
}

void give_chosen_outputs(StageBuilder& builder, const Problem& problem,
                         const std::vector<View>& values, const View& outputs,
                         const std::function<View()>& estimates) {
    const Wiring& wiring = problem.wiring;
    builder.header.output = builder.layout({outputs});
    builder.header.main = builder.end_program();
    if (builder.header.max_dropouts == 0) {
        return;
    }
    View by_channel(wiring.channel_count(), format::one);
    for (std::size_t k = 0; k < outputs.size(); ++k) {
        by_channel[wiring.outputs[k]] = outputs[k];
    }
    const View sensed = picked(by_channel, wiring.channels);
    const bool at_hand = std::count(sensed.begin(), sensed.end(), format::one) == 0;
    const View differences =
        builder.scaled(at_hand ? sensed : estimates(), Numbers(wiring.size(), -1), joined(values));
    builder.header.residual =
        builder.layout({builder.scaled(differences, inverse_units(wiring, 0, wiring.size()))});
    builder.header.misfit = builder.end_program();
}

double reported_share(Precision precision) {
    return precision == Precision::f32 ? 5e-5 : 1e-8;
}

std::vector<Numbers> noise_frames(const Wiring& wiring) {
    Random random(1);
    std::vector<Numbers> frames(4);
    for (Numbers& frame : frames) {
        for (std::size_t k = 0; k < wiring.size(); ++k) {
            frame.push_back(wiring.unit(k) * random.normal());
        }
    }
    return frames;
}

Trial compare_with_reference(const Problem& problem, const Buffer& plan,
                             const std::vector<Numbers>& frames, const Numbers& units,
                             const Reference& reference, double approximation_bound) {
    const Wiring& wiring = problem.wiring;
    Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
    Trial trial;
    for (const Numbers& values : frames) {
        diracflow_health health{};
        Numbers errors = runner.process(problem.readings(values), &health);
        if (runner.status() != DIRACFLOW_OK) {
            return {HUGE_VAL, HUGE_VAL};
        }
        const Numbers expected = reference(values, health);
        std::transform(errors.begin(), errors.end(), expected.begin(), errors.begin(),
                       std::minus<>());
        // A projection may leave nothing, and no error is small beside that.
        const double size = std::max(rms_in_units(expected, wiring.outputs, units),
                                     0.1 * rms_in_units(values, wiring.channels, units));
        trial.error = std::max(trial.error, rms_in_units(errors, wiring.outputs, units) / size);
    }
    const bool single = problem.options.precision == Precision::f32;
    // Twice the tolerance of a Chebyshev series in float32, and ten times in float64.
    const double accepted_error = single ? 2e-5 : 1e-10;
    // A dropout's pivot must stand well clear of the error in the entries of H.
    constexpr double pivot_margin = 20;
    trial.approximation_bound = approximation_bound;
    trial.excess = trial.error / accepted_error;
    trial.pivot_floor =
        std::max(single ? 3e-5 : 1e-10, pivot_margin * std::max(trial.error, approximation_bound));
    return trial;
}

// Each channel's variance is the sum of its squared responses to each input. In a large network,
// frames of random signs estimate that sum to about 5% (Hutchinson).
void measure_linear_noise(const Wiring& wiring,
                          const std::function<Numbers(const Numbers&)>& respond,
                          Description& description) {
    constexpr std::size_t most_exact_inputs = 1500;
    constexpr std::size_t random_frames = 200;
    const std::size_t inputs = wiring.size();
    const bool exact = inputs <= most_exact_inputs;
    const std::size_t frames = exact ? inputs : random_frames;
    Random random(2);
    Numbers variances(wiring.channel_count());
    for (std::size_t frame = 0; frame < frames; ++frame) {
        Numbers noise(inputs);
        for (std::size_t k = 0; k < inputs; ++k) {
            noise[k] =
                wiring.unit(k) * (exact ? (k == frame ? 1 : 0) : (random.below(2) == 0 ? 1 : -1));
        }
        const Numbers result = respond(noise);
        for (std::size_t k = 0; k < result.size(); ++k) {
            variances[k] += result[k] * result[k] / (exact ? 1 : static_cast<double>(frames));
        }
    }
    double share = 0;
    for (std::size_t k = 0; k < inputs; ++k) {
        share += variances[wiring.channels[k]] / std::pow(wiring.unit(k), 2);
    }
    description.noise_left = std::sqrt(share / static_cast<double>(inputs));
    for (const std::size_t channel : wiring.outputs) {
        description.standard_errors.push_back(std::sqrt(variances[channel]));
    }
}

} // namespace diracflow
