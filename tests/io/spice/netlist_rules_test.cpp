// The rules behind the cases in tests/faults/netlists, each in other spellings.
#include "io/circuit_files.hpp"

#include "io/spice/netlist.hpp"
#include "io/spice/writer.hpp"
#include "network/supplies.hpp"

namespace diracflow::test {
namespace {

void check_quietly_read(const std::string& body, const std::string& resistor, double ohms) {
    INFO(body);
    const CircuitFile file = netlist_of(body);
    CHECK(file.error + file.warnings == "");
    CHECK(file.ohms(resistor) == closely(ohms));
}

} // namespace

TEST_CASE("netlist: a swept resistance is refused in every spelling") {
    const std::string circuit = "V1 a 0 5\n.param top=1k vmax=9 c=1n\nR1 a b {top} rm\nC1 b 0 {c}\n"
                                "X1 b cell\n.model rm r tc1=1m\n"
                                ".subckt cell p k=2\nR2 p 0 {k*vmax}\nC2 p 0 1n\n.ends\n";
    for (const char* sweep : {".step top 1 3 1",
                              ".step lin top 1 3 1",
                              ".step param TOP list 1 2",
                              ".step dec param top 1 9 2",
                              ".dc top start=1 stop=3 step=1",
                              ".dc V1 0 5 1 top 1 3 1",
                              ".dc V1 0 5 1 sweep top poi 2 1 3",
                              ".dc V1 list 1 2 R1 list 1 2",
                              ".tran 1u 1m sweep top 1 3 1",
                              ".ac dec 9 1 1k SWEEP top 1 3 1",
                              ".step R1:R 1 3 1",
                              ".step R1(R) 1 3 1",
                              ".dc @r1[resistance] 1 3 1",
                              ".dc r.x1.r2 1 3 1",
                              ".step X1:R2:R 1 3 1",
                              ".step X1:k 1 3 1",
                              ".step rm:tc1 0 1 1",
                              ".step RES rm(R) 1 2 1",
                              ".step param temp 0 50 10",
                              ".dc temper 0 50 10",
                              ".step tnom list 0 27"}) {
        INFO(sweep);
        check_mentions(netlist_of(circuit + sweep).error, "no single value");
    }
    for (const char* sweep :
         {".dc V1 0 vmax 1", ".dc V1 0 {vmax} 1", ".step param c 1n {top} 1n",
          ".step C1:C 1n 2n 1n", ".step X1:C2:C 1n 2n 1n", ".step param R1 1 2 1"}) {
        check_quietly_read(circuit + sweep, "R1", 1000);
    }
    const std::string copies = "R1 a 0 5\n.step param n 1 3 1\nX1 a s m={n}\n.subckt s p\n";
    check_quietly_read(copies + "C1 p 0 1n\n.ends", "R1", 5);
    check_mentions(netlist_of(copies + "R1 p 0 1\n.ends").error, "'n' has no single value");
    CHECK(netlist_of("V1 a b 0\nR1 a 0 1\nR2 b 0 1\n.step V1:DCV0 0 5 1").terminals() == "a b");
    check_mentions(netlist_of(circuit + ".control\ndc v1 0 1 1 r1 1 2 1\n.endc").warnings,
                   "changes a value");
}

TEST_CASE("netlist: a value that differs between simulators gets a warning") {
    for (const auto& [body, warning] : std::vector<std::pair<const char*, const char*>>{
             {"X1 a s\n.subckt s p k=2mil\nR1 p 0 {k}\n.ends", "ngspice reads milli"},
             {"R1 a 0 2milliohm", "milli is m"},
             {"R1 a 0 2x", "x for mega"},
             {"R1 a 0 {if(0.3,1,2)}", "Write a comparison"},
             {"R1 a 0 {1+!(-1)}", "Write a comparison"},
             {"R1 a 0 {log(100)}", "Xyce"},
             {"R1 a 0 {pwr(-2,3)}", "keep the sign"},
             {"X1 a s m=2\n.subckt s p m=1\nR1 p 0 8\n.ends", "no parallel copies"},
             {"R1 a 0 1 tc1=1\n.temp 30\n.temp 40", "more than once"},
             {"R1 a 0 1 tc1=1\n.temp 30C", "ngspice ignores"},
             {"R1 a 0 1 rm\n.model rm res t_abs=37 tc1=1", "as in PSpice"},
             {"R1 a 0 1\n.subckt s p\n.global a\n.ends", "nothing calls"},
             {"R1 a b 1\nV1 b 0 0 ammeter", "words after its 0"},
             {"R1 a 0 1 pwr=1 rm\n.model rm r tc1=1", "all of '1 rm'"},
             {"R1 a 0 1 tol=high", "the tolerance 'high' is not used"}}) {
        const std::string text = body;
        INFO(text);
        const CircuitFile file = netlist_of(text);
        CHECK(file.error == "");
        check_mentions(file.warnings, warning);
    }
    CHECK(netlist_of("R1 a 0 1 rm\n.model rm res t_abs=37 tc1=1").ohms("R1") == closely(11));
    check_quietly_read("R1 a 0 {if(2>1,5,6)+limit(9,3,1)}\n.temp 30\n.temp 40", "R1", 8);
    check_mentions(netlist_of("R1 a 0 {limit(5,1)}").error, "takes 3 arguments");
    check_mentions(netlist_of("R1 a 0 1 tc1=1m\n.temp 300K").error, "degrees Celsius");
    check_mentions(netlist_of("R1 a 0 1k * 2").error, "put a product in {braces}");
}

TEST_CASE("netlist: no pin of a board's part is dropped") {
    std::string chain = ".model dd d\n.param gain=2\nVs x 0 1\nL1 x 0 1\nL2 x 0 1\n";
    for (int node = 1; node <= 6; ++node) {
        chain += "R" + std::to_string(node) + " " + std::to_string(node) + " 0 1k\n";
    }
    for (const char* part : {"IC1 1 2 3 4 5 6 LM358", "CN1 1 2 3 4 5 6", "K1 1 2 3 4 5 6 RELAY",
                             "SW1 1 2 3 4 5 6 DPDT", "J1 1 2 3 4 5 6", "T1 1 2 3 4 5 6 XFMR",
                             "VR1 1 2 3 4 5 6 10k", "BR1 1 2 3 4 5 6", "LED1 1 2 3 4 5 6 RGB",
                             "GEN1 1 2 3 4 5 6", "FL1 1 2 3 4 5 6", "D1 1 2 dd 3 4 5 6"}) {
        INFO(part);
        const CircuitFile file = netlist_of(chain + part);
        CHECK(file.terminals() == "1 2 3 4 5 6");
        check_mentions(file.warnings, "is read as one more pin");
    }
    for (const char* element :
         {"I1 1 2 3", "V1 1 2 DC 3 AC 4 5", "V1 1 2 3 SIN(4 5 6)", "I1 1 2 PULSE 3 4 5",
          "C1 1 2 gain", "F1 1 2 Vs 3", "H1 1 2 POLY(1) Vs 3 4", "D1 1 2 dd 3 off", "D1 1 2 1N4148",
          "E1 1 2 0 0 3", "L3 1 2 3\nK1 L1 L2 4"}) {
        INFO(element);
        const CircuitFile file = netlist_of(chain + element);
        CHECK(file.terminals() + file.warnings == "1 2");
    }
}

TEST_CASE("netlist: a $ starts a node's name where a comment cannot start") {
    const CircuitFile file = netlist_of("R1 $top b 1k $ one\nR2 b 0 1k $two\nX1 b $top cell\n"
                                        "U1 0 0 $N_7 chip\nR3 b $N_7 1k\nR4 $G_1 0 1k\n"
                                        ".subckt cell p q\nR1 p $G_1 1k\n.ends");
    CHECK(file.channels() == "v($top) v(b) v($G_1) v($N_7) i(R1) i(R2) i(r.x1.r1) i(R3) i(R4)");
    CHECK(file.terminals() == "$N_7");
}

TEST_CASE("netlist: a subcircuit that nothing calls cannot refuse the netlist") {
    const std::string library = ".subckt odd p\n.if (1)\nR1 p 0 1\nR1 p 0 2\n.endif\n2x\n.ends\n";
    check_quietly_read(library + "R1 a 0 5", "R1", 5);
    check_mentions(netlist_of(library + "X1 a odd").error, "net.cir:5: duplicate name");
    check_quietly_read("X1 a s\nR1 a 0 1 tc1=1\n.subckt s p\nR1 p 0 1\n.temp 30\n.ends", "R1", 4);
}

TEST_CASE("netlist: a file of subcircuits is the one that no other calls") {
    const std::string cells = ".subckt arm p q\nR1 p q {2*r}\n.ends\n"
                              ".subckt pad IN out vss r=5\nX1 in mid arm\nR1 mid out 1\n"
                              "R2 mid vss 2\n.ends\n";
    const Sandbox box;
    const CircuitFile file = read_circuit_file(box.write("pad.spice", cells));
    CHECK(file.channels() == "v(IN) v(out) v(vss) v(mid) i(r.x1.r1) i(R1) i(R2)");
    CHECK(file.terminals() + file.warnings == "IN out vss");
    CHECK(file.ohms("r.x1.r1") == closely(10));
    CHECK(io::read_network(box.path("pad.spice"), {}, "VSS").edges()[2].to == ground);
    check_mentions(netlist_of(cells + ".subckt other p\nR1 p 0 1\n.ends").error,
                   "nothing calls: 'arm', 'other', 'pad'. Call one");
}

TEST_CASE("netlist: an include that is not beside its file is found with a warning") {
    const Sandbox box;
    box.write("models/part.lib", "R1 a 0 5\n");
    box.write("models/outer.inc", ".include models/part.lib\n");
    for (const char* name : {"models/outer.inc", "\"C:\\Users\\me\\board\\models\\part.lib\"",
                             "${KIPRJMOD}/models/part.lib", "/gone/board/models/part.lib"}) {
        INFO(name);
        const CircuitFile file =
            read_circuit_file(box.write("net.cir", std::string("title\n.include ") + name));
        CHECK(file.ohms("R1") == closely(5));
        check_mentions(file.warnings, "models/part.lib is read");
    }
}

TEST_CASE("netlist: a written netlist keeps the order of nodes and the supplies' currents") {
    const CircuitFile file = netlist_of("V1 z 0 5\nL1 z y 1m\nE1 e 0 y 0 2\nV2 w 0 1\nC1 w 0 1u\n"
                                        "R1 a e 1 tol=0.1\nR2 a y 2\nR3 a w 3");
    CHECK(file.edge("R1").tolerance.value_or(0) == closely(0.001));
    Network network = file.network;
    for (int round = 0; round < 2; ++round) {
        network =
            read_circuit_file(Sandbox().write("n.cir", io::write_netlist(network, "t"))).network;
        CHECK(network.channel_names() == file.network.channel_names());
        const std::vector<Injection> terms =
            supply_current(network, "V1").value_or(std::vector<Injection>{});
        REQUIRE(terms.size() == 1);
        CHECK(network.node_name(terms[0].node) == "y");
        CHECK_THROWS_AS(supply_current(network, "V2"), Error);
    }
    CHECK_THROWS_WITH(supply_current(netlist_of("V1 a 0 5\nR1 a 0 1\nU2 __U2").network, "V1"),
                      doctest::Contains("may flow through U2"));
}

} // namespace diracflow::test
