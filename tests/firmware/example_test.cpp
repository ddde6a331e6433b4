// The examples for microcontrollers, built and run as their users do.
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

TEST_CASE("the standalone example runs an export and prints what filter does") {
    const Sandbox sandbox;
    const std::string example = source_path("examples/arduino");
    sandbox.write("log.csv", "time,A2,a0,A1\n0,0370,754,461\n1,185,378,231\n2,0,0,0\n3,1,1,1\n");
    sandbox.ok(fmt::format(
        "diracflow design '{0}/bridge.cir' --sensors '{0}/sensors.csv' -o rig.plan", example));
    const std::string filtered =
        sandbox.ok("diracflow filter rig.plan log.csv | head -4 | cut -d, -f2- | tr , ' '");
    for (const std::string how : {"cortex-m4f ", "atmega328p --fixed 10"}) {
        const std::string target = how.substr(0, how.find(' '));
        const std::string printed = sandbox.ok(fmt::format(
            "diracflow export rig.plan --name rig -o rig --standalone --self-test {0} && "
            "cmake -GNinja -S '{1}' -B {2} --toolchain '{3}' -DRIG=rig -DFRAMES=log.csv >&2 && "
            "timeout 300 cmake --build {2} --target run 2>&1 | sed -E 's/\\x1b\\[[0-9]*m//g; "
            "s/\\.+$//'",
            how.substr(target.size()), source_path("examples/standalone"), target,
            source_path("toolchains/" + target + ".cmake")));
        INFO(printed);
        CHECK(contains(printed, "self-test passed\n"));
        CHECK(contains(printed,
                       target == "atmega328p" ? " cycles a frame" : " instructions a frame"));
        const std::string names = filtered.substr(0, filtered.find('\n') + 1);
        REQUIRE(contains(printed, "status " + names));
        std::istringstream got(printed.substr(printed.find(names) + names.size()));
        std::istringstream wanted(filtered.substr(names.size()));
        for (int k = 0; k < 3 * 11; ++k) {
            double value = -1, expected = 0;
            got >> value;
            if (k % 11 != 0) { // else it is the status
                wanted >> expected;
            }
            CHECK(std::abs(value - expected) <= (k % 11 <= 4 ? 5e-4 : 5e-7));
        }
    }
}

TEST_CASE("the Arduino sketch reads a bridge under simavr and names a faulty pin") {
    const Sandbox sandbox;
    // Debian's avr-gcc leaves out a macro that its Arduino core needs.
    sandbox.ok(fmt::format(
        "cp -r '{}'/* . && sed -n 's|^//     ||p' bridge/bridge.ino | sh -e && mkdir out && "
        "arduino-builder -hardware /usr/share/arduino/hardware -hardware "
        "/usr/share/arduino-builder "
        "-tools /usr/bin -fqbn arduino:avr:uno -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=9 "
        "-build-path \"$PWD/out\" bridge/bridge.ino >&2 && cc '{}' -lsimavr -o uno",
        source_path("examples/arduino"), source_path("tests/firmware/standalone/uno.c")));
    // By nodal analysis the top is at 3,683 mV, and R5 carries 258.35 uA for each volt there.
    const std::string sound = sandbox.ok("./uno out/bridge.ino.elf 50 3683 2252 1805");
    INFO(sound);
    REQUIRE(contains(sound, "self-test passed\r\ntop_mV "));
    CHECK(std::abs(std::stod(sound.substr(sound.find("top_mV") + 6)) - 3683) < 8);
    CHECK(std::abs(std::stod(sound.substr(sound.find("R5_uA") + 5)) - 951.5) < 2);
    CHECK_FALSE(contains(sound, "suspect"));
    CHECK(contains(sandbox.ok("./uno out/bridge.ino.elf 50 3683 2352 1805"), " suspect A1\r\n"));
}
