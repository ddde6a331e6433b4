// The netlist reader against ngspice: its operating point must obey the network that was read.
#include "io/spice/ngspice.hpp"

#include <cmath>

namespace diracflow::test {
namespace {

// Checks the names, Ohm's law on every edge, and the current law at every inner node.
CircuitFile check_with_ngspice(const Sandbox& box, const std::string& text) {
    INFO(text);
    CircuitFile file = read_circuit_file(box.write("net.cir", text + "\n"));
    REQUIRE(file.error == "");
    const Network& network = file.network;
    const OperatingPoint values = operating_point(box, network);
    const auto value = [&](const std::string& channel) {
        REQUIRE_MESSAGE(values.count(lower_case(channel)) == 1, "ngspice has no ", channel);
        return values.at(lower_case(channel));
    };
    const auto volts = [&](std::size_t node) {
        return node == ground ? 0 : value("v(" + network.node_name(node) + ")");
    };
    std::map<std::size_t, double> inflow;
    for (const Edge& edge : network.edges()) {
        INFO(edge.name);
        const double current = value("i(" + edge.name + ")");
        REQUIRE(current != 0);
        CHECK((volts(edge.from) - volts(edge.to)) / current ==
              doctest::Approx(1 / edge.weight)
                  .epsilon(1e-7)
                  .scale(std::isinf(edge.weight) ? 1e-3 : 0));
        inflow[edge.from] -= current;
        inflow[edge.to] += current;
    }
    for (std::size_t node = 0; node < network.nodes().size(); ++node) {
        CHECK((network.nodes()[node].terminal || std::abs(inflow[node]) < 1e-10));
    }
    return file;
}

// With 1 mA fed into node a. The spare node is there because ngspice names a lone vector "all".
CircuitFile check_with_ngspice(const std::string& body) {
    return check_with_ngspice(Sandbox(), "title\nI1 0 a 1m\nVspare spare 0 1\n" + body);
}

} // namespace

TEST_CASE("netlist: line 1 is a title as in ngspice") {
    const Sandbox box;
    const CircuitFile titled = check_with_ngspice(box, "R9 a b 5\nI1 0 a 1m\nR1 a b 1\nR2 b 0 2");
    CHECK(titled.channels() == "v(a) v(b) i(R1) i(R2)");
    check_mentions(titled.warnings, "net.cir:1: line 1 of a netlist is its title");
    box.write("part.inc", "R1 a b 1\n");
    const CircuitFile included = check_with_ngspice(box, ".include part.inc\nI1 0 a 1m\nR2 b 0 2");
    CHECK(included.channels() == "v(a) v(b) i(R1) i(R2)");
    CHECK(included.warnings == "");
}

TEST_CASE("netlist: comments and continuations as in ngspice") {
    const CircuitFile file = check_with_ngspice("* R7 a 0 1\n  * R8 a 0 1\n"
                                                "R1 a N$1 5 ; m=2\n"
                                                "R2 N$1 b 6 // m=2\n"
                                                "R3 b c 7 $ m=2\n"
                                                "  R4 c\n  + D\n\n* between\n+ 8\n"
                                                "R5\td 0 \\\\\n9;m=2");
    CHECK(file.channels() == "v(a) v(N$1) v(b) v(c) v(D) i(R1) i(R2) i(R3) i(R4) i(R5)");
    CHECK(file.warnings == "");
}

TEST_CASE("netlist: suffixes and units as in ngspice") {
    std::string body;
    int count = 0;
    for (const char* value : {"2f",  "2p",   "2n",     "2u", "2µ", "2m",   "2M",     "2k",
                              "2K",  "2meg", "2MEG",   "2G", "2t", "2mil", "10kOhm", "10Ω",
                              "47R", "1e3k", "1.5E-2", ".5", "5.", "+3",   "1Megohm"}) {
        body += "R" + std::to_string(++count) + " a 0 " + value + "\n";
    }
    CHECK(check_with_ngspice(body).network.edges().size() == 23);
}

TEST_CASE("netlist: only 0 and gnd are ground as in ngspice") {
    const CircuitFile file =
        check_with_ngspice("R1 a 00 1\nR2 00 /GND 2\nR3 /GND AGND 3\nR4 AGND GND 4\nR5 a 0 5");
    CHECK(file.channels() == "v(a) v(00) v(/GND) v(AGND) i(R1) i(R2) i(R3) i(R4) i(R5)");
    CHECK(file.terminals() == "a");
}

TEST_CASE("netlist: settings and models change a resistor as in ngspice") {
    const std::string resistors = "R1 a 0 r=5\nR2 a 0 resistance = 6\nR3 a 0 10 m=2 scale=3\n"
                                  "R4 a 0 10 tc1=0.01 temp=37\n"
                                  "R5 a 0 10 tc1=0.01 tc2=1m dtemp=10\n"
                                  "R6 a 0 10 tc=0.01 1m temp=50 dtemp=5\n"
                                  "R7 a 0 10 tce=1 temp=37\n"
                                  "R8 a 0 10 warm\nR9 a 0 warm 10 tc1=0.02\nR10 a 0 fixed\n"
                                  "R11 a 0 sheet l=10u w=3u\nR12 a 0 sheet l=20u\n"
                                  "R13 a 0 10 ac=5 noisy=0\n"
                                  ".model warm r tc1=0.01 tc2=1m tnom=17\n"
                                  ".model fixed R(r=8)\n"
                                  ".model sheet r (rsh=5 narrow=0.5u short=1u defw=4u)\n";
    for (const char* more : {"", ".temp 60", ".options temp=40 tnom=20", ".option scale=2",
                             ".temp 47\n.options temp=37"}) {
        CHECK(check_with_ngspice(resistors + more).network.edges().size() == 13);
    }
}

TEST_CASE("netlist: 0 V sources are links as in ngspice") {
    const CircuitFile file = check_with_ngspice(
        "R1 a b 1\nV1 b c 0\nR2 c d 2\nV2 e d DC 0\nV3 e f\nR3 f g 3\nV4 g h dc 0V ac 0\nR4 h 0 4");
    CHECK(file.network.edges().size() == 8);
    CHECK(file.terminals() == "a");
    CHECK(file.warnings == "");
}

TEST_CASE("netlist: subcircuits flatten as in ngspice") {
    const CircuitFile file = check_with_ngspice(".global rail\n"
                                                "X1 a out PAIR\nR1 out 0 1\nR2 rail 0 2\n"
                                                "X3 a out half m=4\n"
                                                ".subckt pair in out\n"
                                                "X2 in Tap half\nVm tap far 0\nR1 far out 3\n"
                                                ".ends pair\n"
                                                ".subckt half p q\n"
                                                "R1 p mid 4\nR2 mid q 5\nR3 mid gnd 6\n"
                                                "R4 mid rail 7\n.ends");
    for (const char* channel : {"v(x1.x2.mid)", "i(r.x1.x2.r1)", "i(v.x1.vm)", "v(rail)"}) {
        check_mentions(file.channels(), channel);
    }
    CHECK(file.network.edges().size() == 12);
}

TEST_CASE("netlist: parameters and expressions as in ngspice") {
    std::string body = ".param x=1 late={early*2}\n.param early = 3\n.param x=7\n"
                       ".func twice(v) {2*v}\n.param mean(u,v)={(u+v)/2}\n";
    int count = 0;
    for (const char* value : {"{x}",
                              "'x'",
                              "x",
                              "{LATE}",
                              "r=x*2",
                              "{ 1k + 2*x }",
                              "{2^3}",
                              "{2**-1}",
                              "{10+(-2**2)}",
                              "{10-4-3}",
                              "{12/3/2}",
                              "{twice(x)+mean(1, 4)}",
                              "{sqrt(16)+abs(-1)+log(100)+log10(100)}",
                              "{min(1,5)+max(x,2)}",
                              "{10+pow(-2,3)+pwr(-2,2)}",
                              "{x>2 ? 3 : 4}",
                              "{7%4+int(2.7)}",
                              "{(x==7 && x!=1)+1}",
                              "{floor(2.5)*ceil(2.5)*exp(1)}",
                              "{10kOhm*2}",
                              "{1e-3+2}"}) {
        body += "R" + std::to_string(++count) + " a 0 " + value + "\n";
    }
    check_mentions(check_with_ngspice(body).warnings, "in LTspice it is exclusive or");
}

TEST_CASE("netlist: subcircuit parameters as in ngspice") {
    const CircuitFile file =
        check_with_ngspice(".param k=7 n=2\n"
                           "X1 a cell\nX2 a cell k=2\nX3 a cell params: k={k*2} j={n+1}\n"
                           "X4 a own m=3\n"
                           ".subckt cell p params: k=4 j={k+1}\n"
                           ".param local={j*n}\nR1 p 0 {local}\nX1 p inner\n.ends\n"
                           ".subckt inner p\nR1 p 0 {k}\n.ends\n"
                           ".subckt own p m=1 n={n+1}\nR1 p 0 {m*n}\n.ends");
    CHECK(file.network.edges().size() == 7);
    CHECK(file.warnings == "");
}

TEST_CASE("netlist: includes resolve beside the including file as in ngspice") {
    const Sandbox box;
    box.write("parts/outer.inc", "R1 a b {slow}\n.include inner.inc\n.end\n");
    box.write("parts/inner.inc", "R2 b c 2\n");
    box.write("parts/corners.lib", ".lib fast\n.param slow=1\n.endl\n"
                                   ".lib SLOW\n.param slow=9\n.lib corners.lib common\n.endl\n"
                                   ".lib common\nR3 c 0 3\n.endl common\n");
    const CircuitFile file = check_with_ngspice(
        box, "title\nI1 0 a 1m\n.inc \"parts/outer.inc\"\n.lib parts/corners.lib slow\n.end");
    CHECK(file.ohms("R1") == closely(9));
    CHECK(file.network.edges().size() == 3);
}

TEST_CASE("netlist: every device's nodes are terminals as in ngspice") {
    std::string body =
        "Q1 1 2 0 bjt 3\nM1 4 5 0 0 mos l=1u w=1u\nD1 6 0 diode area=7\nE1 8 0 9 0 0.5\n"
        "G1 10 0 value={v(7)*1m}\nL1 11 12 1m\nB1 13 0 i=v(3)*1m\nV1 14 0 SIN(1 1 1k)\n"
        ".model bjt npn\n.model mos nmos\n.model diode d\nRa a 1 100\n"
        "Vb b 0 5\n"
        "E2 15 0 TABLE {v(3)} = (0,1) (9,2)\n";
    for (int node = 1; node <= 15; ++node) {
        body += "R" + std::to_string(node) + " b " + std::to_string(node) + " 1k\n";
        body += "Rl" + std::to_string(node) + " " + std::to_string(node) + " 0 3k\n";
    }
    CHECK(check_with_ngspice(body + "Rx 12 0 1k").terminals() ==
          "a 1 2 4 5 6 8 9 10 11 12 13 14 b 15");
}

} // namespace diracflow::test
