// `calibrate` on recordings that would spoil a fit: it must get round them, or say so.
#include "base/random.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace diracflow::test {
namespace {

// A bus bar with one feeder and three loads, each read in counts with a noise of 2. The clamp on
// `a` reads 6 counts low. `leak` more enters than leaves in the last third of the frames.
std::string bus_log(double drive, double lowest, double highest, double leak = 0) {
    Random random(drive == 0 ? 1 : 2);
    std::string log = "i(in),i(a),i(b),i(c)\n";
    const auto count = [&](double value) {
        return std::clamp(std::round(value + 2 * random.normal()), lowest, highest);
    };
    for (int frame = 0; frame < 600; ++frame) {
        const double a = drive * random.uniform(0.2, 1);
        const double b = drive * random.uniform(0.2, 1);
        const double c = drive * random.uniform(0.2, 1);
        log += fmt::format("{}", count(a + b + c + 12 + (frame >= 400 ? leak : 0)));
        for (const double value : {a - 6, b + 12, c + 12}) {
            log += fmt::format(",{}", count(value));
        }
        log += "\n";
    }
    return log;
}

struct BusBar : Sandbox {
    BusBar() { write("bus.csv", "from,to,name\ng,bus,in\nbus,x,a\nbus,y,b\nbus,z,c\n"); }

    Outcome calibrate(const std::string& log, const std::string& more = "") const {
        write("log.csv", log);
        return shell("diracflow calibrate bus.csv log.csv --fit offsets,sigmas --sensors-out s.csv "
                     "--terminals g,x,y,z " +
                     more);
    }
    // A figure of the sensors file.
    double fitted(const std::string& channel, const std::string& column) const {
        return std::stod(ok(fmt::format("awk -F, 'NR == 1 {{ for (k = 1; k <= NF; k++) at[$k] = k "
                                        "}} $1 == \"{}\" {{ print $at[\"{}\"] }}' s.csv",
                                        channel, column)));
    }
};

} // namespace

TEST_CASE("calibrate takes no offset from a zero log that sits at count 0") {
    const BusBar bus;
    bus.write("zero.csv", bus_log(0, 0, 1023));
    const Outcome outcome = bus.calibrate(bus_log(300, 0, 1023), "--zero zero.csv");
    INFO(outcome.err);
    CHECK(contains(outcome.err, "of i(a) sit at the end of their range in the zero log"));
    CHECK(std::abs(bus.fitted("i(a)", "offset") - 6) < 0.6);
}

TEST_CASE("calibrate leaves out readings at full scale") {
    const BusBar bus;
    for (const double full_scale : {1023, 1000}) {
        const Outcome outcome = bus.calibrate(bus_log(480, 0, full_scale));
        INFO(outcome.err);
        CHECK(contains(outcome.err, "of i(in) sit at the end of their range in some frames"));
        CHECK(std::abs(bus.fitted("i(in)", "sigma") - 2) < 0.3);
    }
}

TEST_CASE("calibrate says when a fault in part of the log has widened the sigmas") {
    const BusBar bus;
    CHECK_FALSE(contains(bus.calibrate(bus_log(300, 0, 4095)).err, "warning"));
    const Outcome outcome = bus.calibrate(bus_log(300, 0, 4095, 40));
    INFO(outcome.err);
    CHECK(contains(outcome.err, "something changed during the recording"));
}

TEST_CASE("calibrate refuses to fit a forgotten terminal's current as an offset") {
    const BusBar bus;
    bus.write("log.csv", bus_log(300, 0, 4095));
    const Outcome outcome =
        bus.shell("diracflow calibrate bus.csv log.csv --fit all --terminals g,x,y");
    CHECK(outcome.code == 2);
    CHECK(contains(outcome.err, "enter or leave at z"));
}

TEST_CASE("a netlist's own tolerances count only under --fit") {
    const Sandbox box;
    box.ok("cp '" + source_path("examples/bridge") +
           "'/* . && sed 's/^R.*/& tol=0.1/' bridge.cir >tight.cir");
    const auto fitted = [&](const std::string& arguments) {
        return box.ok("diracflow calibrate " + arguments +
                      " log.csv --sigma-node 10m --sigma-edge 5u --tolerance 10%");
    };
    CHECK(fitted("tight.cir") == fitted("bridge.cir"));
    CHECK(fitted("--fit resistors tight.cir") != fitted("bridge.cir"));
}

} // namespace diracflow::test
