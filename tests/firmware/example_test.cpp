// examples/firmware, built and run as its users do.
#include "harness/cross_build.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <sstream>

using namespace diracflow::test;

TEST_CASE("the firmware example filters its ADC counts under QEMU") {
    const Sandbox sandbox;
    sandbox.ok(fmt::format("cmake -GNinja -S '{}' -B build --toolchain '{}' -DDIRACFLOW_WERROR=ON "
                           ">&2 && cmake --build build -j2 >&2",
                           source_path("examples/firmware"),
                           source_path("toolchains/cortex-m4f.cmake")));
    CHECK(forbidden_symbols(sandbox.ok("arm-none-eabi-nm build/logger.elf")) == "");

    std::istringstream log(sandbox.ok(
        "timeout 300 cmake --build build --target run >log && grep ^ok, log | tr , ' '"));
    for (int scan = 0; scan < 12; ++scan) {
        std::string status;
        double raw = 0, top = 0, bridge = 0;
        int missing = -1, suspect = -2;
        log >> status >> raw >> top >> bridge >> missing >> suspect;
        INFO("scan ", scan);
        // By nodal analysis, R5 carries 258.35 uA for each volt at the top.
        const double true_top = 2000 + 100 * scan;
        CHECK(std::abs(top - true_top) < 20);
        CHECK(std::abs(bridge - 0.25835 * true_top) < 6);
        CHECK(missing == (scan == 5 ? 1 : 0));
        CHECK(suspect == (scan == 9 ? 0 : -1));
    }
}
