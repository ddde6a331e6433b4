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

    const Outcome cross =
        sandbox.shell("cmake -GNinja -S app -B cross -DCMAKE_PREFIX_PATH=\"$PWD/prefix\" "
                      "--toolchain \"$PWD/prefix/share/diracflow/toolchains/aarch64-linux.cmake\"");
    CHECK(cross.code != 0);
    CHECK(contains(cross.err, "this copy was built for"));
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
    CHECK(
        sandbox.ok(std::string("cmake -GNinja -S app -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON") +
                   without_armadillo + build_and_run) == "8 channels\n");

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

TEST_CASE("CPack makes a deb whose command runs") {
    const Sandbox sandbox;
    sandbox.ok("cpack --config '" DIRACFLOW_BINARY_DIR "/CPackConfig.cmake' -B \"$PWD\" "
               "-D CPACK_DEBIAN_COMPRESSION_TYPE=none && dpkg-deb -x diracflow_*.deb root");
    CHECK(contains(sandbox.ok("dpkg-deb -f diracflow_*.deb Depends"), "libarmadillo"));
    CHECK(sandbox.ok("root/usr/bin/diracflow --version") == sandbox.ok("diracflow --version"));
    sandbox.ok("cd root/usr && ls include/diracflow/diracflow.h include/diracflow/design/plan.hpp "
               "lib*/libdiracflow_runtime.a lib*/cmake/diracflow/diracflow-config.cmake "
               "lib*/pkgconfig/diracflow.pc");
}
