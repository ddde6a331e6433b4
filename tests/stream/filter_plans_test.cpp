// `diracflow filter` with plans that track in time, and with sensors that are no cells.
#include "io/files.hpp"
#include "plan/runner.hpp"
#include "stream/filter_bridge.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::test {

TEST_CASE("a plan that tracks gives what single frames in order give, and restarts at breaks") {
    const FilterBridge box("--rate 1k --bandwidth 20");
    const Buffer plan = io::read_plan(box.path("p.plan"));
    Runner runner(plan);
    std::string log = "t," + box.header;
    std::vector<double> expected;
    // Several blocks, with a dropout, a hopeless frame, a gap, and two kinds of new run.
    for (int k = 0, time = 0; k < 8000; ++k, ++time) {
        const double top = k == 70 ? std::nan("") : 3 + std::round(100 * std::sin(k * k)) / 8192;
        std::vector<double> frame{
            top, 2, 1, 0.001, 0.000909090909, 0.000425531915, -0.001, 0.00212765957, -0.0001};
        std::fill_n(frame.begin(), k == 90 ? 6 : 0, std::nan(""));
        time = k == 100 ? time + 50 : k == 3700 ? 0 : time;
        log += k == 5003 ? "t," + box.header : "";
        log += fmt::format("{}", time);
        for (const double reading : frame) {
            log += fmt::format(",{}", reading);
        }
        log += "\n";
        if (k == 100 || k == 3700 || k == 5003) {
            runner.reset();
        }
        expected.push_back(runner.process_next(frame).at(0));
    }
    box.write("log.csv", log);
    const Outcome one = box.shell("diracflow filter p.plan log.csv --threads 1");
    const CellTexts column = cells_under("v(top)", one.out);
    REQUIRE(column.size() == expected.size());
    std::size_t equal = 0;
    for (std::size_t k = 0; k < column.size(); ++k) {
        equal += std::stof(column[k]) == static_cast<float>(expected[k]) ? 1 : 0;
    }
    CHECK(equal == column.size() - 1);
    CHECK(column[90] == "nan");
    CHECK(contains(one.err, "log.csv:102: there is a gap in time here, so tracking restarts"));
    CHECK(contains(one.err, "log.csv:3702: a new run starts here"));
    CHECK(contains(one.err, "log.csv:5006: a new run starts here"));
    CHECK((box.ok("diracflow filter p.plan log.csv --threads 4") == one.out));
    CHECK((box.ok("dd if=log.csv bs=333 | diracflow filter p.plan") == one.out));
    CHECK((box.ok("diracflow filter p.plan log.csv --diagnostics | cut -d, -f1-10") == one.out));
    CHECK(
        !contains(FilterBridge().shell("diracflow filter p.plan '" + box.path("log.csv") + "'").err,
                  "restarts"));
}

TEST_CASE("several suspects are dropped on request") {
    const FilterBridge box;
    box.write("log.csv",
              box.header +
                  "3.5,2,1,0.001,0.000909090909,0.000425531915,-0.001,0.00212765957,0.0004\n");
    const Outcome all =
        box.shell("diracflow filter p.plan log.csv --diagnostics --drop-all-suspects");
    CHECK(cells_under("dropped", all.out) == CellTexts{"2"});
    CHECK(number_under("v(top)", all.out) == doctest::Approx(3).epsilon(1e-4));
    CHECK(number_under("i(R6)", all.out) * 1e4 == doctest::Approx(-1).epsilon(1e-3));
    CHECK(contains(all.err, "v(top) in 1 frame, i(R6) in 1 frame"));
    CHECK(cells_under("dropped",
                      box.ok("diracflow filter p.plan log.csv --diagnostics --drop-suspect")) ==
          CellTexts{"1"});
}

TEST_CASE("a log may have more readings than the plan has outputs") {
    const Sandbox box;
    box.write("net.csv", "from,to,name,resistance\na,b,R1,1k\nb,0,R2,1k\n");
    box.write("sensors.csv",
              "channel,sigma,column,value\nv(a),0,,3\nv(b),10m,near,\nv(b),10m,#4,\nv(b),10m,far,\n"
              "\"v(a,b)\",10m,,\n");
    box.ok("diracflow design net.csv --ground 0 --filter ohm --sensors sensors.csv --outputs "
           "'v(a,b)' -o p.plan");
    box.write("log.csv", "t,v(a,b),far,U,near\n0,2.000,1.004,1.012,0.992\n1,2,1,1.5,1\n");
    const std::string table = box.ok("diracflow filter p.plan log.csv --diagnostics");
    CHECK(table.rfind("t,\"v(a,b)\",status,", 0) == 0);
    // The mean of four readings of v(b), taken from the known 3 V.
    CHECK(number_under("v(a,b)", table) == doctest::Approx(3 - 1.002).epsilon(1e-5));
    CHECK(cells_under("suspect", table) == CellTexts{"", "v(b) [#4]"});
}

} // namespace diracflow::test
