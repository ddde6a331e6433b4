// `diracflow check` as a command: recorded cases, every kind of sensor, and what it refuses.
#include "analysis/rig_files.hpp"

#include <nlohmann/json.hpp>

namespace diracflow::test::rig {
namespace {

struct CheckCase : Sandbox {
    CheckCase() = default;
    explicit CheckCase(const std::string& name, const std::string& design = "n.cir" + sigma_flags) {
        ok("cp '" + source_path("tests/faults/estimates/" + name) +
           "'/* . && diracflow design -o p.plan " + design);
    }

    // The exit code must agree with them.
    nlohmann::json findings(const std::string& log = "log.csv") const {
        const Outcome outcome = shell("diracflow check p.plan --json " + log);
        INFO(outcome.err);
        nlohmann::json found = nlohmann::json::parse(outcome.out).at("findings");
        CHECK(outcome.code == (found.empty() ? 0 : 1));
        return found;
    }
    std::string filter_words() const {
        return shell("diracflow filter p.plan log.csv -o out.csv").err;
    }
};

// "offset i(R2), offset i(R4)", sorted.
std::string causes_in(const nlohmann::json& findings) {
    std::vector<std::string> causes;
    for (const nlohmann::json& finding : findings) {
        causes.push_back(finding.at("cause").get<std::string>() + " " +
                         finding.at("channel").get<std::string>());
    }
    std::sort(causes.begin(), causes.end());
    std::string text;
    for (const std::string& cause : causes) {
        text += (text.empty() ? "" : ", ") + cause;
    }
    return text;
}

void check_size(const nlohmann::json& finding, double size, double share) {
    CHECK(finding.at("size").get<double>() == doctest::Approx(size).epsilon(share).scale(0));
}

} // namespace

TEST_CASE("check: a resistor that opens late is named with its frame") {
    const CheckCase box("fault-in-under-half-is-silent");
    const nlohmann::json found = box.findings();
    REQUIRE(causes_in(found) == "resistor i(R1)");
    CHECK(found[0].at("first_frame") == 56);
    CHECK(found[0].at("last_frame") == 100);
    const std::string words = box.filter_words();
    check_says(words, "in 45 of the 100 frames checked");
    check_says(words, "R1 has the wrong value: it is open, not 1000 (frames 56 to 100)");
    check_says(box.shell("diracflow calibrate n.cir log.csv" + sigma_flags).err, "it is open");
}

TEST_CASE("check: a small bias shows in the findings and in the table") {
    const CheckCase box("small-bias-unseen");
    const nlohmann::json found = box.findings("- < log.csv");
    // The log's last frame has R1 open as well.
    REQUIRE(causes_in(found) == "offset v(b), resistor i(R1)");
    CHECK(found[0].at("last_frame") == 1000);
    CHECK(found[1].at("first_frame") == 1000);
    check_size(found[0], 0.02, 0.05);
    const std::string table = box.shell("diracflow check p.plan log.csv").out;
    CHECK(number_after(table, "\nv(b)") == doctest::Approx(0.02).epsilon(0.05).scale(0));
    CHECK(std::abs(number_after(table, "\nv(a)")) < 0.002);
    check_says(box.filter_words(), "the sensor on v(b) has an offset");
}

TEST_CASE("check: at a steady operating point an offset comes first and a gain beside it") {
    const CheckCase box("steady-offset-called-gain");
    const nlohmann::json found = box.findings();
    REQUIRE(causes_in(found) == "offset i(R1)");
    check_size(found[0], 2e-4, 0.02);
    CHECK(causes_in(found[0].at("alternatives")) == "gain i(R1)");
    check_says(box.filter_words(),
               "The readings fit as well if the sensor on i(R1) has the wrong gain");
}

TEST_CASE("check: two offsets are two offsets") {
    const CheckCase box("two-offsets-called-gain");
    const nlohmann::json found = box.findings();
    REQUIRE(causes_in(found) == "offset i(R2), offset i(R4)");
    check_size(found[0], 1.5e-3, 0.01);
    check_size(found[1], 1.5e-3, 0.01);
    CHECK(causes_in(box.findings("one.csv")) == "offset i(R2)");
    CHECK_FALSE(contains(box.filter_words(), "gain"));
}

TEST_CASE("check: AC flows are put down to the DC approximation and the advice works") {
    const CheckCase box("ac-data-sent-to-calibrate", "t.m --sigma-node 0.01 --sigma-edge 1");
    CHECK(causes_in(box.findings()) == "model ");
    const std::string words = box.filter_words();
    check_says(words, "the DC approximation");
    check_says(words, "calibrate --fit offsets,gains,sigmas");
    CHECK_FALSE(contains(words, "resistor"));
    box.ok("diracflow calibrate t.m log.csv --fit offsets,gains,sigmas --sensors-out s.csv && "
           "diracflow design t.m --sensors s.csv -o p.plan");
    CHECK(box.filter_words() == "");
}

TEST_CASE("check: angles that wrap are no fault") {
    const CheckCase box("ac-data-sent-to-calibrate", "t.m --sigma-node 0.01 --sigma-edge 1");
    Random random(1);
    std::string log = "v(1),v(2),i(br1)\n";
    for (int k = 0; k < 200; ++k) {
        const double drop = random.uniform(1, 10); // degrees, across 0.1 per unit on 100 MVA
        const auto read = [&](double angle) {
            return std::to_string(std::remainder(angle + 0.01 * random.normal(), 360));
        };
        log += read(7.0 * k + drop) + ",";
        log += read(7.0 * k) + ",";
        log += std::to_string(1000 * drop * M_PI / 180 + random.normal()) + "\n";
    }
    box.write("log.csv", log);
    CHECK(box.findings().empty());
    CHECK(box.filter_words() == "");
    const Outcome outcome = box.shell("diracflow calibrate t.m log.csv --fit all");
    CHECK(outcome.code == 0);
    CHECK_FALSE(contains(outcome.err, "stand out"));
}

TEST_CASE("check: numbers have the digits to differ and an ammeter has no radians") {
    Setup setup("divider\nV1 a 0 5\nR1 a b 10k\nR2 b 0 10k\nR3 b 0 10k\nR4 a b 10k\n");
    setup.built.set_weight(0, 1 / 10020.0);
    Rows frames = states(setup.built, 200, setup.random);
    setup.save("log.csv", frames);
    setup.box.ok(
        "diracflow design net.cir -o p.plan --precision f64 --sigma-node 10u --sigma-edge 1n");
    check_says(setup.box.shell("diracflow check p.plan log.csv").out,
               "it is about 10020, not 10000");

    frames = states(setup.nominal, 200, setup.random);
    for (std::vector<double>& frame : frames) {
        frame[setup.channel("i(R2)")] *= 57.3;
    }
    setup.save("log.csv", frames);
    check_says(setup.box.shell("diracflow check p.plan log.csv").out,
               "has the wrong gain: it reads about 57.3 times");
}

TEST_CASE("check: differences and injections and repeats and known values") {
    const CheckCase box;
    box.write("n.cir", bridge_netlist + "V2 aux 0 1\nR6 aux right 1k\n");
    const std::string sensors =
        "channel,sigma,column,value,gain,offset\nv(top),10m,a,,,\n\"v(left,right)\",1m,b,,,\n"
        "j(top),5u,c,,,\ni(R3)+i(R4),5u,d,,,\ni(R5),5u,e,,,\ni(R6),5u,f,,,\nv(aux),10m,g,,,\n";
    box.write("s.csv", sensors + "v(top),10m,h,,,\n");
    box.write("wrong.csv", sensors + "v(top),10m,h,,,0.1\n");
    box.ok("diracflow simulate n.cir --sensors s.csv --amplitude 5 -n 300 -o log.csv && "
           "diracflow design n.cir --sensors s.csv --outputs 'v(left)' -o p.plan");
    CHECK(box.findings().empty());
    box.ok("diracflow design n.cir --sensors wrong.csv -o p.plan");
    check_says(box.findings().dump(), "the sensor on v(top) (column h) has an offset");

    box.write("n.cir", bridge_netlist);
    box.write("s.csv", "channel,sigma,value\nv(left),10m,\ni(R1),5u,\ni(R4),5u,\nv(top),0,5.1\n");
    std::string log = "v(left),i(R1),i(R4)\n";
    Setup setup(bridge_netlist);
    const std::vector<double> state = states(setup.nominal, 1, setup.random).at(0);
    for (int k = 0; k < 50; ++k) {
        for (const char* name : {"v(left)", "i(R1)", "i(R4)"}) {
            log += nlohmann::json(state[setup.channel(name)] * 5 / state[0]).dump() +
                   (name[3] == '4' ? "\n" : ",");
        }
    }
    box.write("log.csv", log);
    box.ok("diracflow design n.cir --sensors s.csv -o p.plan");
    check_says(box.findings().dump(), "the known value of v(top) is about 0.1 too high");
}

TEST_CASE("check: a multiplexer's delays are called skew until they are declared") {
    const CheckCase box;
    box.write("n.cir", bridge_netlist);
    std::string sensors = "channel,sigma,delay\n";
    int place = 0;
    for (const std::string name :
         {"v(top)", "v(left)", "v(right)", "i(R1)", "i(R2)", "i(R3)", "i(R4)", "i(R5)"}) {
        sensors +=
            name + (name[0] == 'v' ? ",10m," : ",5u,") + std::to_string(26 * place++) + "u\n";
    }
    box.write("s.csv", sensors);
    box.ok("diracflow simulate n.cir --sensors s.csv --drive sines --frequency 50 --amplitude 3 -n "
           "400 -o log.csv && "
           "diracflow design n.cir -o p.plan" +
           sigma_flags);
    CHECK(causes_in(box.findings()) == "skew ");
    box.ok("diracflow design n.cir --sensors s.csv -o p.plan");
    CHECK(box.findings().empty());
}

TEST_CASE("check: the substation has offsets and no resistors") {
    if (!have_data("substation")) {
        return;
    }
    const CheckCase box;
    box.ok("cp '" + data_path("substation") +
           "'/*.csv . && head -577 log.csv > early.csv && "
           "diracflow design edges.csv --filter balance --terminals n1 --sensors sensors.csv -o "
           "p.plan");
    const nlohmann::json found = box.findings("early.csv");
    check_says(found.dump(), "offsets");
    check_says(found.dump(), "calibrate --fit all");
    CHECK_FALSE(contains(box.findings().dump(), "resistor"));
}

TEST_CASE("check: a sound log agrees and what cannot be checked is refused") {
    Setup setup(bridge_netlist);
    Rows frames = setup.record(100);
    frames[4][1] = frames[9][1] = NAN;
    setup.save("log.csv", frames);
    setup.box.ok("diracflow design net.cir -o p.plan" + sigma_flags);
    check_says(setup.box.ok("diracflow check p.plan log.csv"),
               "The recording agrees with the plan");
    const nlohmann::json json =
        nlohmann::json::parse(setup.box.ok("diracflow check p.plan log.csv --json"));
    CHECK(json.at("frames") == 100);
    CHECK(json.at("inconsistent_frames") <= 1);
    CHECK(json.at("sensors").at(1).at("dropouts") == 2);

    const auto refused = [&](const std::string& design, const std::string& cause) {
        setup.box.ok("diracflow design net.cir -o p.plan " + design);
        const Outcome outcome = setup.box.shell("diracflow check p.plan log.csv");
        CHECK(outcome.code == 1);
        CHECK(outcome.out == "");
        check_says(outcome.err, cause);
    };
    refused("--filter dirac", "has no laws to check");
    refused(setup.wire_only([](std::size_t k) { return k == 0; }),
            "no frame has readings to spare");
}

} // namespace diracflow::test::rig
