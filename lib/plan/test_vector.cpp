#include "plan/test_vector.hpp"

#include "base/random.hpp"
#include "plan/runner.hpp"
#include "plan/status_text.hpp"

#include <algorithm>

namespace diracflow {
namespace {

// Noise of up to 100 sigma on every input, which obeys no law and so exercises every mode.
std::vector<double> test_frame(const Description& description, Random& random) {
    std::vector<double> frame;
    frame.reserve(description.inputs.size());
    for (std::size_t k = 0; k < description.inputs.size(); ++k) {
        const Sensor& sensor = description.options.sensors[k];
        const double scale = sensor.sigma > 0 ? 100 * sensor.sigma : 1;
        frame.push_back((scale * random.uniform(-1, 1) - sensor.offset) / sensor.gain);
    }
    return frame;
}

std::vector<double> test_result(Runner& runner, const std::vector<double>& frame) {
    std::vector<double> result = runner.process(frame);
    if (runner.status() != DIRACFLOW_OK) {
        throw Error(std::string("cannot make a test vector: ") + explain(runner.status()));
    }
    return result;
}

// An output is its reading plus a correction, so it is rounded at the size of both. That holds even
// where no change of the inputs moves it: say, where the correction cancels the reading.
std::vector<double> least_tolerances(const TestVector& test, const Description& description,
                                     double share) {
    std::unordered_map<std::string, double> values;
    for (std::size_t k = 0; k < test.input.size(); ++k) {
        const Sensor& sensor = description.options.sensors[k];
        values[description.inputs[k]] =
            std::abs(sensor.gain * test.input[k]) + std::abs(sensor.offset);
    }
    std::vector<double> tolerances(test.output.size());
    for (std::size_t k = 0; k < tolerances.size(); ++k) {
        tolerances[k] = 4 * share * (std::abs(test.output[k]) + values[description.outputs[k]]);
    }
    return tolerances;
}

} // namespace

TestVector test_vector(const Buffer& plan, const Description& description) {
    Runner runner(plan);
    runner.use_kernel(DIRACFLOW_KERNEL_PLAIN);
    Random random(1);
    TestVector test;
    test.input = test_frame(description, random);
    test.output = test_result(runner, test.input);
    const double nudge = runner.info().sample_bytes == sizeof(float) ? 0x1p-20 : 0x1p-49;
    test.tolerance = least_tolerances(test, description, nudge);

    // Kernels differ in the order of their sums and in fused multiplies. Moving the last bits of
    // the inputs draws every rounding error afresh, so it shows how far rounding alone moves each
    // output, however well or badly that output is conditioned.
    constexpr int trials = 32;
    constexpr double margin = 16;
    for (int trial = 0; trial < trials; ++trial) {
        std::vector<double> frame = test.input;
        for (double& reading : frame) {
            reading *= 1 + nudge * random.uniform(-1, 1);
        }
        const std::vector<double> result = test_result(runner, frame);
        for (std::size_t k = 0; k < result.size(); ++k) {
            const double moved = std::abs(result[k] - test.output[k]);
            test.tolerance[k] = std::max(test.tolerance[k], margin * moved);
        }
    }
    return test;
}

} // namespace diracflow
