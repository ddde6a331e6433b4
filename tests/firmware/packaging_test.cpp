// Projects outside the checkout that use diracflow in each of the ways it is offered.
#include "support/sandbox.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

using namespace diracflow::test;

namespace {

// A C project that filters a frame with a plan from diracflow_add_plan(). `obtain` gets diracflow.
void write_consumer(const Sandbox& sandbox, const std::string& obtain) {
    sandbox.ok("mkdir app && cp '" + source_path("examples/firmware/bridge.cir") + "' app");
    sandbox.write("app/CMakeLists.txt", R"(
cmake_minimum_required(VERSION 3.21)
project(app C)
)" + obtain + R"(
diracflow_add_plan(board NETWORK bridge.cir SELF_TEST OPTIONS --sigma-node 10m --sigma-edge 5u)
add_executable(app main.c)
target_link_libraries(app PRIVATE board)
)");
    sandbox.write("app/main.c", R"(
#include "board.h"
#include <stdio.h>
static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char workspace[BOARD_WORKSPACE_BYTES];
int main(void) {
    diracflow_filter filter;
    float out[BOARD_OUTPUTS];
    printf("%d channels\n", BOARD_INPUTS);
    return diracflow_init(&filter, board_plan, BOARD_PLAN_BYTES, workspace, sizeof workspace) ||
           board_self_test(&filter, out);
}
)");
}

// Installs, and then moves the prefix: nothing in it may depend on where it lies.
void install_into_prefix(const Sandbox& sandbox) {
    sandbox.ok("cmake --install '" DIRACFLOW_BINARY_DIR "' --prefix \"$PWD/first\" && "
               "mv first prefix");
}

constexpr const char* without_armadillo = " -DCMAKE_DISABLE_FIND_PACKAGE_Armadillo=ON";
constexpr const char* build_and_run = " >&2 && cmake --build build -j2 >&2 && build/app";

// A toolchain file as a C project has it: it names a C compiler and nothing of C++.
void write_cortex_m3_project(const Sandbox& sandbox, const std::string& settings) {
    sandbox.ok("mkdir app && cp '" + source_path("examples/bridge/bridge.cir") + "' app");
    sandbox.write("m3.cmake", settings + R"(
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(DIRACFLOW_QEMU_STARTUP cortex_m.c)
set(DIRACFLOW_QEMU_FLASH 0 4M)
set(DIRACFLOW_QEMU_RAM 0x20000000 4M)
set(DIRACFLOW_QEMU_CLOCK_MHZ 25)
)");
}

void write_cortex_m3_list(const Sandbox& sandbox, const std::string& plans,
                          const std::string& libraries) {
    sandbox.write("app/CMakeLists.txt",
                  "cmake_minimum_required(VERSION 3.21)\nproject(app C)\n" + plans +
                      "add_subdirectory(" + source_path("toolchains/qemu") +
                      " qemu)\n"
                      "add_executable(app main.c)\ntarget_link_libraries(app qemu_platform " +
                      libraries + ")\n");
}

constexpr const char* configure_cortex_m3 =
    "cmake -GNinja -S app -B build --toolchain \"$PWD/m3.cmake\"";
constexpr const char* run_on_cortex_m3 =
    " >&2 && cmake --build build -j2 >&2 && timeout 60 qemu-system-arm -M mps2-an385 -display none "
    "-monitor none -serial none -semihosting -kernel build/app";

// The exact state of the bridge has 2.018 V at `left`, and the noisy reading is 2.031 V.
void check_host_example(const std::string& printed) {
    const std::size_t line = printed.find("v(left)");
    REQUIRE(line != std::string::npos);
    const double left = std::stod(printed.substr(printed.find("->", line) + 2));
    CHECK(std::abs(left - 2.018) < 0.005);
}

} // namespace

TEST_CASE("a C project uses the installed package without Armadillo") {
    const Sandbox sandbox;
    install_into_prefix(sandbox);
    write_consumer(sandbox, "find_package(diracflow 0.1 REQUIRED)");
    CHECK(sandbox.ok(
              std::string("cmake -GNinja -S app -B build -DCMAKE_PREFIX_PATH=\"$PWD/prefix\"") +
              without_armadillo + build_and_run) == "8 channels\n");

    // A changed netlist is designed again.
    CHECK(sandbox.ok(std::string("sed -i 's/^.end/R6 left right 1k/' app/bridge.cir") +
                     build_and_run) == "9 channels\n");

    CHECK(sandbox.ok(
              "export PKG_CONFIG_PATH=$(echo prefix/lib*/pkgconfig) && "
              "cc app/main.c build/diracflow_plans/board/board.c -Ibuild/diracflow_plans/board "
              "$(pkg-config --cflags --libs diracflow) && ./a.out") == "9 channels\n");

    for (const char* target : {"aarch64-linux", "cortex-m4f"}) {
        const Outcome cross = sandbox.shell(
            fmt::format("cmake -GNinja -S app -B {0} -DCMAKE_PREFIX_PATH=\"$PWD/prefix\" "
                        "--toolchain \"$PWD/prefix/share/diracflow/toolchains/{0}.cmake\"",
                        target));
        CHECK(cross.code != 0);
        CHECK(contains(cross.err, "this copy was built for"));
        CHECK(contains(cross.err, "add_subdirectory(" + sandbox.path("prefix/share/diracflow")));
    }
}

TEST_CASE("the host example builds from the installed package and by pkg-config") {
    const Sandbox sandbox;
    install_into_prefix(sandbox);
    const std::string configure =
        "cp -r '" + source_path("examples/host") +
        "' . && cmake -GNinja -S host -DCMAKE_PREFIX_PATH=\"$PWD/prefix\"";
    check_host_example(
        sandbox.ok(configure + " -B build >&2 && cmake --build build >&2 && build/bridge"));
    check_host_example(
        sandbox.ok("export PKG_CONFIG_PATH=$(echo prefix/lib*/pkgconfig) && c++ -std=c++17 "
                   "host/bridge.cpp $(pkg-config --cflags --libs diracflow-design) && ./a.out"));

    const Outcome bare = sandbox.shell(configure + " -B bare" + without_armadillo);
    CHECK(bare.code != 0);
    CHECK(contains(bare.err, "the component 'design' is not available"));
}

TEST_CASE("as a FetchContent subproject it builds no tests and changes no global setting") {
    const Sandbox sandbox;
    // A repository of the working tree, so that changes not yet committed are tested too.
    sandbox.ok(
        fmt::format("mkdir origin && tar -C '{}' -c CMakeLists.txt cmake include lib tests | "
                    "tar -C origin -x && cd origin && git init -q -b main && git add . && "
                    "git -c user.name=test -c user.email=test@example.invalid "
                    "-c commit.gpgsign=false commit -qm sources",
                    source_path("")));
    write_consumer(sandbox, "enable_testing()\ninclude(FetchContent)\n"
                            "FetchContent_Declare(diracflow GIT_TAG main GIT_REPOSITORY file://" +
                                sandbox.path("origin") +
                                ")\nFetchContent_MakeAvailable(diracflow)");
    CHECK(sandbox.ok(std::string("cmake -GNinja -S app -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "
                                 "-DCMAKE_DISABLE_FIND_PACKAGE_dragonbox=ON") +
                     build_and_run) == "8 channels\n");
    CHECK(sandbox.ok("grep 'command.*lib/runtime/' build/compile_commands.json | grep -vc -e ' -O2 "
                     "' || true") == "0\n");

    CHECK(contains(sandbox.ok("ctest --test-dir build -N"), "Total Tests: 0"));
    CHECK(sandbox.ok("grep ^CMAKE_BUILD_TYPE: build/CMakeCache.txt") ==
          "CMAKE_BUILD_TYPE:STRING=\n");
    const std::string compile =
        sandbox.ok("grep 'command.*app/main.c' build/compile_commands.json");
    for (const char* flag : {" -W", " -f", " -O", " -D", " -m", " -std"}) {
        INFO(compile);
        CHECK_FALSE(contains(compile, flag));
    }
    sandbox.ok("cmake --install build --prefix \"$PWD/prefix\"");
    CHECK_FALSE(sandbox.exists("prefix"));
}

TEST_CASE("a STANDALONE plan builds for a target that has no C++ compiler") {
    const Sandbox sandbox;
    install_into_prefix(sandbox);
    write_cortex_m3_project(sandbox, "set(CMAKE_C_FLAGS \"-mcpu=cortex-m3 -mthumb\")\n"
                                     "set(CMAKE_CXX_COMPILER no-such-compiler)\n");
    sandbox.write("app/sensors.csv",
                  "channel,sigma,gain\nv(top),2m,1m\nv(left),2m,1m\nv(right),2m,1m\n");
    sandbox.write("app/main.c", R"(
#include "rig.h"
#include "counts.h"
static rig_state state;
static counts_state integers;
int main(void) {
    static rig_reading in[RIG_INPUTS];
    static rig_result out[RIG_OUTPUTS];
    static counts_result results[COUNTS_OUTPUTS];
    _Static_assert(sizeof(counts_reading) == 2, "FIXED 12 reads 16-bit counts");
    in[0] = __builtin_nanf(""); /* a frame that only WITH dropouts can filter */
    return rig_process(&state, in, out) || rig_self_test(&state, out) ||
           counts_self_test(&integers, results);
}
)");
    for (const char* obtain : {"find_package(diracflow 0.2 REQUIRED COMPONENTS command)",
                               "add_subdirectory(../prefix/share/diracflow diracflow)"}) {
        INFO(obtain);
        write_cortex_m3_list(sandbox, std::string(obtain) + R"(
diracflow_add_plan(rig NETWORK bridge.cir OPTIONS --sigma-node 10m --sigma-edge 5u
                   STANDALONE WITH health dropouts SELF_TEST)
diracflow_add_plan(counts NETWORK bridge.cir SENSORS sensors.csv STANDALONE FIXED 12 SELF_TEST)
)",
                             "rig counts");
        sandbox.ok(configure_cortex_m3 + std::string(" -DCMAKE_PREFIX_PATH=\"$PWD/prefix\"") +
                   run_on_cortex_m3 + " && rm -r build");
    }
}

TEST_CASE("a C project's CPU flags reach the runtime, which runs on a Cortex-M3") {
    const Sandbox sandbox;
    write_cortex_m3_project(sandbox, "set(CMAKE_C_FLAGS_INIT \"-mcpu=cortex-m3 -mthumb\")\n");
    sandbox.write("app/main.c", R"(
#include "rig.h"
DIRACFLOW_ALIGNED static unsigned char workspace[RIG_WORKSPACE_BYTES];
int main(void) {
    diracflow_filter filter;
    float out[RIG_OUTPUTS];
    return diracflow_init(&filter, rig_plan, RIG_PLAN_BYTES, workspace, sizeof workspace) ||
           rig_self_test(&filter, out);
}
)");
    write_cortex_m3_list(sandbox,
                         "add_subdirectory(" + source_path("") +
                             " diracflow)\n"
                             "diracflow_add_plan(rig NETWORK bridge.cir SELF_TEST OPTIONS "
                             "--sigma-node 10m --sigma-edge 5u)\n",
                         "rig");
    sandbox.ok(configure_cortex_m3 + std::string(run_on_cortex_m3));

    // Flags that only the parent's own targets have cannot be inherited, so the build stops.
    const Outcome unseen =
        sandbox.shell("cmake -B build -S app -DCMAKE_C_FLAGS= && ninja -C build "
                      "$(ninja -C build -t targets all | grep -o '^[^:]*require_cpu.cpp.obj')");
    CHECK(unseen.code != 0);
    CHECK(contains(unseen.out, "diracflow has no CPU flags"));
}

TEST_CASE("CPack makes a deb whose command runs") {
    const Sandbox sandbox;
    sandbox.ok("cpack --config '" DIRACFLOW_BINARY_DIR "/CPackConfig.cmake' -B \"$PWD\" "
               "-D CPACK_DEBIAN_COMPRESSION_TYPE=none && dpkg-deb -x diracflow_*.deb root");
    CHECK(contains(sandbox.ok("dpkg-deb -f diracflow_*.deb Depends"), "libarmadillo"));
    CHECK(sandbox.ok("root/usr/bin/diracflow --version") == sandbox.ok("diracflow --version"));
    sandbox.ok("cd root/usr && ls include/diracflow/diracflow.h include/diracflow/design/plan.hpp "
               "lib*/libdiracflow_runtime.a lib*/cmake/diracflow/diracflow-config.cmake "
               "lib*/pkgconfig/diracflow.pc");

    const std::string docs = "cd root/usr/share/doc/diracflow && ";
    CHECK(sandbox.ok(docs + R"sh(for page in README.md docs/*.md; do
        grep -oE '\]\([^):# ]+[)#]' $page | cut -c3- | tr -d ')#' | while read -r link; do
            test -e "$(dirname $page)/$link" || echo "$page: $link"
        done
    done)sh") == "");
    CHECK(contains(sandbox.read("root/usr/share/doc/diracflow/README.md"), "](docs/"));
    sandbox.ok(docs + "../../../bin/diracflow design examples/bridge/bridge.cir --sigma-node 10m "
                      "--sigma-edge 5u -o ../../../../../p.plan && ls examples/bridge/log.csv");
}
