// The folder that `export --with-runtime` writes, compiled as a vendor's IDE would.
#include "codegen/c_sources.hpp"
#include "harness/cross_build.hpp"
#include "harness/workloads.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

using namespace diracflow;
using namespace diracflow::test;

namespace {

constexpr const char* two_plans_program = R"(
#include "board.h"
#include "other.h"

static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char workspace[BOARD_WORKSPACE_BYTES];
static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char second[OTHER_WORKSPACE_BYTES];
static diracflow_filter filter, other;

int main(void) {
    float frame[BOARD_INPUTS] = {0};
    float out[OTHER_OUTPUTS];
    frame[BOARD_V_TOP] = 1;
    return diracflow_init(&filter, board_plan, BOARD_PLAN_BYTES, workspace, sizeof workspace) ||
           diracflow_init(&other, other_plan, OTHER_PLAN_BYTES, second, sizeof second) ||
           diracflow_process(&filter, frame, frame) || !(frame[BOARD_I_R1] > 0) ||
           diracflow_batch_workspace_bytes(&filter) != BOARD_BATCH_WORKSPACE_BYTES ||
           board_self_test(&filter, frame) || other_self_test(&other, out) ||
           diracflow_input_name(&filter, 0) || *diracflow_input_name(&other, OTHER_I_R1) != 'i';
}
)";

void export_two_plans(const Sandbox& sandbox) {
    const std::string design =
        "diracflow design '" + source_path("examples/firmware/bridge.cir") + "' ";
    sandbox.ok(design + "--sigma-node 10m --sigma-edge 5u -o board.plan && " + design +
               "--filter dirac -o other.plan && "
               "diracflow export board.plan --name board -o flat --self-test --with-runtime && "
               "diracflow export other.plan --name other -o flat --self-test --names");
    sandbox.write("flat/main.c", two_plans_program);
}

// Builds an image for the Cortex-M4F from `flat`, with the C compiler's driver alone.
void build_for_m4f(const Sandbox& sandbox, const std::string& arguments) {
    sandbox.ok(fmt::format(
        "sed 's/@flash@/0, LENGTH = 4M/; s/@ram@/0x20000000, LENGTH = 4M/; /@constants@/d; "
        "s/> constants/> flash/' '{0}/image.ld.in' >image.ld && "
        "arm-none-eabi-gcc -mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -Iflat "
        "'-I{0}' -DPLATFORM_CLOCK_MHZ=25 -nostartfiles -Timage.ld '{0}/cortex_m.c' "
        "'{0}/bare_metal.c' flat/*.cpp {1} -o image.elf",
        source_path("toolchains/qemu"), arguments));
}

Outcome run_on_m4f(const Sandbox& sandbox) {
    return sandbox.shell("timeout 300 qemu-system-arm -M mps2-an386 -nographic -semihosting "
                         "-icount shift=0 -kernel image.elf");
}

void check_m4f_flags(const std::string& flags) {
    const Sandbox sandbox;
    const Trials trials = everyday_trials();
    codegen::write_sources(sandbox.path("flat"), codegen::runtime_sources());
    write_trials(sandbox, "plans", trials);
    build_for_m4f(sandbox, fmt::format("{1} -fno-exceptions '-I{0}' '{0}/main.cpp' "
                                       "'{0}/exercise.cpp' plans/trials.c",
                                       source_path("tests/firmware/image"), flags));
    const Outcome outcome = run_on_m4f(sandbox);
    CHECK(outcome.code == 0);
    CHECK(differences_from_host(parse_records(outcome.err), trials) == "");
}

} // namespace

TEST_CASE("a flat folder with two plans builds with gcc -O2 and no C++ library") {
    const Sandbox sandbox;
    export_two_plans(sandbox);
    sandbox.ok("gcc -O2 -Wall -Wextra -Werror -Iflat flat/*.c flat/*.cpp -o program && ./program");
}

TEST_CASE("a flat folder builds with clang and -ffast-math") {
    const Sandbox sandbox;
    export_two_plans(sandbox);
    // Without the float64 files, which a float32 program may delete.
    sandbox.ok("rm flat/*_f64.cpp && flags='-O1 -ffast-math -Wall -Wextra -Werror -Iflat' && "
               "clang $flags -std=c++17 -c flat/*.cpp && clang $flags flat/*.c *.o && ./a.out");
}

TEST_CASE("a flat folder builds for a Cortex-M4F with gcc -O2 and brings no unwinder") {
    const Sandbox sandbox;
    export_two_plans(sandbox);
    build_for_m4f(sandbox, "-O2 flat/*.c -Wl,--gc-sections");
    CHECK(run_on_m4f(sandbox).code == 0);
    CHECK(forbidden_symbols(sandbox.ok("arm-none-eabi-nm image.elf")) == "");
}

TEST_CASE("Cortex-M4F agrees with the host under -Ofast") {
    check_m4f_flags("-Ofast");
}

TEST_CASE("Cortex-M4F agrees with the host under -Os") {
    check_m4f_flags("-Os");
}

TEST_CASE("no macro or enum size can change the layout of a public struct") {
    const Sandbox sandbox;
    const std::string header = "'" + source_path("include/diracflow/diracflow.h") + "'";
    CHECK(sandbox.ok("grep '^ *# *if' " + header + " | sort -u") ==
          "#ifdef __cplusplus\n#ifndef DIRACFLOW_DIRACFLOW_H\n");
    sandbox.write("sizes.c", "_Static_assert(sizeof(diracflow_filter) == 48 && "
                             "sizeof(diracflow_health) == 28 && sizeof(diracflow_status) == 4 && "
                             "sizeof(diracflow_plan_info) == 24, \"a layout changed\");\n");
    for (const char* flag : {" -fshort-enums", " -fno-short-enums"}) {
        sandbox.ok("arm-none-eabi-gcc -fsyntax-only sizes.c -include " + header + flag);
    }
}
