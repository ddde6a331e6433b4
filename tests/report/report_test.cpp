#include "support/method_support.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

// Every coordinate is a number, and nothing runs or loads.
void check_page(const std::string& page) {
    CHECK(contains(page, "<svg"));
    CHECK(contains(page, "</html>"));
    for (const char* part : {"nan", "inf,", "inf\"", ",inf", "<script", "src=", "href=", "url("}) {
        CAPTURE(part);
        CHECK_FALSE(contains(page, part));
    }
}

TEST_CASE("report draws every filter and engine with and without a recording") {
    const Sandbox sandbox;
    sandbox.write("net.csv", "from,to,name,resistance\na,b,,1\nb,a,twin,2\nb,c,,3\nc,a,,4\n"
                             "c,0,,5\n0,a,,6\nx,y,,7\n");
    const std::string circuit = "net.csv --ground 0 --terminals a --sigma-node 1m --sigma-edge 1m ";
    const std::string complex = circuit + "--fill-triangles --sigma-face 1m ";
    sandbox.ok("diracflow simulate " + complex + "--signal flow -n 9 -o log.csv --truth truth.csv");
    for (const std::string& options :
         {complex + "--filter dirac --engine sparse", complex + "--filter polynomial --a 0,1",
          complex + "--filter gradient", complex + "--filter curl", complex + "--filter harmonic",
          complex + "--filter bandpass --mass 0.3", complex + "--filter adaptive --sector 1",
          complex + "--filter dirac --weights unweighted --precision f64",
          circuit + "--filter ohm --engine sparse", circuit + "--filter kirchhoff"}) {
        CAPTURE(options);
        sandbox.ok("diracflow design " + options + " -o net.plan");
        check_page(sandbox.ok("diracflow report net.plan"));
        const std::string page = sandbox.ok("diracflow report net.plan log.csv");
        check_page(page);
        CHECK(contains(page, "What the filter removed"));
        CHECK(contains(page, "What the recording holds"));
    }
}

TEST_CASE("report shows unwired channels and frames with no result") {
    const Sandbox sandbox;
    sandbox.write("sensors.csv", "channel,sigma\nv(top),10m\ni(R1),5u\n");
    sandbox.write("log.csv", "v(top),i(R1)\nnan,nan\n3.3,nan\n3.3,0.0012\n");
    sandbox.ok("diracflow design '" + source_path("examples/bridge/bridge.cir") +
               "' --sensors sensors.csv -o bridge.plan");
    const std::string page = sandbox.ok("diracflow report bridge.plan log.csv --units V,A");
    check_page(page);
    CHECK(contains(page, "1 of the 3 frames got no result"));
    CHECK(contains(page, "Frame 2."));
    CHECK(contains(page, "v(left): no reading"));
    CHECK(contains(page, "v(left) = 1.9929 V"));
    CHECK(sandbox.shell("diracflow report bridge.plan log.csv --frame 1").code == 1);
    CHECK(sandbox.shell("diracflow report bridge.plan log.csv --frame 4").code == 2);
    CHECK(sandbox.shell("diracflow report bridge.plan log.csv --channel v").code == 2);
    CHECK(sandbox.shell("diracflow report bridge.plan log.csv -o log.csv").code == 2);
}

TEST_CASE("report takes every kind of sensor, chosen outputs and flows alone") {
    const Sandbox sandbox;
    const std::string bridge = "'" + source_path("examples/bridge/bridge.cir") + "' ";
    sandbox.write("mixed.csv",
                  "channel,sigma,column,value,delay\n\"v(left,right)\",1m,,,\nj(top),5u,,,1e-4\n"
                  "i(R1)+i(R2),5u,,,2e-4\nv(left),10m,one,,3e-4\nv(left),20m,two,,4e-4\n");
    sandbox.write("known.csv", "channel,sigma,value\nv(top),0,3\nv(left),10m,\ni(R1),5u,\n");
    struct Case {
        std::string network;
        std::string simulate;
        std::string design;
        std::string words;
    };
    for (const Case& c : std::vector<Case>{
             {"--sensors mixed.csv", "", "", "read one after another"},
             {"--sensors mixed.csv", "", "--outputs 'v(top,right)'", "are no outputs"},
             {"--sensors known.csv", "", "", "1 known value"},
             {"--sigma-edge 5u", "--signal balanced", "--filter balance", "An arrow's width"},
             {"--sigma-edge 5u --cells edges", "", "--filter kirchhoff", "An arrow's width"},
             {"--sigma-edge 5u --cells edges --fill-triangles", "", "--filter dirac",
              "Hodge Laplacian"},
             {"--sigma-node 1m --sigma-edge 5u", "", "--filter dirac --outputs 'v(left)'",
              "v(left)"}}) {
        CAPTURE(c.network + " " + c.design);
        const std::string network = bridge + c.network + " ";
        sandbox.ok("diracflow simulate " + network + c.simulate +
                   " --drive sines -n 50 -o log.csv --truth truth.csv");
        sandbox.ok("diracflow design " + network + c.design + " -o p");
        check_page(sandbox.ok("diracflow report p"));
        check_page(sandbox.ok("diracflow report p log.csv"));
        const std::string page = sandbox.ok("diracflow report p log.csv --truth truth.csv");
        check_page(page);
        CHECK(contains(page, c.words));
        CHECK(contains(sandbox.ok("diracflow score p log.csv --truth truth.csv"), "\n50,"));
    }
}

// The 8 x 8 mesh of the demo.
std::string reported_mesh() {
    return "'" + source_path("examples/mesh/mesh.cir") + "' --sigma-node 10m --sigma-edge 5u ";
}

TEST_CASE("report and score follow a tracked plan through the log in order") {
    const Sandbox sandbox;
    sandbox.ok("diracflow simulate " + reported_mesh() +
               "--drive sines --frequency 0.3,1.1 -n 600 -o noisy.csv --truth truth.csv");
    CHECK(error_left_by(sandbox, reported_mesh()) > 0.14);
    CHECK_FALSE(contains(sandbox.ok("diracflow report scored.plan"), "Response in time"));
    for (const std::string time : {"--track noisy.csv", "--rate 1k --bandwidth 50"}) {
        CAPTURE(time);
        CHECK(error_left_by(sandbox, reported_mesh() + time) < 0.08);
        const std::string page =
            sandbox.ok("diracflow report scored.plan noisy.csv --truth truth.csv");
        check_page(page);
        for (const char* part : {"Gain against frequency", "Delay", "A step of 10",
                                 "without tracking", "Frame 301."}) {
            CAPTURE(part);
            CHECK(contains(page, part));
        }
    }
    CHECK(contains(sandbox.ok("diracflow report scored.plan"), "<td>50 Hz</td>"));
}

TEST_CASE("report lists what check finds, and when") {
    const Sandbox sandbox;
    sandbox.ok("diracflow design " + reported_mesh() + "-o p && diracflow simulate " +
               reported_mesh() + "-n 600 -o clean.csv");
    CHECK(contains(sandbox.ok("diracflow report p clean.csv"), "The recording agrees"));
    // The tenth sensor is 20 sigmas out from frame 401 on.
    const std::string sensor = sandbox.ok("head -1 clean.csv | cut -d, -f10 | tr -d '\\n'");
    sandbox.ok("awk -F, -v OFS=, 'NR > 401 { $10 += 0.2 } 1' clean.csv > faulty.csv");
    const std::string page = sandbox.ok("diracflow report p faulty.csv");
    check_page(page);
    CHECK(contains(page, "The recording disagrees"));
    CHECK(contains(page, "1. offset " + sensor));
    CHECK(contains(page, "401 to 600"));
    CHECK(contains(page, "Chi-square a degree of freedom, over time"));
}

TEST_CASE("report escapes every name") {
    const Sandbox sandbox;
    sandbox.write("net.csv", "from,to,name\n<script>,b&c,<img src=x>\nb&c,it's,</title>\n");
    sandbox.ok("diracflow design net.csv -o '<u>.plan' && diracflow simulate net.csv -o '<u>.csv'");
    const std::string page = sandbox.ok("diracflow report '<u>.plan' '<u>.csv' --units '<u>,<u>'");
    for (const char* part : {"<script", "<img", "<u>", "b&c", "it's", "i(</title>"}) {
        CAPTURE(part);
        CHECK_FALSE(contains(page, part));
    }
    CHECK(contains(page, "v(&#60;script&#62;)"));
}

TEST_CASE("report places nodes as a file says and names what is wrong with it") {
    const Sandbox sandbox;
    sandbox.write("net.csv", "from,to\na,b\nb,c\n");
    sandbox.ok("diracflow design net.csv -o net.plan");
    const auto report = [&](const std::string& rows) {
        sandbox.write("xy.csv", "node,x,y\n" + rows);
        return sandbox.shell("diracflow report net.plan --positions xy.csv");
    };
    // The edge a>b goes right, and b>c up.
    const std::string page = report("c,1e300,1e300\nA,0,0\nb,1e300,0\n").out;
    CHECK(contains(page, "M205.0,278.0Q320.0,278.0 435.0,278.0"));
    CHECK(contains(page, "M435.0,278.0Q435.0,163.0 435.0,48.0"));
    CHECK(contains(report("a,0,0\nd,1,1\n").err, "xy.csv:3: unknown node 'd'"));
    CHECK(contains(report("a,0,0\na,1,1\n").err, "xy.csv:3: node 'a' already"));
    CHECK(contains(report("a,0,0\nb,,1\n").err, "xy.csv:3: node 'b' needs"));
    CHECK(contains(report("a,0,0\nb,1,1\n").err, "no position is given for node c"));
    CHECK(contains(report("a,1,1\nb,1,1\nc,1,1\n").err, "same position"));
}

TEST_CASE("report stays small for a large network") {
    const Sandbox sandbox;
    sandbox.ok(
        "diracflow ngf -n 2000 -o net.csv && "
        "diracflow design net.csv --engine sparse -o net.plan && "
        "diracflow simulate net.csv --signal flow --sigma-node 1 --sigma-edge 1 -n 2 -o log.csv");
    const std::string page = sandbox.ok("diracflow report net.plan log.csv");
    check_page(page);
    CHECK(page.size() < 2'000'000);
    CHECK(contains(page, "a patch of 300 nodes"));
    CHECK(contains(page, "What the filter lets through"));
}

} // namespace
} // namespace diracflow::test
