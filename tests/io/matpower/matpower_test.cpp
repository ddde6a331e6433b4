#include "io/circuit_files.hpp"

#include "io/matpower/case_file.hpp"

#include <cmath>

namespace diracflow::test {
namespace {

// The branch row is line 9, and `more` starts on line 11.
std::string two_bus_case(const std::string& branch, const std::string& more = "") {
    return "function mpc = two\nmpc.baseMVA = 100;\nmpc.bus = [\n"
           "1 3 0 0 0 0 1 1 0 10 1 1.1 0.9;\n2 1 0 0 0 0 1 1 0 10 1 1.1 0.9;\n];\n"
           "mpc.gen = [1 0 0 Inf -Inf 1 100 1];\nmpc.branch = [\n" +
           branch + "\n];\n" + more + "\n";
}

CircuitFile case_of(const std::string& text) {
    return read_circuit_file(Sandbox().write("case.m", text));
}

double megawatts(const CircuitFile& file, double radians) {
    return file.edge("br1").weight * radians * 180 / M_PI + file.edge("br1").offset;
}

const std::string plain_branch = "1 2 0.1 0.1 0 0 0 0 0 0 1";

} // namespace

TEST_CASE("matpower: a flow follows reactance and tap and shift but not resistance") {
    CHECK(megawatts(case_of(two_bus_case(plain_branch)), 0.1) == closely(100));
    CHECK(megawatts(case_of(two_bus_case("1 2 0 0.1 0 0 0 0 0 10 1")), 0) ==
          doctest::Approx(-174.53).epsilon(2e-5));
    CHECK(megawatts(case_of(two_bus_case("1 2 0 0.1 9 0 0 0 0.8 0 1")), 0.1) == closely(125));
    CHECK(megawatts(case_of(two_bus_case("1 2 0 -0.1 0 0 0 0 0 0 1")), 0.1) == closely(-100));
    const CircuitFile joined = case_of(two_bus_case("1 2 0.1 0 0 0 0 0 0 0 1"));
    CHECK(joined.edge("br1").weight == short_circuit);
    check_mentions(joined.warnings, "br1");
}

TEST_CASE("matpower: statements after the matrices are applied") {
    const std::string rescale = "mpc.baseMVA = 10;\nVbase = mpc.bus(1, BASE_KV) * 1e3; % volts\n"
                                "Sbase = mpc.baseMVA * 1e6;\n"
                                "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / "
                                "(Vbase^2 / Sbase);\n"
                                "mpc.bus(:, 4) = mpc.bus(:, 3) * sin(acos(0.85));\n";
    for (const std::string names :
         {"define_constants;\n",
          "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...\n"
          "  VA, BASE_KV] = idx_bus;\n[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;\n"}) {
        // 1 ohm at 10 kV and 10 MVA is 0.1 per unit.
        CHECK(megawatts(case_of(two_bus_case("1 2 0 1 0 0 0 0 0 0 1", names + rescale)), 1) ==
              closely(10 / 0.1));
    }
    const auto flow_after = [](const std::string& more) {
        return megawatts(case_of(two_bus_case(plain_branch, more)), 0.1);
    };
    CHECK(flow_after("mpc.branch(end, 3:4) = [1 0.2];") == closely(50));
    CHECK(flow_after("off = 0;\nif off\n if x(end), y; end\n mpc.baseMVA = 1;\nend") ==
          closely(100));
    CHECK(flow_after("if 1\n mpc.baseMVA = 1;\nend") == closely(1));
    CHECK(flow_after("%{\nmpc.baseMVA = 1;\n%}\nreturn\nmpc.baseMVA = 2;") == closely(100));
    CHECK(flow_after("mpc.bus_name = {\n'it''s 5% ]';\n\"b\"};\nmpc.gencost = x(1)';") ==
          closely(100));
}

TEST_CASE("matpower: cells hold expressions and rows end in any way") {
    const CircuitFile file = case_of(two_bus_case("1 2 0 50/3 0 Inf 0 0 0 0 1\n"
                                                  "% 1 2 0 9 0 0 0 0 0 0 1;\n"
                                                  "1, 2, 0, 12/sqrt(3), 0, 0, 0, 0, 0, 0, 1; % x\n"
                                                  "1 2 3 -2 0 0 0 ...\n 0 0 0 1;"
                                                  "1 2 0 3 - 2^-1 0 0 0 0 0 0 1"));
    const double base = 100 * M_PI / 180;
    CHECK(base * file.ohms("br1") == closely(50.0 / 3));
    CHECK(base * file.ohms("br2") == closely(12 / std::sqrt(3)));
    CHECK(base * file.ohms("br3") == closely(-2));
    CHECK(base * file.ohms("br4") == closely(2.5));
}

TEST_CASE("matpower: outages and islands and terminals") {
    const std::string rest = " 0 0.1 0 0 0 0 0 0 ";
    const CircuitFile file =
        case_of("function grid = islands\ngrid.version = '2';\ngrid.baseMVA = 100;\n"
                "grid.bus = [70 3 0 0 0; 20 1 0 5 0; 30 1 1 0 0; 40 1 0 0 2; 50 2 0 0 0\n"
                "            60 2 0 0 0; 10 4 9 0 0; 80 1 0 0 0; 90 1 0 0 0];\n"
                "grid.gen = [50 0 0 0 0 1 100 1; 60 0 0 0 0 1 100 0; 10 0 0 0 0 1 100 1];\n"
                "grid.dcline = [30 80 1; 20 90 0];\ngrid.branch = [\n70 20" +
                rest + "1\n20 30" + rest + "0\n20 10" + rest + "1\n20 70" + rest + "1\n50 60" +
                rest + "1];");
    CHECK(file.channels() ==
          "v(70) v(20) v(30) v(40) v(50) v(60) v(80) v(90) i(br1) i(br4) i(br5)");
    CHECK(file.terminals() == "70 30 40 50 80");
}

TEST_CASE("matpower: a case in version 1 of the format") {
    CHECK(megawatts(case_of("function [baseMVA, bus, gen, branch] = old\nbaseMVA = 100;\n"
                            "bus = [1 3 0 0 0; 2 1 1 0 0];\ngen = [];\nbranch = [" +
                            plain_branch + "];\nreturn;\n"),
                    0.1) == closely(100));
}

TEST_CASE("matpower: a bad case is refused with its line") {
    for (const char* branch :
         {"1 7 0 0.1 0 0 0 0 0 0 1", "1 1 0 0.1 0 0 0 0 0 0 1", "1 2.5 0 0.1 0 0 0 0 0 0 1",
          "1 2 0 0.1", "1 2 0 NaN 0 0 0 0 0 0 1", "1 2 0 Inf 0 0 0 0 0 0 1",
          "1 2 0 0 0 0 0 0 0 5 1", "1 2 0 0.1 0 0 0 0 -1 0 1", "1 2 0 0.1.2 0 0 0 0 0 0 1",
          "1 2 0 x 0 0 0 0 0 0 1", "1 2 0 0.1 0 0 0 0 0 0 NaN",
          "1 2 0 0.1 0 0 0 0 0 0 1; 1 2 0 0.1"}) {
        INFO(branch);
        check_mentions(case_of(two_bus_case(branch)).error, "case.m:9: ");
    }
    for (const char* statement :
         {"mpc = scale_load(2, mpc);", "for k = 1:2", "mpc.branch(1, :) = [];", "mpc.baseMVA = 0;",
          "mpc.branch(2, 4) = 1;", "mpc.branch = mpc.branch';", "mpc.branch(:, BR_X) = 1;",
          "mpc.bus = mpc.bus * mpc.bus;", "eval('x');", "if 0, else, end", "x = [1 2", "%{",
          "mpc.bus = [1 3 0 0 0; 1 1 0 0 0];", "mpc.bus = [1 5 0 0 0];"}) {
        INFO(statement);
        check_mentions(case_of(two_bus_case(plain_branch, statement)).error, "case.m:11: ");
    }
    check_mentions(case_of("x = 1;").error, "does not set mpc.baseMVA");
    check_mentions(case_of(two_bus_case("1 2 0 1 0 0 0 0 0 0 0")).error, "no branch is in service");
    check_mentions(case_of("x = " + std::string(100000, '(')).error, "past the limit of 100");
    check_mentions(case_of("x = [1 1 1 1 1 1 1 1 1]; y = x(x, x); y = x(y, y); y = x(y, y);").error,
                   "more than the limit of 1000");
    CHECK_THROWS_WITH(io::parse_matpower("x = [1 1 1 1]; y = x(x, x); y = x(y, y);", "big.m",
                                         [](const std::string&) {}, {100, 200}),
                      doctest::Contains("limit of 200 numbers"));
}

TEST_CASE("matpower: the public cases have their known sizes") {
    if (!have_data("matpower")) {
        return;
    }
    struct Known {
        std::string name;
        std::size_t buses;
        std::size_t branches;
        std::ptrdiff_t inner;
    };
    for (const Known& known : {Known{"case14", 14, 20, 1}, Known{"case118", 118, 186, 10},
                               Known{"case300", 300, 411, 67}}) {
        const CircuitFile file = read_circuit_file(data_path("matpower/" + known.name + ".m"));
        const std::vector<Node>& nodes = file.network.nodes();
        CHECK(file.error + file.warnings == "");
        CHECK(nodes.size() == known.buses);
        CHECK(file.network.edges().size() == known.branches);
        CHECK(std::count_if(nodes.begin(), nodes.end(),
                            [](const Node& node) { return !node.terminal; }) == known.inner);
    }
}

} // namespace diracflow::test
