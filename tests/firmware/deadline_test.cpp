// The runtime's bounds on time and stack, and what it asks of a toolchain.
#include "codegen/c_sources.hpp"
#include "codegen/source_files.hpp"
#include "design/worst_frame.hpp"
#include "harness/cross_build.hpp"
#include "harness/workloads.hpp"
#include "support/drives.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

namespace diracflow::test {
namespace {

constexpr const char* m4f_flags = "-mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard";

void write_float32_runtime(const Sandbox& sandbox) {
    codegen::write_sources(sandbox.path("flat"), codegen::runtime_sources());
    sandbox.ok("rm flat/*_f64.cpp");
}

// The test's own code is always optimized, so that the stack is the runtime's.
Records run_deadline_image(const Trials& trials, const std::string& optimization) {
    const Sandbox sandbox;
    write_float32_runtime(sandbox);
    write_trials(sandbox, "plans", trials);
    return parse_records(sandbox.ok(fmt::format(
        "sed 's/@flash@/0, LENGTH = 4M/; s/@ram@/0x20000000, LENGTH = 4M/; /@constants@/d; "
        "s/> constants/> flash/' '{0}/image.ld.in' >image.ld && "
        "arm-none-eabi-gcc {2} {3} -c flat/*.cpp && "
        "arm-none-eabi-gcc {2} -O2 -fno-exceptions -Iflat '-I{0}' '-I{1}' -DPLATFORM_CLOCK_MHZ=25 "
        "-nostartfiles -Timage.ld '{0}/cortex_m.c' '{0}/bare_metal.c' '{1}/deadline.cpp' "
        "plans/trials.c *.o -o image.elf && "
        "timeout 300 qemu-system-arm -M mps2-an386 -nographic -semihosting -icount shift=0 "
        "-kernel image.elf 2>&1 </dev/null",
        source_path("toolchains/qemu"), source_path("tests/firmware/image"), m4f_flags,
        optimization)));
}

Trials deadline_trials() {
    const Sandbox sandbox;
    sandbox.ok("diracflow design '" + source_path("examples/bridge/bridge.cir") +
               "' --sigma-node 10m --sigma-edge 5u --target mcu -o bridge.plan");
    const std::string bridge = sandbox.read("bridge.plan");
    const DrivenMesh mesh = driven_mesh(MeshDrive::fast_sines, 1000);
    const auto tracked = [&](FilterKind filter) {
        DesignOptions options = learning_from(mesh, filter);
        options.target = Target::mcu;
        return design(mesh.network, options);
    };
    DesignOptions many = mcu_options(FilterKind::kirchhoff);
    many.max_dropouts = 16;
    DesignOptions none = mcu_options(FilterKind::ohm, Engine::sparse);
    none.max_dropouts = 0;
    DesignOptions one_output = mcu_options(FilterKind::ohm);
    one_output.outputs = {"v(n5)"};
    return {
        {"bridge", 0, Buffer(bridge.data(), bridge.size())},
        {"kirchhoff", 0, design(mesh.network, mcu_options(FilterKind::kirchhoff))},
        {"kirchhoff_tracked", 0, tracked(FilterKind::kirchhoff)},
        {"ohm", 0, design(mesh.network, mcu_options(FilterKind::ohm))},
        {"ohm_tracked", 0, tracked(FilterKind::ohm)},
        {"many_dropouts", 0, design(square_mesh(4), many)},
        {"no_dropouts", 0, design(square_mesh(3), none)},
        {"one_output", 0, design(square_mesh(4), one_output)},
        {"dirac", 0, design(square_mesh(3), mcu_options(FilterKind::dirac))},
        {"chebyshev", 0, design(square_mesh(3), mcu_options(FilterKind::dirac, Engine::sparse))}};
}

} // namespace

TEST_CASE("on a Cortex-M4F no frame passes its plan's bound and tracking adds little") {
    const Trials trials = deadline_trials();
    const Records records = run_deadline_image(trials, "-O2");
    for (const Trial& trial : trials) {
        const std::size_t complete = noted(records, trial.name, "complete");
        std::string line = fmt::format("{}: {} instructions;", trial.name, complete);
        for (const auto& [label, call] : {std::pair("dropouts", FrameCall{false, 0}),
                                          {"health", {true, 0}},
                                          {"suspect", {true, DIRACFLOW_DROP_SUSPECT}},
                                          {"suspects", {true, DIRACFLOW_DROP_ALL_SUSPECTS}}}) {
            const std::size_t slowest = noted(records, trial.name, label);
            const std::size_t bound = worst_frame(trial.plan, call).passes;
            line += fmt::format(" {} {} of {} passes", label, (slowest + complete - 1) / complete,
                                bound);
            CHECK(slowest <= bound * complete);
        }
        MESSAGE(line);
    }
    // A bound that is far too high would be of no use.
    CHECK(worst_frame(trials[1].plan).passes * noted(records, "kirchhoff", "complete") <
          3 * noted(records, "kirchhoff", "dropouts"));
    CHECK(4 * noted(records, "kirchhoff_tracked", "complete") <=
          5 * noted(records, "kirchhoff", "complete"));
    MESSAGE("stack ", noted(records, "all", "stack"));
    CHECK(noted(records, "all", "stack") <= 512);
}

TEST_CASE("the runtime keeps its stack without optimization") {
    CHECK(noted(run_deadline_image(deadline_trials(), "-O0"), "all", "stack") <= 512);
}

TEST_CASE("Clang brings no unwinder into a flat folder") {
    const Sandbox sandbox;
    write_float32_runtime(sandbox);
    for (const char* optimization : {"-O0", "-O2"}) {
        CHECK(forbidden_symbols(sandbox.ok(fmt::format(
                  "clang --target=arm-none-eabi {} {} -ffreestanding -std=c++17 -Wall -Werror -c "
                  "flat/*.cpp && arm-none-eabi-nm -u *.o",
                  m4f_flags, optimization))) == "");
    }
}

TEST_CASE("a compiler that cannot build the runtime gives each file one error") {
    const Sandbox sandbox;
    write_float32_runtime(sandbox);
    const std::string files = sandbox.ok("ls flat/*.cpp | wc -l");
    for (const std::string compiler :
         {"g++ -std=c++98", "g++ -std=c++11", "clang++ -std=c++14", "avr-g++"}) {
        CHECK(sandbox.shell(compiler + " -fsyntax-only flat/*.cpp 2>said").code != 0);
        CHECK(sandbox.ok("grep -c 'error:' said") == files);
        CHECK(sandbox.ok("grep -c 'error:.*export --standalone' said") == files);
    }
}

TEST_CASE("the alignment macro serves C and C++") {
    const Sandbox sandbox;
    sandbox.write("aligned.c", "DIRACFLOW_ALIGNED static unsigned char workspace[3];\n"
                               "int main(void) { return __alignof__(workspace) != 64; }\n");
    for (const std::string compiler :
         {"gcc -std=c11", "clang -std=c11", "g++ -xc++ -std=c++11", "clang++ -xc++ -std=c++11"}) {
        sandbox.ok(compiler +
                   " -Wall -Werror -Wno-unneeded-internal-declaration aligned.c -include '" +
                   source_path("include/diracflow/diracflow.h") + "' && ./a.out");
    }
}

} // namespace diracflow::test
