#include "support/compiled.hpp"

#include "base/random.hpp"
#include "plan/plan_image.hpp"
#include "plan/runner.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace diracflow::test {
namespace {

double sigma_or_count(const Sensor& sensor) {
    return sensor.sigma > 0 ? sensor.sigma : std::abs(sensor.gain);
}

// Its first sensor's, or else its standard error.
Frame sigmas_of_outputs(const Description& plan) {
    Frame sigmas;
    for (std::size_t k = 0; k < plan.outputs.size(); ++k) {
        const auto input = std::find(plan.inputs.begin(), plan.inputs.end(), plan.outputs[k]);
        sigmas.push_back(input == plan.inputs.end()
                             ? plan.standard_errors.at(k)
                             : sigma_or_count(plan.options.sensors[input - plan.inputs.begin()]));
    }
    return sigmas;
}

bool is_judged_in_sigmas(const Compiled& subject) {
    return subject.options.fixed_bits != 0 || header_of(subject.plan).redundancy != 0;
}

// As the runtime takes it: a count out of range is a missing reading.
Frame with_nans(const Compiled& subject, Frame frame) {
    const double range = std::ldexp(1, subject.options.fixed_bits);
    for (double& reading : frame) {
        reading = subject.options.fixed_bits != 0 && (reading < -range || reading >= range)
                      ? NAN
                      : reading;
    }
    return frame;
}

bool lacks_a_reading(const Frame& frame) {
    return std::any_of(frame.begin(), frame.end(), [](double x) { return !(std::abs(x) < 9e37); });
}

// What the runtime gives, if the code has no more features than were asked for.
std::vector<FrameOutcome> runtime_outcomes(const Compiled& subject, const Buffer& plan) {
    Runner runner(plan);
    std::vector<FrameOutcome> outcomes;
    for (const Frame& stored : subject.frames) {
        Frame frame = with_nans(subject, stored);
        FrameOutcome& outcome = outcomes.emplace_back();
        if (lacks_a_reading(frame) && !subject.options.dropouts) {
            runner.process_next(Frame(frame.size(), NAN));
            outcome.status = DIRACFLOW_TOO_MANY_MISSING;
        } else {
            outcome.out = runner.process_next(frame, &outcome.health, subject.flags);
            outcome.status = runner.status();
        }
    }
    return outcomes;
}

void check_health_against(const Compiled& subject, const diracflow_health& got,
                          const diracflow_health& wanted) {
    CHECK(got.missing == wanted.missing);
    CHECK(got.dropped == wanted.dropped);
    CHECK(got.dof == (subject.options.health ? wanted.dof : -1));
    if (!subject.options.health) {
        return;
    }
    // Each residual may be out by the rounding. Near a limit or a tie that can change the suspect.
    const double rounding = subject.options.fixed_bits != 0 ? subject.code.rounding : 0.02;
    const double size =
        std::sqrt(std::min(wanted.chi2, subject.options.fixed_bits != 0 ? 0x1p24F : INFINITY));
    CHECK(std::abs(std::sqrt(got.chi2) - size) <=
          rounding * std::sqrt(header_of(subject.plan).inputs) + 1e-4 * size + 0.07);
    CHECK((got.suspect < 0) == (wanted.suspect < 0));
    if (wanted.dropped != 0 || subject.options.fixed_bits != 0 ? wanted.dof > 3 && size < 100
                                                               : false) {
        CHECK(got.suspect == wanted.suspect);
    }
}

} // namespace

Compiled compile(const Network& network, DesignOptions design_options,
                 const codegen::StandaloneOptions& options, std::size_t frames) {
    Compiled subject{options, design(network, design_options)};
    design_options.precision = Precision::f64;
    subject.reference = design(network, design_options);
    subject.code = codegen::standalone_sources(subject.plan, options);
    subject.frames = lawful_frames(subject, frames);
    return subject;
}

std::vector<Sensor> counting_sensors(const Network& network, double counts_a_sigma) {
    std::vector<Sensor> sensors;
    for (const std::string& channel : network.channel_names()) {
        const double sigma = channel[0] == 'v' ? 10e-3 : 5e-6;
        sensors.push_back(
            {channel, sigma, "", sigma / counts_a_sigma, channel[0] == 'v' ? 0 : -100 * sigma});
    }
    return sensors;
}

void convert_to_counts(std::vector<Frame>& frames, const std::vector<Sensor>& sensors) {
    for (Frame& frame : frames) {
        for (std::size_t k = 0; k < frame.size(); ++k) {
            frame[k] = std::round((frame[k] - sensors[k].offset) / sensors[k].gain);
        }
    }
}

std::vector<Frame> lawful_frames(const Compiled& subject, std::size_t count, double size) {
    const Description plan = describe(subject.reference);
    const std::vector<Sensor>& sensors = plan.options.sensors;
    const int bits = subject.options.fixed_bits;
    Runner runner(subject.reference);
    Random random(count);
    const auto reading_of = [&](std::size_t k, double value) {
        return (value - sensors[k].offset) / sensors[k].gain;
    };
    std::vector<Frame> frames(count, Frame(plan.inputs.size()));
    for (Frame& frame : frames) {
        for (std::size_t k = 0; k < frame.size(); ++k) {
            frame[k] = reading_of(k, sigma_or_count(sensors[k]) * random.normal());
        }
        const Frame estimate = runner.process(frame);
        Frame lawful(frame.size());
        double largest = 1e-9;
        for (std::size_t k = 0; k < frame.size(); ++k) {
            const auto output = std::find(plan.outputs.begin(), plan.outputs.end(), plan.inputs[k]);
            lawful[k] = output == plan.outputs.end() ? 0 : estimate[output - plan.outputs.begin()];
            const double room = bits == 0 ? size * sigma_or_count(sensors[k])
                                          : std::ldexp(std::abs(sensors[k].gain), bits - 1);
            largest = std::max(largest, std::abs(lawful[k]) / room);
        }
        for (std::size_t k = 0; k < frame.size(); ++k) {
            // Noise of half a sigma keeps the frame well clear of the health limits.
            const double reading = reading_of(k, lawful[k] / largest + sigma_or_count(sensors[k]) *
                                                                           random.normal() / 2);
            const double range = std::ldexp(1, bits);
            frame[k] = bits != 0 ? std::clamp(std::round(reading), -range, range - 1)
                                 : static_cast<float>(reading);
        }
    }
    return frames;
}

void add_missing_frames(Compiled& subject) {
    const int bits = subject.options.fixed_bits;
    const double range = std::ldexp(1, bits);
    const Frame complete = subject.frames.front();
    const Frame codes = bits == 0    ? Frame{NAN, -HUGE_VAL, 9.9e37}
                        : bits == 15 ? Frame{}
                                     : Frame{range, -range - 1, bits < 15 ? -0x1p15 : -0x1p31};
    for (std::size_t k = 0; k < codes.size(); ++k) {
        subject.frames.push_back(complete);
        subject.frames.back()[k * (complete.size() - 1) / 2] = codes[k];
    }
    subject.frames.push_back(complete);
}

double largest_error(const Compiled& subject, const CompiledRun& run) {
    const std::vector<FrameOutcome> exact = runtime_outcomes(subject, subject.reference);
    const bool in_sigmas = is_judged_in_sigmas(subject);
    const Frame sigmas = in_sigmas ? sigmas_of_outputs(describe(subject.reference)) : Frame();
    double largest = 0;
    for (std::size_t f = 0; f < exact.size(); ++f) {
        if (run.frames[f].status != DIRACFLOW_OK || exact[f].status != DIRACFLOW_OK) {
            continue;
        }
        double squared_error = 0;
        double squared_size = 1e-300;
        for (std::size_t k = 0; k < exact[f].out.size(); ++k) {
            const double error = std::abs(run.frames[f].out[k] - exact[f].out[k]);
            squared_error += error * error;
            squared_size += exact[f].out[k] * exact[f].out[k];
            largest = std::max(largest, std::isnan(error)         ? HUGE_VAL
                                        : in_sigmas && error != 0 ? error / sigmas[k]
                                                                  : 0);
        }
        largest = std::max(largest, in_sigmas ? 0 : std::sqrt(squared_error / squared_size));
    }
    return largest;
}

void check_run(const Compiled& subject, const CompiledRun& run) {
    INFO(subject.options.name, ": ", describe(subject.plan).form);
    CHECK(run.self_test_failures == 0);
    // An AVR pads no struct.
    CHECK(run.state_bytes <= subject.code.state_bytes);
    CHECK(run.state_bytes + 8 > subject.code.state_bytes);
    const std::vector<FrameOutcome> wanted = runtime_outcomes(subject, subject.plan);
    for (std::size_t f = 0; f < wanted.size(); ++f) {
        INFO("frame ", f);
        const FrameOutcome& got = run.frames[f];
        CHECK(got.status == wanted[f].status);
        if (got.status != DIRACFLOW_OK) {
            CHECK(std::all_of(got.out.begin(), got.out.end(),
                              [](double x) { return std::isnan(x); }));
        } else if (subject.options.health || subject.options.dropouts) {
            check_health_against(subject, got.health, wanted[f].health);
        }
    }
    CHECK(subject.code.rounding <= 0.1);
    CHECK(largest_error(subject, run) <= (subject.options.fixed_bits != 0 ? subject.code.rounding
                                          : is_judged_in_sigmas(subject)  ? 0.02
                                                                          : 5e-5));
}

} // namespace diracflow::test
