// diracflow export. tests/firmware links and runs what it writes.
#include "codegen/c_text.hpp"
#include "io/files.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <set>

using namespace diracflow;
using namespace diracflow::test;

namespace {

void design_bridge_plan(const Sandbox& sandbox, const std::string& options = "") {
    sandbox.ok("diracflow design '" + source_path("examples/firmware/bridge.cir") +
               "' --sigma-node 10m --sigma-edge 5u -o rig.plan " + options);
}

constexpr const char* export_rig = "diracflow export rig.plan --name rig -o out";

void check_export_compiles(const Sandbox& sandbox) {
    const std::string rest = " -fsyntax-only -Wall -Wextra -Wpedantic -Wconversion "
                             "-Wdouble-promotion -Werror '-I" +
                             source_path("include") + "' out/rig.c";
    sandbox.ok("cc -std=c99" + rest + " && c++ -std=c++11 -x c++" + rest);
}

} // namespace

TEST_CASE("export writes exact sizes and an index for each channel") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    CHECK(sandbox.ok(std::string(export_rig) + " --self-test").empty());
    const Buffer plan = io::read_plan(sandbox.path("rig.plan"));
    const std::string header = sandbox.read("out/rig.h");
    for (const std::string& line : std::vector<std::string>{
             "RIG_PLAN_BYTES " + std::to_string(strip(plan).size()) + "\n",
             "RIG_WORKSPACE_BYTES " + std::to_string(describe(plan).workspace_bytes) + "\n",
             "RIG_INPUTS 8\n", "RIG_OUTPUTS 8\n", "RIG_V_TOP 0 ", "RIG_I_R5 7 "}) {
        CHECK(contains(header, "#define " + line));
    }
    CHECK(sandbox.ok("ls out") == "rig.c\nrig.h\n");
    check_export_compiles(sandbox);
}

TEST_CASE("export gives inputs and outputs their own indices where they differ") {
    const Sandbox sandbox;
    sandbox.write("sensors.csv", "channel,sigma\ni(r4),5e-6\nV(LEFT),0.01\n");
    design_bridge_plan(sandbox, "--sensors sensors.csv --precision f64");
    sandbox.ok(std::string(export_rig) + " --self-test");
    const std::string header = sandbox.read("out/rig.h");
    const std::vector<std::string> inputs =
        describe(io::read_plan(sandbox.path("rig.plan"))).inputs;
    CHECK(contains(header, inputs[0] == "i(R4)" ? "RIG_IN_I_R4 0 " : "RIG_IN_I_R4 1 "));
    CHECK(contains(header, "RIG_OUT_I_R4 6 "));
    CHECK_FALSE(contains(header, "RIG_I_R4"));
    CHECK_FALSE(contains(header, "RIG_IN_V_TOP"));
    CHECK(contains(header, "const double rig_test_input"));
    check_export_compiles(sandbox);
}

TEST_CASE("export does not depend on the time or the place") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    sandbox.ok("mkdir else && cp rig.plan else/where.plan && "
               "diracflow export rig.plan --name b -o one --self-test --with-runtime && "
               "TZ=Asia/Tokyo diracflow export \"$PWD/else/where.plan\" --name b -o else/two "
               "--self-test --with-runtime && diff -r one else/two");
    CHECK(sandbox.shell("grep -E '[0-9]:[0-9][0-9]|20[0-9][0-9]-' one/b.h one/b.c").code == 1);
    for (const char* file : {"lib/runtime/*pp", "include/diracflow/*.h*"}) {
        sandbox.ok("for f in '" + source_path("") + "'" + file +
                   "; do cmp \"$f\" \"one/${f##*/}\" || exit 1; done");
    }
}

TEST_CASE("export takes any channel name") {
    const std::vector<std::string> names{"a-b",
                                         "a_b",
                                         "a.b",
                                         "a__b",
                                         "*/ #error /*",
                                         "back\\",
                                         "tri?\?/",
                                         "\"q\"",
                                         "%s{0}",
                                         "in+",
                                         "in-",
                                         "µ",
                                         "Ω",
                                         "\u202e\u202c",
                                         "/",
                                         "//",
                                         "9",
                                         "_",
                                         std::string(300, 'x') + "1",
                                         std::string(300, 'x') + "2"};
    Network network;
    for (const std::string& name : names) {
        network.add_edge("hub", name);
    }
    const Sandbox sandbox;
    const Buffer plan = design(network, {});
    sandbox.write("rig.plan", {reinterpret_cast<const char*>(plan.data()), plan.size()});
    sandbox.ok(std::string(export_rig) + " --names");
    check_export_compiles(sandbox);
    sandbox.ok(std::string(export_rig) + " --standalone");
    check_export_compiles(sandbox);
    CHECK(sandbox.ok("cc -E -dM '-I" + source_path("include") +
                     "' out/rig.h | "
                     "grep '^#define RIG_[VI][_ ]' | cut -d' ' -f3 | sort -u | wc -l") == "41\n");
    CHECK(contains(sandbox.read("out/rig.h"), "RIG_V_IN_MINUS "));
    CHECK(sandbox.shell("LC_ALL=C grep '[^ -~]' out/rig.h").code == 1);
    CHECK(codegen::comment_text("a\n*/") == "a\\x0a\\x2a/");
}

TEST_CASE("channels that would share an identifier keep theirs in any order") {
    const std::vector<std::string> one = codegen::channel_macros({"v(a.b)", "v(a_b)", "v(c)"});
    const std::vector<std::string> other = codegen::channel_macros({"v(c)", "v(a_b)", "v(a.b)"});
    CHECK(one == std::vector<std::string>(other.rbegin(), other.rend()));
    CHECK(one[2] == "V_C");
    // A third channel spells out what the hash gave the first.
    const std::vector<std::string> three = codegen::channel_macros({"v(a.b)", "v(a_b)", one[0]});
    CHECK(std::set<std::string>(three.begin(), three.end()).size() == 3);
}

TEST_CASE("exported numbers read back exactly") {
    CHECK(codegen::c_number(3, Precision::f32) == "3.0f");
    CHECK(codegen::c_number(1e-30, Precision::f32) == "1e-30f");
    CHECK(std::stof(codegen::c_number(1 + 0x1p-23, Precision::f32)) == 1 + 0x1p-23F);
    CHECK(std::stod(codegen::c_number(1 + 0x1p-52, Precision::f64)) == 1 + 0x1p-52);
}

TEST_CASE("export refuses a bad name or plan and leaves the folder as it was") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    for (const char* name : {"''", "9v", "a-b", "../x", "_x", "stdint", "Diracflow_plan"}) {
        const Outcome outcome =
            sandbox.shell(std::string("diracflow export rig.plan -o out --name ") + name);
        CHECK(outcome.code == 2);
        CHECK(contains(outcome.err, "--name"));
    }
    CHECK_FALSE(sandbox.exists("out"));

    const std::string old = "/* Written by `diracflow export`. Do not edit. */";
    sandbox.write("out/rig.h", old);
    const Outcome blocked = sandbox.shell(std::string("mkdir out/rig.c && ") + export_rig);
    CHECK(blocked.code == 1);
    CHECK(contains(blocked.err, "out/rig.c"));
    const Outcome cut = sandbox.shell(std::string("truncate -s 200 rig.plan && ") + export_rig);
    CHECK(cut.code == 1);
    CHECK(contains(cut.err, "rig.plan: "));
    CHECK(sandbox.read("out/rig.h") == old);
    CHECK(sandbox.ok("ls out") == "rig.c\nrig.h\n");
}

TEST_CASE("export points out a runtime file that an earlier version left") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    sandbox.write("out/diracflow_gone.cpp", "");
    const Outcome outcome = sandbox.shell(std::string(export_rig) + " --with-runtime");
    CHECK(outcome.code == 0);
    CHECK(contains(outcome.err, "warning: out/diracflow_gone.cpp"));
}

TEST_CASE("export replaces only the files that it wrote") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    for (const std::string how : {"", " --standalone", " --with-runtime"}) {
        sandbox.write("out/rig.c", "/* pin set-up, by hand */\n");
        const Outcome outcome = sandbox.shell(export_rig + how);
        CHECK(outcome.code == 1);
        CHECK(contains(outcome.err, "out/rig.c: export did not write this file"));
        CHECK(sandbox.read("out/rig.c") == "/* pin set-up, by hand */\n");
        CHECK(sandbox.ok("ls out") == "rig.c\n");
    }
    sandbox.ok("cp '" + source_path("tests/release/0.1/exported") + "'/rig.[ch] out");
    for (const std::string how : {" --standalone", " --with-runtime", " --with-runtime"}) {
        sandbox.ok(export_rig + how);
        CHECK(contains(sandbox.read("out/rig.h"), "rig_state") == (how == " --standalone"));
    }
    sandbox.write("out/diracflow_status.cpp", "int mine;\n");
    CHECK(sandbox.shell(std::string(export_rig) + " --with-runtime").code == 1);
}

TEST_CASE(
    "the exported channel hash changes with the order of the netlist and not with its values") {
    const Sandbox sandbox;
    const auto hash_of = [&](const std::string& resistors, const std::string& how) {
        sandbox.write("net.cir", "divider\nV1 a 0 1\n" + resistors);
        return sandbox.ok(
            "diracflow design net.cir --sigma-node 10m --sigma-edge 5u -o rig.plan && " +
            (export_rig + how) + " && grep 'define RIG_CHANNEL_HASH 0x' out/rig.h");
    };
    const std::string hash = hash_of("R1 a b 1k\nR2 b 0 1k\n", "");
    CHECK(hash_of("R1 a b 2k\nR2 b 0 1k\n", " --standalone") == hash);
    CHECK(hash_of("R2 b 0 1k\nR1 a b 1k\n", "") != hash);
}

TEST_CASE("export says which options do not go together") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    const auto check_refused = [&](const std::string& options, const std::string& cause) {
        const Outcome outcome = sandbox.shell(export_rig + (" " + options));
        INFO(options, ": ", outcome.err);
        CHECK(outcome.code == 2);
        CHECK(contains(outcome.err, cause));
    };
    check_refused("--fixed 12", "needs --standalone");
    check_refused("--with health", "needs --standalone");
    check_refused("--standalone --with-runtime", "for the runtime");
    check_refused("--standalone --with wealth", "not 'wealth'");
    check_refused("--standalone --fixed 12 --with dropouts", "needs floating point");
    for (const std::string bits : {"0", "7", "25", "12.5"}) {
        check_refused("--standalone --fixed " + bits, "from 8 to 24");
    }
    design_bridge_plan(sandbox, "--filter adaptive");
    check_refused("--standalone --fixed 12", "linear filter");
    check_refused("--standalone --with dropouts", "linear filter");
    check_refused("--standalone --with health", "circuit filter");
    CHECK_FALSE(sandbox.exists("out"));
}
