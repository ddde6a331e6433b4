#include "live_filter.hpp"

#include "design/worst_frame.hpp"
#include "plan/plan_image.hpp"
#include "runtime/diracflow_state.hpp"

namespace diracflow::test {
namespace {

runtime::FrameKernel<float> counted_kernel;
std::size_t main_runs = 0;

void count_and_run(const runtime::Context<float>& context, format::Program program) {
    main_runs += std::memcmp(&program, &context.plan.main, sizeof program) == 0 ? 1 : 0;
    counted_kernel.run(context, program);
}

} // namespace

// The bound in passes is checked by counting instructions, in tests/firmware.
TEST_CASE("no frame runs the main program more often than its plan's bound") {
    const Network network = square_mesh(3);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    for (const Variant variant : every_variant) {
        const Buffer plan = design(network, options_for(FilterKind::kirchhoff, variant));
        Runner runner(plan);
        const void*& kernel = runner.filter().private_pointers[runtime::kernel_pointer];
        runtime::FrameKernel<float> counting = counted_kernel =
            *static_cast<const runtime::FrameKernel<float>*>(kernel);
        counting.run = count_and_run;
        kernel = &counting;
        Random random(2);
        for (const FrameCall call : {FrameCall{false, 0},
                                     {true, 0},
                                     {true, DIRACFLOW_DROP_SUSPECT},
                                     {true, DIRACFLOW_DROP_ALL_SUSPECTS}}) {
            std::size_t most = 0;
            for (int trial = 0; trial < 300; ++trial) {
                arma::vec frame = sigmas % gaussian(21, trial) * std::pow(10, random.uniform(0, 6));
                for (std::size_t k = random.below(5); k != 0; --k) {
                    frame(random.below(21)) = NAN;
                }
                Health health{};
                main_runs = 0;
                runner.process({frame.begin(), frame.end()}, call.health ? &health : nullptr,
                               call.flags);
                most = std::max(most, main_runs);
            }
            CHECK(most <= worst_frame(plan, call).runs);
            CHECK(3 * most > worst_frame(plan, call).runs);
        }
    }
}

} // namespace diracflow::test
