#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <sstream>

namespace diracflow::test {
namespace {

void write_design_inputs(const Sandbox& box) {
    box.write("net.csv", "from,to\na,b\nb,c\na,c\nc,d\n");
    box.write("net.cir", "title\nV1 a 0 5\nR1 a b 1k\nR2 b 0 2k\n");
}

// The text of one value of `inspect --json`, without its white space.
std::string json_field(const std::string& json, const std::string& key) {
    const std::size_t start = json.find("\n  \"" + key + "\": ");
    REQUIRE(start != std::string::npos);
    std::istringstream words(json.substr(start, json.find(",\n  \"", start) - start));
    std::string value;
    words >> value;
    value.clear();
    for (std::string word; words >> word;) {
        value += word;
    }
    return value;
}

} // namespace

TEST_CASE("design names the place and the cause of bad input and keeps the old plan") {
    struct Fault {
        const char* file;
        const char* text;
        const char* arguments;
        int code;
        const char* place;
        const char* cause;
    };
    const Sandbox box;
    write_design_inputs(box);
    box.write("old.plan", "precious");
    for (const Fault& fault : std::initializer_list<Fault>{
             {"f.csv", "a,b,c\na,b,x\n", "net.csv --faces f.csv", 1, "f.csv:2:", "unknown node"},
             {"f.csv", "a,b,d\n", "net.csv --faces f.csv", 1, "f.csv:1:", "missing edge"},
             {"e.csv", "from,to\na,b\nc,c\n", "e.csv", 1, "e.csv:3:", "self-loop"},
             {"e.csv", "from,to,name\na,b,x\nb,c,X\n", "e.csv", 1, "e.csv:3:", "duplicate"},
             {"e.csv", "from,to,resistance\na,b,-4\n", "e.csv", 1, "e.csv:2:", "positive"},
             {"e.csv", "from,to,resistance\na,b,1\nb,c\n", "e.csv", 1, "e.csv:3:", "short"},
             {"e.csv", "from,name\na,b\n", "e.csv", 1, "e.csv:1:", "to"},
             {"n.cir", "t\nR1 a b 1\nr1 b c 1\n", "n.cir", 1, "n.cir:3:", "duplicate"},
             {"-", "", "none.csv", 1, "none.csv:", "cannot open"},
             {"-", "", "net.cir --terminals q", 1, "--terminals", "unknown node 'q'"},
             {"-", "", "net.csv --gamma -1", 2, "gamma", "0 or more"},
             {"-", "", "net.csv --z 1", 2, "z must", "between -1 and 1"},
             {"-", "", "net.csv --z -1.5", 2, "z must", "between -1 and 1"},
             {"-", "", "net.csv --gamma nan", 2, "--gamma", "not a number"},
             {"-", "", "net.csv --filter wiener", 2, "--filter", "kirchhoff"},
             {"-", "", "net.csv --max-dropouts -1", 2, "--max-dropouts", "whole number"},
             {"-", "", "net.csv --filter polynomial --a -1,0.1", 2, "Q is", "negative"},
             {"-", "", "net.csv --filter gradient --engine sparse", 2, "sparse", "--engine auto"},
             {"-", "", "net.cir", 2, "standard deviation", "--sigma-node 10m"},
             {"-", "", "net.cir --sigma-node 10m", 2, "i(R1)", "--sigma-edge"},
             {"-", "", "net.cir --sigma-node 0 --sigma-edge 1", 2, "--sigma-node", "positive"},
             {"-", "", "net.cir --sigma-node 1M --sigma-edge 1", 2, "--sigma-node", "'1M'"}}) {
        box.write(fault.file, fault.text);
        const Outcome outcome =
            box.shell(std::string("diracflow design -o old.plan ") + fault.arguments);
        INFO(std::string(fault.arguments), ": ", outcome.err);
        CHECK(outcome.code == fault.code);
        CHECK(contains(outcome.err, fault.place));
        CHECK(contains(outcome.err, fault.cause));
        CHECK(outcome.out.empty());
    }
    CHECK(box.shell("diracflow design net.csv -o ./net.csv").code == 2);
    CHECK(contains(box.read("net.csv"), "from,to"));
    CHECK(box.ok("cat old.plan*") == "precious");
}

TEST_CASE("design tells what it chose and inspect gives it as JSON") {
    const Sandbox box;
    write_design_inputs(box);
    const Outcome designed =
        box.shell("diracflow design net.cir --sigma-node 10mV --sigma-edge 5u --z 0.5 -o a.plan");
    CHECK(designed.out.empty());
    CHECK(contains(designed.err, "kirchhoff"));
    CHECK(contains(designed.err, "50.0% expected to remain")); // one source, four sensors
    CHECK(contains(designed.err, "warning: --z has no effect"));
    box.ok("diracflow design net.cir --sigma-node 0.01 --sigma-edge 5e-6 --z 0.5 -o b.plan");
    CHECK(box.read("a.plan") == box.read("b.plan"));

    box.ok("diracflow design net.csv --fill-triangles -o c.plan");
    const std::string json = box.ok("diracflow inspect c.plan --json");
    CHECK(json_field(json, "nodes") == "4");
    CHECK(json_field(json, "edges") == "4");
    CHECK(json_field(json, "faces") == "1");
    CHECK(json_field(json, "betti") == "[1,0,0]");
    CHECK(json_field(json, "filter") == "\"dirac\"");
    CHECK(json_field(json, "engine") == "\"spectral\"");
    CHECK(json_field(json, "plan_bytes") == std::to_string(box.read("c.plan").size()));
    CHECK(std::stoi(json_field(json, "workspace_bytes")) > 0);
    CHECK(json_field(json, "inputs") == json_field(json, "outputs"));
    CHECK(contains(json_field(json, "outputs"), R"x("i(c>d)","f(a>b>c)"])x"));
}

TEST_CASE("inspect gives standard errors and flags what nothing checks") {
    const Sandbox box;
    write_design_inputs(box);
    box.write("s.csv", "channel,sigma\nv(a),0.03\n");
    box.ok("diracflow design net.cir --sensors s.csv -o a.plan");
    const std::string text = box.ok("diracflow inspect a.plan | tr -s ' '");
    CHECK(contains(text, "v(a) 0.03 0.03 unchecked\n"));
    CHECK(contains(text, "v(b) not wired 0.02\n"));
    CHECK(contains(text, "i(R1) not wired 1e-05\n"));
    CHECK(contains(text, "\nwhy "));
}

TEST_CASE("a damaged plan is refused by name") {
    const Sandbox box;
    write_design_inputs(box);
    box.ok("diracflow design net.csv -o a.plan");
    std::string plan = box.read("a.plan");
    box.write("short.plan", plan.substr(0, plan.size() - 1));
    box.write("empty.plan", "");
    plan[300] ^= 1;
    box.write("flipped.plan", plan);
    for (const std::string command : {"diracflow inspect ", "diracflow filter "}) {
        for (const auto& [file, cause] : {std::pair("short.plan", "cut short"),
                                          {"empty.plan", "cut short"},
                                          {"flipped.plan", "checksum"},
                                          {"net.csv", "not a plan"}}) {
            const Outcome outcome = box.shell(command + file);
            CHECK(outcome.code == 1);
            CHECK(contains(outcome.err, file));
            CHECK(contains(outcome.err, cause));
        }
    }
}

TEST_CASE("every help has an example and bad usage exits 2") {
    const Sandbox box;
    for (const std::string command : {"", "design", "filter", "inspect", "export", "simulate",
                                      "tune", "calibrate", "report", "ngf", "score"}) {
        const std::string help = box.ok("diracflow " + command + " --help");
        CHECK(contains(help.substr(help.find("Example:")), "diracflow " + command));
        CHECK(box.shell("diracflow " + command + " --no-such-option").code == 2);
    }
    CHECK(box.shell("diracflow").code == 2);
}

} // namespace diracflow::test
