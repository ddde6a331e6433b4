#include "io/limits.hpp"
#include "io/table_spellings.hpp"
#include "io/tables/network_tables.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

using NameList = std::vector<std::string>;

Network listed_network(const std::string& bytes, const std::string& ground_node = "") {
    return io::parse_edge_list(bytes, "e.csv", WarningLog().warn, ground_node);
}

Network square_with_diagonal() {
    return listed_network("from,to\na,b\nb,c\nc,d\nd,a\na,c\nd,e\n");
}

void check_refusals(const std::vector<std::pair<std::string, std::string>>& cases,
                    const std::function<void(const std::string&)>& read) {
    for (const auto& entry : cases) {
        const std::string message = refusal_of([&] { read(entry.first); });
        INFO(entry.first, " gives ", message);
        CHECK(contains(message, entry.second));
    }
}

} // namespace

TEST_CASE("an edge list reads alike in every spelling") {
    const std::string clean = "from,to,name,resistance\ntop,0,R1,0.5\ntop,mid,R2,2000\n";
    auto spellings = table_spellings(clean);
    spellings.insert(
        spellings.end(),
        {{"order and case", "Resistance,NAME,To,From\n0.5,R1,0,top\n2e3,R2,mid,TOP\n"},
         {"suffixes", "from,to,name,resistance\ntop,0,R1,500 mΩ\ntop,mid,R2,2k0\n"},
         {"unit in the header", "from,to,name,resistance (kΩ)\ntop,0,R1,0.0005\ntop,mid,R2,2\n"},
         {"unit row", "from,to,name,resistance\n,,,[mOhm]\ntop,0,R1,500\ntop,mid,R2,2e6\n"},
         {"repeated header", replaced(clean, "top,mid", "from,to,name,resistance\ntop,mid")},
         {"notes",
          "from,to,name,resistance,note\ntop,0,R1,0.5,\"one,\n\"\"two\"\"\"\ntop,mid,R2,2000\n"}});
    for (const auto& spelling : spellings) {
        INFO(spelling.first);
        const Network network = listed_network(spelling.second);
        REQUIRE(network.channel_names() == NameList{"v(top)", "v(0)", "v(mid)", "i(R1)", "i(R2)"});
        CHECK(network.resistive());
        CHECK(network.edges()[0].weight == 2);
        CHECK(network.edges()[1].weight == 0.0005);
    }
}

TEST_CASE("a bad edge list is refused with its line and cause") {
    const std::string ohms = "from,to,resistance\na,b,1\n";
    check_refusals(
        {{"", "e.csv: the table is empty"},
         {"from,to\n", "no edges"},
         {"a,b\nb,c\n", "e.csv:1: missing columns 'from', 'to'"},
         {"title\nfrom;too\na;b\n", "e.csv:2: missing column 'to'; the row has 'too'"},
         {"from,to,from\na,b,c\n", "e.csv:1: duplicate column"},
         {"from,to,weight,resistance\na,b,1,1\n", "e.csv:1: there are columns for both"},
         {"from,to\na,b\n\nc,C\n", "e.csv:4: i(c>C) is a self-loop"},
         {"from,to,name\na,b,x\nb,c,X\n", "e.csv:3: duplicate name"},
         {"from,to\na,b\nc\n", "e.csv:3: short row"},
         {"from,to\na,b\nc,\n", "e.csv:3: a node has an empty name"},
         {"from,to\na,\"b\nb,c\n", "e.csv:2: a quote is never closed"},
         {ohms + "b,c\n", "e.csv:3: short row"},
         {ohms + "b,c,4,7\n", "e.csv:3: long row"},
         {ohms + "b,c,-5\n", "e.csv:3: a resistance must be a positive number"},
         {ohms + "b,c,\n", "e.csv:3: a resistance must be a positive number"},
         {ohms + "b,c,nan\n", "e.csv:3: resistance: 'nan' is not a number"},
         {ohms + "b,c,1e999\n", "e.csv:3: resistance: '1e999' is not a"},
         {ohms + "b,c,12x\n", "e.csv:3: resistance: '12x' is not a number"},
         {ohms + "b,c,1M\n", "e.csv:3: resistance: '1M' is ambiguous"},
         {ohms + "b,c,\"1,000\"\n", "e.csv:3: resistance: '1,000' is ambiguous"},
         {ohms + "b,c,\"1,000.5\"\n", "thousands separators"},
         {"from;to;weight\na;b;4.700\nb;c;470\n", "e.csv:2: weight: '4.700' is ambiguous"},
         {"from;to;weight\na;b;0,5\nb;c;4.700\n", "e.csv:3: weight: '4.700' has a point"},
         {"from,to,conductance\na,b,0\n", "e.csv:2: a conductance must be a positive"},
         {"from,to,weight\na,b,-1\n", "e.csv:2: a weight must be a positive"},
         {std::string(io::limits::table_lines + 1, '\n'), "more lines than the limit"}},
        [](const std::string& bytes) { listed_network(bytes); });
}

TEST_CASE("links and parallel edges and unknown columns are taken with a warning") {
    WarningLog log;
    const Network network = io::parse_edge_list(
        "from,to,resistance,colour\na,b,0\nA,b,2\nb,a,3\na,b,4\n", "e.csv", log.warn);
    CHECK(network.channel_names() ==
          NameList{"v(a)", "v(b)", "i(a>b)", "i(A>b#2)", "i(b>a)", "i(a>b#3)"});
    CHECK(network.edges()[0].weight == short_circuit);
    CHECK(contains(log.text, "e.csv:1: ignoring 'colour'"));
    CHECK(contains(log.text, "e.csv:2: resistance 0 is taken as a link"));
    CHECK(
        contains(log.text, "e.csv:5: i(a>b) is there already, so this parallel edge is i(a>b#3)"));
}

TEST_CASE("an edge list has a ground only if one is named") {
    const Network network = listed_network("from,to,conductance\na,0,2\n", "0");
    CHECK(network.channel_names() == NameList{"v(a)", "i(a>0)"});
    CHECK(network.edges()[0].to == ground);
    CHECK(contains(refusal_of([] { listed_network("from,to\na,0\n", "gnd"); }),
                   "unknown node 'gnd'"));
}

TEST_CASE("faces read alike in every spelling") {
    auto spellings = table_spellings("a,b,c\na,c,d\n");
    spellings.insert(
        spellings.end(),
        {{"header", "node1,node2,node3,node4\na,b,c,\nnode1,node2,node3,node4\na,c,d,\n"}});
    for (const auto& spelling : spellings) {
        INFO(spelling.first);
        Network network = square_with_diagonal();
        io::parse_faces(spelling.second, "f.csv", network, WarningLog().warn);
        CHECK(io::write_faces(network) == "a,b,c\na,c,d\n");
    }
}

TEST_CASE("a bad face is refused with its line and cause") {
    check_refusals({{"a,b,c\na,c,x\n", "f.csv:2: unknown node 'x'"},
                    {"x,y,z\na,b,c\n", "f.csv:1: unknown node 'x'"},
                    {"1,2,3\na,b,c\n", "f.csv:1: unknown node '1'"},
                    {"n1,n2,n3\n", "unknown node 'n1'"},
                    {"a,b,d\n", "f.csv:1: f(a>b>d) has a missing edge"},
                    {"a,b\n", "f.csv:1: a face needs at least three nodes"},
                    {"a,,b,c\n", "f.csv:1: unknown node ''"},
                    {"a,b,c\nA,B,C\n", "f.csv:2: duplicate face"}},
                   [](const std::string& bytes) {
                       Network network = square_with_diagonal();
                       io::parse_faces(bytes, "f.csv", network, WarningLog().warn);
                   });
}

TEST_CASE("a face beside parallel edges says which it runs along") {
    Network network = listed_network("from,to\na,b\nb,c\nc,a\nb,a\n");
    WarningLog log;
    io::parse_faces("a,b,c\n", "f.csv", network, log.warn);
    CHECK(log.text == "f.csv:1: the face is taken to run along i(a>b), not the parallel i(b>a)\n");
}

TEST_CASE("sensors read alike in every spelling") {
    auto spellings = table_spellings(
        "channel,sigma,column,gain,offset\nV(A),0.01,101,2.5,-1\ni(a>b),5e-6,ch2,1,0\n");
    spellings.emplace_back(
        "suffixes and defaults",
        "channel,sigma,column,gain,offset\nv(a),10 mV,101,2.5,\u22121\ni(a>b),5\xB5,ch2,,\n");
    for (const auto& spelling : spellings) {
        INFO(spelling.first);
        const auto sensors =
            io::parse_sensors(spelling.second, "s.csv", square_with_diagonal(), WarningLog().warn);
        const auto fields = [&](std::size_t k) {
            const Sensor& sensor = sensors.at(k);
            return std::tuple(sensor.channel, sensor.sigma, sensor.column, sensor.gain,
                              sensor.offset);
        };
        CHECK(sensors.size() == 2);
        CHECK(fields(0) == std::tuple("v(a)", 0.01, "101", 2.5, -1));
        CHECK(fields(1) == std::tuple("i(a>b)", 5e-6, "ch2", 1, 0));
    }
}

TEST_CASE("a bad sensor is refused with its line and cause") {
    const std::string start = "channel,sigma,column,gain\nv(a),1,x,1\n";
    check_refusals({{start + "v(z),1,,\n", "s.csv:3: unknown channel 'v(z)'"},
                    {start + "b,1,,\n", "did you mean v(b)?"},
                    {start + "V(A),1,,\n", "s.csv:3: duplicate channel 'v(a)': line 2"},
                    {start + "v(b),1,X,\n", "s.csv:3: duplicate column 'X': line 2"},
                    {start + "v(b),0,,\n", "s.csv:3: a sigma must be a positive number"},
                    {start + "v(b),1,,0\n", "s.csv:3: a gain must not be 0"},
                    {"channel\nv(a)\n", "s.csv:1: missing column 'sigma'"},
                    {"channel,sigma\n", "no sensors"}},
                   [](const std::string& bytes) {
                       io::parse_sensors(bytes, "s.csv", square_with_diagonal(), WarningLog().warn);
                   });
}

TEST_CASE("a sensor that cannot be meant is refused with what to write") {
    const std::string start = "channel,sigma,column,value,gain_tolerance\n";
    check_refusals({{start + "i(b>a),1,,,\n", "so write -i(a>b)"},
                    {start + "p(a),1,,,\n", "did you mean j(a)?"},
                    {start + "v(a)+i(a>b),1,,,\n", "adds channels of different kinds"},
                    {start + "v(a)-v(z),1,,,\n", "s.csv:2: unknown channel 'v(z)'"},
                    {start + "\"v(a,a)\",1,,,\n", "is 0 whatever the network does"},
                    {start + "v(a)+,1,,,\n", "unknown channel 'v(a)+'"},
                    {start + "v(a),1,x,5,\n", "a known value is not read from the log"},
                    {start + "v(a),1,,,-1\n", "a tolerance must not be negative"}},
                   [](const std::string& bytes) {
                       io::parse_sensors(bytes, "s.csv", square_with_diagonal(), WarningLog().warn);
                   });
}

TEST_CASE("written sensors read back with every column") {
    const std::vector<Sensor> sensors{{"v(a,b)", 0.1, "=x", -2, 1.0 / 3, {}, -1e-4, 0.02, 0},
                                      {"v(b)-v(a)", 0},
                                      {"j(a)", 0, "", 1, 0, 0.0}};
    const std::string text = io::write_sensors(sensors, {{0.01, NAN, 0.5}});
    WarningLog log;
    const auto again = io::parse_sensors(text, "s.csv", square_with_diagonal(), log.warn);
    CHECK(log.text.empty());
    REQUIRE(again.size() == 3);
    const auto fields = [](const Sensor& s) {
        return std::tie(s.channel, s.sigma, s.column, s.gain, s.offset, s.value, s.delay,
                        s.gain_tolerance, s.offset_tolerance);
    };
    for (std::size_t k = 0; k < 3; ++k) {
        CHECK(fields(again[k]) == fields(sensors[k]));
    }
    CHECK(io::parse_sensors("channel;gain_tolerance\nv(a);0,5 %\n", "s.csv", square_with_diagonal(),
                            log.warn)[0]
              .gain_tolerance == 0.005);
    CHECK(io::write_sensors({{"v(a)", 0.5}}) == "channel,sigma,gain,offset\nv(a),0.5,1,0\n");
}

TEST_CASE("a written network reads back and holds no formula") {
    Network network;
    network.add_resistor("+5V", "=cmd()", "a,\"b\"", 470);
    network.add_resistor("=cmd()", "#1", "@x", 0);
    network.add_resistor("#1", "+5V", "", 1.0 / 3);
    network.add_face({"#1", "+5V", "=cmd()"});
    const std::string text = io::write_edge_list(network);
    CHECK(text ==
          "from,to,name,resistance\n'+5V,'=cmd(),\"a,\"\"b\"\"\",470\n'=cmd(),\"#1\",'@x,0\n"
          "\"#1\",'+5V,,0.3333333333333333\n");
    Network again = listed_network(text);
    io::parse_faces(io::write_faces(network), "f.csv", again, WarningLog().warn);
    CHECK(again.channel_names() == network.channel_names());
    for (std::size_t k = 0; k < 3; ++k) {
        CHECK(again.edges()[k].weight == network.edges()[k].weight);
    }
    network.add_branch("x", "y", "", -1);
    CHECK_THROWS_AS(io::write_edge_list(network), Error);
}

} // namespace diracflow::test
