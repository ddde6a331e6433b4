// Sensors, dropouts and diagnostics as `diracflow filter` shows them.
#include "stream/filter_bridge.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::test {

TEST_CASE("an overload code is a missing reading") {
    const Sandbox box;
    box.write("r.cir", "one resistor\nR1 a 0 2\n");
    box.ok("diracflow design r.cir --filter ohm --sigma-node 1 --sigma-edge 1 -o r.plan");
    const std::string table = box.ok("echo 1.0,9.9E37 | diracflow filter r.plan --diagnostics");
    CHECK(cells_under("status", table) == CellTexts{"ok"});
    CHECK(cells_under("missing", table) == CellTexts{"1"});
    CHECK(number_under("i(R1)", table) == doctest::Approx(0.5));
}

TEST_CASE("a frame with no estimate has a status and spoils no other") {
    const FilterBridge box("--max-dropouts 6");
    // The three currents in the hopeless frame say nothing about node top.
    box.write("log.csv",
              box.header + box.frame + box.hopeless + "ovf,nan,inf,,,,,1,1\n" + box.frame);
    const std::string table = box.ok("diracflow filter p.plan log.csv --diagnostics");
    CHECK(cells_under("status", table) ==
          CellTexts{"ok", "undetermined", "too_many_missing", "ok"});
    CHECK(cells_under("missing", table) == CellTexts{"0", "6", "7", "0"});
    CHECK(cells_under("dof", table) == CellTexts{"6", "", "", "6"});
    const CellTexts left = cells_under("v(left)", table);
    CHECK(left == CellTexts{left.at(0), "nan", "nan", left.at(0)});
}

TEST_CASE("the suspect is named and can be dropped") {
    const FilterBridge box;
    box.write("log.csv", box.header + box.frame + "3,2.5,1," + box.currents + box.frame);
    const Outcome kept = box.shell("diracflow filter p.plan log.csv --diagnostics");
    CHECK(kept.err.empty());
    CHECK(cells_under("suspect", kept.out) == CellTexts{"", "v(left)", ""});
    // A fault of 50 sigma, less the share that the fit takes up.
    const double pull = (number_under("v(left)", kept.out, 1) - 2) / 0.5;
    CHECK(pull > 0.05);
    CHECK(number_under("chi2", kept.out, 1) == doctest::Approx(2500 * (1 - pull)).epsilon(1e-3));

    const Outcome dropped =
        box.shell("diracflow filter p.plan log.csv --diagnostics --drop-suspect");
    CHECK(cells_under("dropped", dropped.out) == CellTexts{"0", "1", "0"});
    CHECK(number_under("v(left)", dropped.out, 1) == doctest::Approx(2));
    CHECK(contains(dropped.err, "without the suspect: v(left) in 1 frame"));
    CHECK(number_under("v(left)", box.ok("diracflow filter p.plan log.csv --drop-suspect"), 1) ==
          doctest::Approx(2));
}

TEST_CASE("a recording that contradicts the model ends with its likely cause") {
    const FilterBridge box;
    std::string log = box.header;
    // The sensor is turned round after the start, so the first frames alone would not show it.
    for (int k = 0; k < 3000; ++k) {
        const double top = 3 + std::sin(k);
        const double left = 2 + std::sin(2.0 * k);
        log += fmt::format("{},{},1,{},{},{},-0.001,{},{}\n", top, left, (top - left) / 1000,
                           (top - 1) / (k < 300 ? 2200 : -2200), left / 4700, (left - 1) / 470,
                           (1 - left) / 10000);
    }
    box.write("log.csv", log);
    const Outcome outcome = box.shell("diracflow filter p.plan log.csv -o out.csv");
    INFO(outcome.err);
    CHECK(outcome.code == 0);
    CHECK(contains(outcome.err, "the recording contradicts the model"));
    CHECK(contains(outcome.err, "i(R2)"));
    CHECK(box.shell("head -n 300 log.csv | diracflow filter p.plan").err.empty());
}

TEST_CASE("a short fault is told at the end and on a live stream once as it begins") {
    const FilterBridge box;
    std::string log = box.header;
    for (int k = 1; k <= 3000; ++k) {
        log +=
            (k - 1) % 1000 >= 500 && (k - 1) % 1000 < 520 ? "3,2.5,1," + box.currents : box.frame;
    }
    box.write("log.csv", log);
    for (const std::string options : {"", " --threads 2", " --diagnostics"}) {
        const std::string words =
            box.shell("diracflow filter p.plan log.csv -o out.csv" + options).err;
        INFO(words);
        CHECK(contains(words, "in 60 of the 3000 frames checked"));
        CHECK(contains(words, "v(left)"));
        CHECK(contains(words, "in 3 spells (frames 501 to 2520)"));
        CHECK(!contains(words, "since frame"));
    }
    const std::string live = box.shell("cat log.csv | diracflow filter p.plan -o out.csv").err;
    INFO(live);
    CHECK(contains(live, "since frame 501 the readings contradict the model, most of all v(left)"));
    CHECK(live.find("since frame") == live.rfind("since frame"));
    CHECK(contains(live, "in 60 of the 3000 frames checked"));
}

TEST_CASE("a sensor's column and gain and offset are applied once") {
    const FilterBridge box;
    box.write("s.csv", "channel,sigma,column,gain,offset\nv(top),10m,ch1,0.001,1\nv(left),10m,ch2,,"
                       "\ni(R4),5u,,,\n");
    box.write("log.csv", "v(right),i(R4),ch2 (mV),ch1\n7,-0.001,2000,2000\n");
    box.ok("diracflow design bridge.cir --filter ohm --sensors s.csv -o s.plan");
    const std::string table = box.ok("diracflow filter s.plan log.csv");
    CHECK(number_under("v(top)", table) == doctest::Approx(3));
    CHECK(number_under("v(left)", table) == doctest::Approx(2));
    CHECK(number_under("v(right)", table) == doctest::Approx(1));
    CHECK(cells_under("v(right)_logged", table) == CellTexts{"7"});
}

TEST_CASE("adaptive reports the eigenvalue that it learned in each sector") {
    const Sandbox box;
    box.write("e.csv", "from,to\na,b\nb,c\nc,a\n");
    box.ok("diracflow design e.csv --fill-triangles --weights unweighted --filter adaptive --gamma "
           "200 -o a.plan");
    // An aligned eigenvector of D1 plus an anti-aligned one of D2. Both have singular value
    // sqrt(3).
    const double root = std::sqrt(3.0);
    box.write("log.csv", fmt::format("{},{},0,3,0,0,{}\n", -root, root, -root));
    const std::string table = box.ok("diracflow filter a.plan log.csv --diagnostics");
    CHECK(number_under("m1", table) == doctest::Approx(root).epsilon(1e-3));
    CHECK(number_under("m2", table) == doctest::Approx(-root).epsilon(1e-3));
    CHECK(!contains(table, "chi2"));
    CHECK(box.shell("diracflow filter a.plan log.csv --drop-suspect").code == 2);
}

TEST_CASE("a log straight from ngspice is filtered") {
    const FilterBridge box;
    box.write("run.cir", "run\n.include parts.cir\n.options savecurrents\n.control\nset "
                         "wr_singlescale\nset wr_vecnames\nset appendwrite\n"
                         "tran 1m 10m\nwrdata log.txt v(top) v(left) v(right) @R1[i] @R2[i] @R3[i] "
                         "@R4[i] @R5[i] @R6[i] i(V0)\n"
                         "wrdata log.txt v(top) v(left) v(right) @R1[i] @R2[i] @R3[i] @R4[i] "
                         "@R5[i] @R6[i] i(V0)\nquit\n.endc\n.end\n");
    box.ok("grep '^[RV]' bridge.cir >parts.cir && ngspice -b run.cir");
    const Outcome outcome = box.shell("diracflow filter p.plan log.txt --diagnostics");
    CHECK(outcome.err.empty());
    const CellTexts times = cells_under("time", outcome.out);
    const CellTexts tops = cells_under("v(top)", outcome.out);
    REQUIRE(times.size() > 20);
    for (std::size_t k = 0; k < times.size(); ++k) {
        CHECK(std::stod(tops[k]) ==
              doctest::Approx(1.65 + 1.5 * std::sin(2 * M_PI * 37 * std::stod(times[k]))));
    }
}

} // namespace diracflow::test
