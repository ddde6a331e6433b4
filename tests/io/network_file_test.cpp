// Choosing a reader, and what every command that reads a network shares.
#include "io/circuit_files.hpp"

#include "io/tables/network_tables.hpp"

namespace diracflow::test {
namespace {

const std::string divider_netlist =
    "From 5 V to 2.5 V\n* from, to\nV1 a 0 5\nR1 a b 1k\nR2 b 0 1k\n";
const std::string two_bus_grid = "function mpc = two\nmpc.baseMVA = 100;\n"
                                 "mpc.bus = [1 3 0 0 0; 2 1 50 0 0; 3 4 0 0 0];\nmpc.gen = [];\n"
                                 "mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];\n";

std::string format_read_as(const std::string& name, const std::string& text) {
    return io::read_network_file(
               Sandbox().write(name, text), [](const std::string&) {}, "", "")
        .format;
}

// Every pair of nodes is joined.
Network complete_graph(int nodes, const std::string& stem) {
    Network network;
    for (int a = 0; a < nodes; ++a) {
        for (int b = 0; b < a; ++b) {
            network.add_edge(stem + std::to_string(a), stem + std::to_string(b),
                             std::to_string(network.edges().size()));
        }
    }
    return network;
}

} // namespace

TEST_CASE("network file: content chooses the reader under any extension") {
    for (const char* name : {"a", "a.txt", "a.csv", "a.m", "a.cir", "a.lib"}) {
        INFO(name);
        CHECK(format_read_as(name, divider_netlist) == "spice");
        CHECK(format_read_as(name, two_bus_grid) == "matpower");
        CHECK(format_read_as(name, "from,to\na,b\n") == "edges");
    }
    CHECK(format_read_as("a.txt", "name from to resistance\nR1 a b 1k\nR2 b 0 1k\n") == "edges");
    check_mentions(read_circuit_file(Sandbox().write("a.txt", "hello\n")).error,
                   "read as --format edges; the formats are spice|matpower|edges");
}

TEST_CASE("network file: --format settles it and a pipe is read once") {
    const Sandbox box;
    box.write("a.txt", "from to\nR1 a 0 1k\n");
    const std::string rest = " --sigma-node 1m --sigma-edge 1u -o p.plan";
    CHECK(box.shell("diracflow design a.txt" + rest).code == 1);
    box.ok("diracflow design a.txt --format spice" + rest);
    CHECK(box.shell("diracflow design a.txt --format gerber" + rest).code == 2);
    box.write("divider", divider_netlist);
    box.ok("cat divider | diracflow design /dev/stdin" + rest);
}

TEST_CASE("network file: a grid's ground is the bus whose angle is 0") {
    const Sandbox box;
    const std::string path = box.write("two.m", two_bus_grid);
    const Network grid = io::read_network(path, {}, "1");
    CHECK(grid.power_grid());
    CHECK(grid.channel_names() == std::vector<std::string>{"v(2)", "i(br1)"});
    CHECK(grid.edges()[0].from == ground);
    CHECK_THROWS_WITH(io::read_network(path, {}, "7"), doctest::Contains("not in the case"));
    CHECK_THROWS_WITH(io::read_network(path, {}, "3"), doctest::Contains("isolated"));
    CHECK_FALSE(netlist_of("R1 a 0 1").network.power_grid());
    CHECK_THROWS_AS(io::read_network(box.write("a.cir", divider_netlist), {}, "b"), OptionError);
}

TEST_CASE("network file: an edge list's tolerances are read and written") {
    const CircuitFile file = read_circuit_file(Sandbox().write(
        "e.csv", "from,to,resistance,tolerance\na,b,1,1%\nb,c,1,0.05\nc,d,1,\nd,e,1,5\n"));
    check_mentions(file.warnings, "e.csv:5: the tolerance '5' is not used");
    CHECK(io::write_edge_list(file.network) ==
          "from,to,resistance,tolerance\na,b,1,1%\nb,c,1,5%\nc,d,1,\nd,e,1,\n");
}

TEST_CASE("network file: no output replaces a file that the netlist includes") {
    const Sandbox box;
    box.write("net.cir", "title\nV1 a 0 5\nR1 a b 1k\n.include parts/outer.inc\n");
    box.write("parts/outer.inc", ".lib inner.cir tt\n");
    const std::string kept = ".lib tt\nR2 b 0 1k\n.endl\n";
    box.write("parts/inner.cir", kept);
    const std::string network = " net.cir --sigma-node 1m --sigma-edge 1u ";
    box.ok("ln -s parts/inner.cir link.cir && diracflow simulate" + network + "-n 50 -o log.csv");
    for (const std::string& line :
         {"design" + network + "-o parts/inner.cir", "design" + network + "-o link.cir",
          "simulate" + network + "-o parts/inner.cir",
          "simulate" + network + "--truth parts/inner.cir",
          "calibrate" + network + "log.csv -o parts/inner.cir",
          "calibrate" + network + "log.csv --sensors-out parts/inner.cir",
          "tune" + network + "log.csv --table parts/inner.cir"}) {
        INFO(line);
        const Outcome outcome = box.shell("diracflow " + line);
        CHECK(outcome.code == 2);
        check_mentions(outcome.err, "would replace parts/inner.cir");
        CHECK(box.read("parts/inner.cir") == kept);
    }
}

TEST_CASE("network file: triangles past the limit are refused before any is stored") {
    Network small = complete_graph(12, "n");
    small.add_face({"n3", "n1", "n2"});
    small.fill_triangles();
    CHECK(small.faces().size() == 12 * 11 * 10 / 6);
    Network large = complete_graph(400, "n");
    CHECK_THROWS_WITH(large.fill_triangles(), doctest::Contains("past the limit of 1000000"));
    CHECK(large.faces().empty());
    CHECK_THROWS_WITH(complete_graph(100, std::string(600, 'n')).fill_triangles(),
                      doctest::Contains("shorter names"));
}

} // namespace diracflow::test
