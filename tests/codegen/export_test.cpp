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
               "' --sigma-node 10m --sigma-edge 5u -o board.plan " + options);
}

constexpr const char* export_board = "diracflow export board.plan --name board -o out";

void check_export_compiles(const Sandbox& sandbox) {
    const std::string rest = " -fsyntax-only -Wall -Wextra -Wpedantic -Wconversion "
                             "-Wdouble-promotion -Werror '-I" +
                             source_path("include") + "' out/board.c";
    sandbox.ok("cc -std=c99" + rest + " && c++ -std=c++11 -x c++" + rest);
}

} // namespace

TEST_CASE("export writes exact sizes and an index for each channel") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    CHECK(sandbox.ok(std::string(export_board) + " --self-test").empty());
    const Buffer plan = io::read_plan(sandbox.path("board.plan"));
    const std::string header = sandbox.read("out/board.h");
    for (const std::string& line : std::vector<std::string>{
             "BOARD_PLAN_BYTES " + std::to_string(strip(plan).size()) + "\n",
             "BOARD_WORKSPACE_BYTES " + std::to_string(describe(plan).workspace_bytes) + "\n",
             "BOARD_INPUTS 8\n", "BOARD_OUTPUTS 8\n", "BOARD_V_TOP 0 ", "BOARD_I_R5 7 "}) {
        CHECK(contains(header, "#define " + line));
    }
    CHECK(sandbox.ok("ls out") == "board.c\nboard.h\n");
    check_export_compiles(sandbox);
}

TEST_CASE("export gives inputs and outputs their own indices where they differ") {
    const Sandbox sandbox;
    sandbox.write("sensors.csv", "channel,sigma\ni(r4),5e-6\nV(LEFT),0.01\n");
    design_bridge_plan(sandbox, "--sensors sensors.csv --precision f64");
    sandbox.ok(std::string(export_board) + " --self-test");
    const std::string header = sandbox.read("out/board.h");
    const std::vector<std::string> inputs =
        describe(io::read_plan(sandbox.path("board.plan"))).inputs;
    CHECK(contains(header, inputs[0] == "i(R4)" ? "BOARD_IN_I_R4 0 " : "BOARD_IN_I_R4 1 "));
    CHECK(contains(header, "BOARD_OUT_I_R4 6 "));
    CHECK_FALSE(contains(header, "BOARD_I_R4"));
    CHECK_FALSE(contains(header, "BOARD_IN_V_TOP"));
    CHECK(contains(header, "const double board_test_input"));
    check_export_compiles(sandbox);
}

TEST_CASE("export does not depend on the time or the place") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    sandbox.ok("mkdir else && cp board.plan else/where.plan && "
               "diracflow export board.plan --name b -o one --self-test --with-runtime && "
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
    sandbox.write("board.plan", {reinterpret_cast<const char*>(plan.data()), plan.size()});
    sandbox.ok(std::string(export_board) + " --names");
    check_export_compiles(sandbox);
    CHECK(sandbox.ok("cc -E -dM '-I" + source_path("include") +
                     "' out/board.h | "
                     "grep '^#define BOARD_[VI][_ ]' | cut -d' ' -f3 | sort -u | wc -l") == "41\n");
    CHECK(contains(sandbox.read("out/board.h"), "BOARD_V_IN_MINUS "));
    CHECK(sandbox.shell("LC_ALL=C grep '[^ -~]' out/board.h").code == 1);
    CHECK(io::comment_text("a\n*/") == "a\\x0a\\x2a/");
}

TEST_CASE("channels that would share an identifier keep theirs in any order") {
    const std::vector<std::string> one = io::channel_macros({"v(a.b)", "v(a_b)", "v(c)"});
    const std::vector<std::string> other = io::channel_macros({"v(c)", "v(a_b)", "v(a.b)"});
    CHECK(one == std::vector<std::string>(other.rbegin(), other.rend()));
    CHECK(one[2] == "V_C");
    // A third channel spells out what the hash gave the first.
    const std::vector<std::string> three = io::channel_macros({"v(a.b)", "v(a_b)", one[0]});
    CHECK(std::set<std::string>(three.begin(), three.end()).size() == 3);
}

TEST_CASE("exported numbers read back exactly") {
    CHECK(io::c_number(3, Precision::f32) == "3.0f");
    CHECK(io::c_number(1e-30, Precision::f32) == "1e-30f");
    CHECK(std::stof(io::c_number(1 + 0x1p-23, Precision::f32)) == 1 + 0x1p-23F);
    CHECK(std::stod(io::c_number(1 + 0x1p-52, Precision::f64)) == 1 + 0x1p-52);
}

TEST_CASE("export refuses a bad name or plan and leaves the folder as it was") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    for (const char* name : {"''", "9v", "a-b", "../x", "_x", "stdint", "Diracflow_plan"}) {
        const Outcome outcome =
            sandbox.shell(std::string("diracflow export board.plan -o out --name ") + name);
        CHECK(outcome.code == 2);
        CHECK(contains(outcome.err, "--name"));
    }
    CHECK_FALSE(sandbox.exists("out"));

    sandbox.write("out/board.h", "old");
    const Outcome blocked = sandbox.shell(std::string("mkdir out/board.c && ") + export_board);
    CHECK(blocked.code == 1);
    CHECK(contains(blocked.err, "out/board.c"));
    const Outcome cut = sandbox.shell(std::string("truncate -s 200 board.plan && ") + export_board);
    CHECK(cut.code == 1);
    CHECK(contains(cut.err, "board.plan: "));
    CHECK(sandbox.read("out/board.h") == "old");
    CHECK(sandbox.ok("ls out") == "board.c\nboard.h\n");
}

TEST_CASE("export points out a runtime file that an earlier version left") {
    const Sandbox sandbox;
    design_bridge_plan(sandbox);
    sandbox.write("out/diracflow_gone.cpp", "");
    const Outcome outcome = sandbox.shell(std::string(export_board) + " --with-runtime");
    CHECK(outcome.code == 0);
    CHECK(contains(outcome.err, "warning: out/diracflow_gone.cpp"));
}
