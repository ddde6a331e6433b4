// Netlists on which simulators disagree, and netlists that must be refused.
#include "io/circuit_files.hpp"

#include "io/spice/netlist.hpp"

namespace diracflow::test {
namespace {

void check_netlist_refused(const std::string& body, const std::string& cause) {
    INFO(body.substr(0, 200));
    check_mentions(netlist_of(body).error, cause);
}

void check_netlist_warned(const std::string& body, double ohms, const std::string& warning) {
    INFO(body);
    const CircuitFile file = netlist_of(body);
    REQUIRE(file.network.edges().size() == 1);
    CHECK(1 / file.network.edges()[0].weight == closely(ohms));
    check_mentions(file.warnings, warning);
}

// `pattern` for k from 0, with k for each # and k + 1 for each @.
std::string numbered_lines(const std::string& pattern, int count) {
    std::string text;
    for (int k = 0; k < count; ++k) {
        for (const char c : pattern) {
            text +=
                c == '#' || c == '@' ? std::to_string(k + (c == '@' ? 1 : 0)) : std::string(1, c);
        }
    }
    return text;
}

} // namespace

TEST_CASE("netlist: small inputs that other readers get wrong") {
    CHECK(netlist_of("R1 a 0 500\xb5").ohms("R1") == closely(0.0005));
    CHECK(netlist_of("R1 a 0 2G").ohms("R1") == closely(2e9));
    CHECK(netlist_of("  R1 a 0\n  + 7").ohms("R1") == closely(7));
    CHECK(netlist_of("R1\u00a0a\u00a00\u00a07").ohms("R1") == closely(7));
    CHECK(netlist_of("R1 (a 0) 7").channels() == "v(a) i(R1)");
    CHECK(netlist_of("R1 a 0 R47\n.param R47=3").ohms("R1") == closely(3));
    CHECK(netlist_of("R1 a 0 4.7k").edge("R1").weight == 1 / 4700.0);
}

TEST_CASE("netlist: where dialects disagree the value taken is named") {
    check_netlist_warned("R1 a 0 4k7", 4700, "net.cir:2: '4k7' is read as 4700");
    check_netlist_warned("R1 a 0 4R7", 4.7, "'4R7' is read as 4.7");
    check_netlist_warned("R1 a 0 R47", 0.47, "'R47' is read as 0.47");
    check_netlist_warned("R1 a 0 500\u03bc", 0.0005, "Greek");
    check_netlist_warned("R1 a 0 1M", 0.001, "mega is Meg");
    check_netlist_warned("R1 a 0 {2mil}", 50.8e-6, "ngspice reads milli");
    check_netlist_warned("R1 a 0 0", 0, "exact link");
    check_netlist_warned("R1 a 0 5\n.end\nR2 a 0 1", 5, "net.cir:4: 'R2 a 0 1' comes after .end");
    check_netlist_warned("R1 a 0 5\n.control\nrun\nalter R1 9\n.endc", 5,
                         "net.cir:5: 'alter R1 9'");
    check_netlist_warned("R1 a 0 5 rm\n.model rm res(r=2)", 5, "PSpice");
    check_netlist_warned("X1 a s m=2\n.subckt s p\nR1 p 0 10 m=5\n.ends", 1, "multiplied");
    check_netlist_warned(".param k=7\nX1 a s j={k}\n.subckt s p k=4 j=1\nR1 p 0 {j}\n.ends", 7,
                         "ngspice would take the subcircuit's 4");
    check_netlist_warned("X1 a s rr=2\n.subckt s p r=4\nR1 p 0 {r}\n.ends", 4, "no parameter 'rr'");
    check_netlist_warned("X1 a a s\n.subckt s p q\nR1 p q 4\nR2 q 0 5\n.ends", 5,
                         "'r.x1.r1' is left");
    check_netlist_warned("R1 a A 1\nR2 a 0 5", 5, "net.cir:2: 'R1' is left out");
    check_netlist_warned("R1 0 gnd 1\nR2 a 0 5", 5, "both its ends are '0'");
    const std::string warnings = netlist_of(numbered_lines("R# a 0 4k7\n", 50)).warnings;
    CHECK(std::count(warnings.begin(), warnings.end(), '\n') == 1);
    check_mentions(warnings, "49 more");
}

TEST_CASE("netlist: a supply never becomes a short in silence") {
    const std::string divider = "R1 top mid 1k\nR2 mid 0 1k\n";
    for (const char* supply :
         {"V1 top 0 5", "V1 top 0 0 AC 1", "V1 top 0 DC 0 AC", "V1 top 0 0 SIN(0 0 0)",
          "V1 top 0 DC 0 PULSE (0 5 1m)", "V1 top 0 0 Rser=1", "V1 top 0 0\n.dc v1 0 5 1",
          "V1 top 0 DC 0\n.dc I1 0 1 1 V1 0 5 1", "V1 top 0 0\n.step V1 list 1 2",
          "V1 top 0 0\n.tf v(mid) V1", "V1 top 0 0\n.control\ndc V1 0 5 1\n.endc",
          "V1 top 0 0\n.end\n.control\nalter @v1[dc]=3\n.endc", "V1 top 0 {v}\n.param v=0",
          "V1 top 0 {v}\n.step param v 0 5 1"}) {
        INFO(supply);
        const CircuitFile file = netlist_of(divider + supply);
        CHECK(file.channels() == "v(top) v(mid) i(R1) i(R2)");
        CHECK(file.terminals() == "top");
    }
    const CircuitFile placeholder = netlist_of(divider + "V1 top 0 DC 0");
    CHECK(placeholder.edge("V1").weight == short_circuit);
    check_mentions(placeholder.warnings, "net.cir:4: 'V1' is a 0 V source");
}

TEST_CASE("netlist: nodes come in order of appearance and need a resistor or a link") {
    const CircuitFile file = netlist_of("V1 z 0 1\nC1 z lone 1u\nR1 b Z 1\nR2 B a 2\nR3 a 0 0");
    CHECK(file.channels() == "v(z) v(b) v(a) i(R1) i(R2) i(R3)");
    CHECK(file.terminals() == "z");
    CHECK(netlist_of(numbered_lines("R# # @ 1\n", 9) +
                     "E1 1 0 POLY(2) (2,3) 4 0 9 8\nA1 [%v(5) ~6] amp\nK1 L1 L2 7")
              .terminals() == "1 2 3 4 5 6");
}

TEST_CASE("netlist: LTspice's files in each encoding") {
    const std::string latin1 =
        "* C:\\boards\\probe.asc\r\nR1 N001 out 500\xb5 tol=1 pwr=0.25\r\n"
        "X\xa7U2 out 0 load\r\nD1 out 0 D\r\nV1 N001 0 SINE(0 1 1k) Rser=0\r\n"
        "R2 out 0 10 tc=0.01,0.001 temp=37\r\n.model D D\r\n"
        ".lib C:\\Program Files\\LTC\\lib\\cmp\\standard.dio\r\n"
        ".lib parts.sub\r\n.tran 1m\r\n.backanno\r\n.end\r\n";
    std::string utf16;
    for (const char c : latin1) {
        utf16 += {c, '\0'};
    }
    const Sandbox box;
    box.write("parts.sub", ".subckt load p n\nR1 p n 50\n.ends\n");
    for (const std::string& bytes : {latin1, utf16, "\xff\xfe" + utf16}) {
        const CircuitFile file = read_circuit_file(box.write("probe.net", bytes));
        CHECK(file.channels() == "v(N001) v(out) i(R1) i(r.x§u2.r1) i(R2)");
        CHECK(file.ohms("R1") == closely(0.0005));
        CHECK(file.ohms("R2") == closely(12));
        CHECK(file.warnings == "");
    }
}

TEST_CASE("netlist: KiCad's files") {
    const CircuitFile file = read_circuit_file(Sandbox().write(
        "board.cir", ".title KiCad schematic\n.save all\n.probe alli\nR1 /+3V3 Net-_R1-Pad2_ 10k\n"
                     "U2 __U2\nR2 Net-_R1-Pad2_ Net-(R2-Pad2) 1k\nR3 Net-(R2-Pad2) /~{RESET} 1k\n"
                     "R4 /~{RESET} GND 1Meg\nV1 /+3V3 GND DC 3.3 \n.end\n"));
    CHECK(file.channels() ==
          "v(/+3V3) v(Net-_R1-Pad2_) v(Net-(R2-Pad2)) v(/~{RESET}) i(R1) i(R2) i(R3) i(R4)");
    CHECK(file.terminals() == "/+3V3");
    check_mentions(file.warnings, "board.cir:5: 'U2' has no model");
}

TEST_CASE("netlist: a bad value is refused with its line") {
    for (const char* value :
         {"-5",        "abc",      "1,5",    "1k,5",       "1.2.3", "4.7k7",     "1d3",
          "10%",       "2*3",      "1+2",    "10 k",       "10 20", "5 r=6",     "nan",
          "inf",       "1e999",    "1e-320", "{1/0}",      "{1-2}", "{1+}",      "{1",
          "{x}",       "{2*R47}",  "5 m=0",  "5 scale=-1", "r=",    "{2**3**2}", "{(-2)**3}",
          "{1+-2**2}", "{min(1)}", ""}) {
        check_netlist_refused(std::string("R0 a 0 1\nR1 a 0 ") + value, "net.cir:3: ");
    }
    check_netlist_refused("R1 a 0 1,5", "'1,5' has a comma");
    check_netlist_refused("R1 a 0 -5", "R1: a resistance must be a positive number");
    check_netlist_refused("R1 a 0 {x}\n.param x={y} y={x}", "'x' is defined in terms of itself");
}

TEST_CASE("netlist: bad structure is refused with its line") {
    check_netlist_refused("R1 a 0 1\nr1 b 0 1", "net.cir:3: duplicate name 'r1'");
    check_netlist_refused("R1 a 0 1\nV1 a", "net.cir:3: V1: it needs 2 nodes");
    check_netlist_refused("R1 a 0 1\nC1 a", "net.cir:3: C1: it needs 2 nodes");
    check_netlist_refused("C1 a 0 1u", "no resistors");
    check_netlist_refused("+ 5", "net.cir:2: a '+' line");
    check_netlist_refused("1R a 0 1", "net.cir:2: '1R a 0 1' is not an element");
    check_netlist_refused("X1 a b amp", "net.cir:2: unknown subcircuit 'amp'");
    check_netlist_refused("X1 a s\n.subckt s p q\n.ends",
                          "has 1 nodes, and the subcircuit 's' has 2");
    check_netlist_refused(".subckt s p\nR1 p 0 1", "net.cir:2: .subckt 's' has no .ends");
    check_netlist_refused(".ends", "net.cir:2: .ends has no .subckt");
    check_netlist_refused(".control\nR1 a 0 1", "net.cir:2: .control has no .endc");
    check_netlist_refused("R1 a 0 1\n.include gone.inc", "gone.inc: cannot open");
    check_netlist_refused(".lib net.cir tt", "has no section 'tt'");
}

TEST_CASE("netlist: what would change a value is refused by name") {
    check_netlist_refused("R1 a 0 1\n.if (1)", "net.cir:3: '.if' is not supported");
    check_netlist_refused("R1 a 0 1 vc1=2", "'vc1' is not supported");
    check_netlist_refused("R1 a 0 1 rm\n.model rm r vc1=1u", "net.cir:3: the setting 'vc1'");
    check_netlist_refused("R1 a 0 1 rm\n.model rm r tc1=1\n.model rm r tc1=2", "defined twice");
    check_netlist_refused("R1 a 0 {mc(1k,0.05)}", "the function 'mc' is not supported");
    check_netlist_refused("R1 a 0 R=V(b)*2", "the function 'v' is not supported");
    check_netlist_refused("R1 a 0 1\n.options rshunt=1e9", "rshunt");
    check_netlist_refused("R1 a 0 {r}\n.param r=1\n.step param r 1 5 1", ".step varies it");
    check_netlist_refused("R1 a 0 1\n.dc R1 1 5 1", "it is swept");
    check_netlist_refused("R1 a 0 1 tc1=1m\n.temp 0 50", "the temperature is swept");
    CHECK(netlist_of("R1 a 0 1\n.step temp 0 50 10\n.param c={mc(1,2)}").error == "");
}

TEST_CASE("netlist: past a limit the refusal is clear") {
    check_netlist_refused("X1 a s\n.subckt s p\nX1 p s\n.ends", "'s' contains itself");
    const std::string last = "X1 a s0\n.subckt s60 p\nR1 p 0 1\n.ends\n";
    CHECK(netlist_of(last + numbered_lines(".subckt s# p\nX1 p s@\n.ends\n", 60)).error == "");
    check_netlist_refused(last + numbered_lines(".subckt s# p\nX1 p s@\nX2 p s@\n.ends\n", 60),
                          "past the limit of 5000000 elements");
    check_netlist_refused("X1 a s0\n" + numbered_lines(".subckt s# p\nX1 p s@\n.ends\n", 99),
                          "nested past the limit of 64");
    check_netlist_refused(numbered_lines(".subckt s# p\n", 99), "nested past the limit of 64");
    check_netlist_refused("R1 a 0 {" + std::string(100000, '(') + "}", "past the limit of 400");
    check_netlist_refused("R1 a 0 {p0}\n" + numbered_lines(".param p#={p@}\n", 999),
                          "limit of 400");
    check_netlist_refused("R1 a 0 {f(1)}\n.func f(x) {f(x)}", "limit of 400");
    check_netlist_refused("R1 " + std::string(1001, 'a') + " 0 1", "limit of 1000 bytes");
    // Few elements, but each has a name of 900 bytes.
    const std::string x = "X" + std::string(45, 'x');
    check_netlist_refused(
        "X1 a s0\n.subckt s19 p\nR1 p 0 1\n.ends\n" +
            numbered_lines(".subckt s# p\n" + x + "1 p s@\n" + x + "2 p s@\n.ends\n", 19),
        "or 500000000 bytes");
    check_netlist_refused(".include ./net.cir", "include itself");
    check_netlist_refused(".include /dev/null", "only a regular file");
}

TEST_CASE("netlist: includes and functions cannot multiply without bound") {
    const auto refusal = [](const io::TextSource& source) -> std::string {
        io::spice::Limits limits;
        limits.expression_work = 10000;
        try {
            io::read_netlist(
                "0", [](const std::string&) {}, source, limits);
        } catch (const Error& error) {
            return error.what();
        }
        return "";
    };
    const auto next = [](const std::string& file) {
        return ".include " + std::to_string(std::stoi(file) + 1) + "\n";
    };
    check_mentions(refusal(next), "includes are nested past the limit of 32");
    check_mentions(refusal([&](const std::string& file) {
                       return file == "30" ? "" : next(file) + next(file);
                   }),
                   "past the limit of 10000 includes");
    check_mentions(refusal([](const std::string&) {
                       return "title\nR1 a 0 {f0(1)}\n.func f60(x) {x}\n" +
                              numbered_lines(".func f#(x) {f@(x)+f@(x)}\n", 60);
                   }),
                   "expressions expand past the limit");
}

} // namespace diracflow::test
