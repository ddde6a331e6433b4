#include "design/test_vector.hpp"

#include "design/names.hpp"
#include "design/random.hpp"
#include "design/runner.hpp"

#include <algorithm>

namespace diracflow {
namespace {

// Noise of up to 100 sigma on every input, which obeys no law and so exercises every mode.
std::vector<double> test_frame(const std::vector<Sensor>& sensors, Random& random) {
    std::vector<double> frame;
    frame.reserve(sensors.size());
    for (const Sensor& sensor : sensors) {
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

} // namespace

TestVector test_vector(const Buffer& plan, const std::vector<Sensor>& sensors) {
    Runner runner(plan);
    runner.use_kernel(DIRACFLOW_KERNEL_PLAIN);
    Random random(1);
    TestVector test;
    test.input = test_frame(sensors, random);
    test.output = test_result(runner, test.input);
    test.tolerance.assign(test.output.size(), 0);

    // Kernels differ in the order of their sums and in fused multiplies. Moving the last bits of
    // the inputs draws every rounding error afresh, so it shows how far rounding alone moves each
    // output, however well or badly that output is conditioned.
    constexpr int trials = 32;
    constexpr double margin = 16;
    const double nudge = runner.info().sample_bytes == sizeof(float) ? 0x1p-20 : 0x1p-49;
    for (int trial = 0; trial < trials; ++trial) {
        std::vector<double> frame = test.input;
        for (double& reading : frame) {
            reading *= 1 + nudge * random.uniform(-1, 1);
        }
        const std::vector<double> result = test_result(runner, frame);
        for (std::size_t k = 0; k < result.size(); ++k) {
            const double moved = std::abs(result[k] - test.output[k]);
            // A large constant part can hide the nudge, and still be rounded.
            const double floor = nudge * std::abs(test.output[k]);
            test.tolerance[k] = std::max({test.tolerance[k], margin * moved, floor});
        }
    }
    return test;
}

} // namespace diracflow
