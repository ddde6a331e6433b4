// Sensors as people wire them, from a sensors file to a filtered log.
#include "design/stages/cost_model.hpp"
#include "io/tables/network_tables.hpp"
#include "support/plans.hpp"
#include "support/sandbox.hpp"

#include <sstream>

namespace diracflow::test {
namespace {

const char* const bridge_netlist = "bridge\nV1 top 0 DC 3.3\nR1 top left 1k\nR2 top right 2.2k\n"
                                   "R3 left 0 3.3k\nR4 right 0 1k\nR5 left right 680\n.end\n";

Network loaded_bridge() {
    Network network;
    network.name_ground("0");
    network.add_resistor("top", "left", "R1", 1000);
    network.add_resistor("top", "right", "R2", 2200);
    network.add_resistor("left", "0", "R3", 3300);
    network.add_resistor("right", "0", "R4", 1000);
    network.add_resistor("left", "right", "R5", 680);
    network.mark_terminal("top");
    return network;
}

// One column a frame. A cell that is no number is 0.
arma::mat frames_of(const std::string& csv) {
    arma::mat rows;
    std::istringstream text(csv.substr(csv.find('\n') + 1));
    REQUIRE(rows.load(text, arma::csv_ascii));
    return rows.t();
}

std::string header_line(const std::string& csv) {
    return csv.substr(0, csv.find('\n'));
}

void copy_fault(const Sandbox& box, const std::string& name) {
    box.ok("cp '" + source_path("tests/faults/estimates/" + name) + "'/* .");
}

Sensor known_value(const std::string& channel, double value, double sigma = 0) {
    Sensor sensor{channel, sigma};
    sensor.value = value;
    return sensor;
}

struct ScanResult {
    double error = 0; // root mean square, in sigmas
    double flagged = 0;
    double predicted = 0;
};

// One converter reads the channels in turn, and the frame's instant is the middle of the scan. Each
// terminal swings 1.5 V at 50 Hz.
ScanResult scan(const Network& network, DesignOptions options, double step, bool tell_delays) {
    constexpr int frames = 2000;
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const double last = static_cast<double>(sigmas.n_elem) - 1;
    const arma::vec delays = step * (arma::regspace(0, last) - last / 2);
    options.sensors = sensors_for(network, sigmas);
    for (arma::uword k = 0; tell_delays && k < sigmas.n_elem; ++k) {
        options.sensors[k].delay = delays(k);
    }
    const auto& nodes = network.nodes();
    const auto terminals = static_cast<arma::uword>(
        std::count_if(nodes.begin(), nodes.end(), [](const Node& node) { return node.terminal; }));
    const arma::vec phases = 2 * arma::regspace(1, static_cast<double>(terminals));
    const arma::vec sine = driven_state(network, 1.5 * arma::cos(phases));
    const arma::vec cosine = driven_state(network, 1.5 * arma::sin(phases));
    const auto state = [&](const arma::vec& times) -> arma::vec {
        return sine % arma::sin(100 * M_PI * times) + cosine % arma::cos(100 * M_PI * times);
    };
    Designed run(network, options);
    ScanResult result{0, 0, describe(run.plan).noise_left};
    for (int frame = 0; frame < frames; ++frame) {
        const double time = 1.013e-3 * frame;
        const arma::vec out = run(state(time + delays) + sigmas % gaussian(sigmas.n_elem, frame));
        result.error += arma::mean(arma::square((out - state(time + 0 * delays)) / sigmas));
        result.flagged += run.health.suspect >= 0 ? 1.0 / frames : 0;
    }
    result.error = std::sqrt(result.error / frames);
    return result;
}

} // namespace

TEST_CASE("a bridge is read by its own output and its supply's current") {
    const Sandbox box;
    box.write("bridge.cir", bridge_netlist);
    box.write("s.csv",
              "channel,sigma,column\n\"V(Left, Right)\",1m,out\ni(v1),5u,\nj(0),5u,back\n");
    box.ok("diracflow design bridge.cir --sensors s.csv -o p.plan");
    const arma::vec cells = driven_state(loaded_bridge(), {3.3});
    const double supplied = cells(3) + cells(4);
    std::ostringstream log;
    log.precision(12);
    log << "back,i(V1),out\n"
        << -supplied << "," << -supplied << "," << cells(1) - cells(2) << "\n";
    box.write("log.csv", log.str());
    const std::string all = box.ok("diracflow filter p.plan log.csv");
    CHECK(contains(all, "i(R5),\"v(left,right)\",i(V1),j(0)\n"));
    const arma::vec derived{cells(1) - cells(2), -supplied, -supplied};
    CHECK(arma::abs(frames_of(all) / arma::join_cols(cells, derived) - 1).max() < 1e-5);

    box.ok(
        "diracflow design bridge.cir --sensors s.csv --outputs 'j(top),v(right,left)' -o p.plan");
    const std::string two = box.ok("diracflow filter p.plan log.csv");
    CHECK(header_line(two) == "j(top),\"v(right,left)\"");
    CHECK(arma::abs(frames_of(two) / arma::vec{supplied, -derived(0)} - 1).max() < 1e-5);
}

TEST_CASE("a first design says what to do and leaves the topology to inspect") {
    const Sandbox box;
    box.write("bridge.cir", bridge_netlist);
    const std::string design = "diracflow design bridge.cir -o p.plan";
    CHECK(contains(box.shell(design).err, "diracflow calibrate NETWORK LOG --fit all"));
    const std::string summary = box.shell(design + " --sigma-node 10m --sigma-edge 5u").err;
    CHECK(contains(summary, "needs the columns v(top), v(left)"));
    CHECK_FALSE(contains(summary, "Betti"));
    CHECK(contains(box.ok("diracflow inspect p.plan"), "Betti numbers 0, 2, 0"));
}

TEST_CASE("microvolts across a shunt at 48 V keep their precision in float32") {
    Network network;
    network.add_resistor("bus", "load", "shunt", 1e-3);
    network.add_resistor("load", "far", "cable", 0.02);
    network.mark_terminal("bus");
    network.mark_terminal("far");
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(FilterKind::kirchhoff, variant);
        options.sensors = {{"v(bus,load)", 1e-6}, {"v(load,far)", 2e-5}, known_value("v(bus)", 48)};
        options.outputs = {"i(shunt)", "v(bus,load)"};
        // Both sensors are good for 1 mA, and they read 10 A and 10.002 A.
        CHECK(sigmas_apart(Designed(network, options)({0.01, 0.20004}), {10.001, 0.010001},
                           {1e-3, 1e-6}) < 0.02);
    }
}

TEST_CASE("exact values may repeat what is known but may not contradict it") {
    const Network network = loaded_bridge();
    const arma::vec cells = driven_state(network, {3.3});
    DesignOptions options;
    options.sensors = {{"v(left)", 0.01},
                       known_value("v(top)", 3.3),
                       known_value("j(left)", 0),
                       known_value("v(right)", cells(2))};
    Designed run(network, options);
    CHECK(relative_error(run({cells(1) + 0.1}).head(8), cells) < 1e-6);
    CHECK(run.health.chi2 == doctest::Approx(100).epsilon(1e-3));
    CHECK(run.health.dof == 1);
    CHECK(describe(run.plan).warnings.empty());
    for (const Sensor& wrong : {known_value("v(right)", 1), known_value("j(left)", 1e-3)}) {
        options.sensors.back() = wrong;
        CHECK(contains(refusal([&] { design(network, options); }), "contradicts"));
    }
}

TEST_CASE("design says which outputs are observable and its advice works") {
    const Sandbox box;
    box.write("net.csv", "from,to,name,resistance\na,b,R1,100\nb,c,R2,100\nc,d,R3,100\n");
    box.write("s.csv", "channel,sigma\ni(R1),1m\n\"v(a,b)\",0.1\ni(R2),1m\n");
    const std::string design = "diracflow design net.csv --sensors s.csv -o p.plan ";
    const Outcome refused = box.shell(design);
    CHECK(refused.code == 1);
    CHECK(contains(refused.err, "Undetermined: v(a), v(b), v(c), v(d), i(R3)."));
    CHECK(contains(refused.err, "--ground"));
    box.ok(design + refused.err.substr(refused.err.find("--outputs")));
    const std::string result = box.ok("echo 0.010,0.02,1.2 | diracflow filter p.plan");
    CHECK(header_line(result) == "i(R1),i(R2),\"v(a,b)\"");
    CHECK(relative_error(frames_of(result) % arma::vec{100, 100, 1}, {1.1, 2, 1.1}) < 1e-6);
    CHECK(contains(box.shell(design + "--outputs 'v(a,c),v(c,d)'").err, "Undetermined: v(c,d)."));
    CHECK(box.shell(design + "--outputs 'v(a,z)'").code == 2);
}

TEST_CASE("fewer outputs make a cheaper plan with the same results") {
    const Network network = square_mesh(8);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    arma::vec frame = driven_state(network, {3.3, 0, 1.2, 5}) + sigmas % gaussian(176, 1);
    frame(20) = NAN;
    // Less that of the call itself, which every plan has.
    const auto cost = [](const Buffer& plan) {
        const Description description = describe(plan);
        const std::string& reason = description.engine_reason;
        return std::stod(reason.substr(reason.find(" at ") + 4)) -
               copying_cost(0, {description.options.target, Precision::f32});
    };
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Variant variant : every_variant) {
            DesignOptions options = options_for(filter, variant);
            Designed whole(network, options);
            options.outputs = {"i(R7)", "v(n20)"};
            Designed part(network, options);
            const arma::uvec picked{70, 20};
            CHECK(sigmas_apart(part(frame), whole(frame)(picked), sigmas(picked)) < 0.002);
            CHECK(part.health.chi2 == doctest::Approx(whole.health.chi2).epsilon(1e-3));
            CHECK(cost(part.plan) < cost(whole.plan) / 2);
        }
    }
}

TEST_CASE("balance shares out a bus bar's mismatch and estimates an unmetered feeder") {
    const Sandbox box;
    box.write("net.csv", "from,to,name\ngrid,bus,in\nbus,a,f1\nbus,sub,f2\nsub,b,f3\nsub,c,f4\n");
    box.write("s.csv", "channel,sigma\ni(in),2\ni(f1),1\ni(f2),1\ni(f3),1\n");
    const std::string design = "diracflow design net.csv --sensors s.csv -o p.plan --terminals ";
    CHECK(contains(box.shell(design + "grid,a,b,c").err, "use --filter balance"));
    CHECK(contains(box.shell(design + "grid,a,b --filter balance").err,
                   "warning: no current is taken to enter or leave at c."));
    CHECK_FALSE(contains(box.shell(design + "grid,a,b,c --filter balance").err, "warning"));
    // 6 A too many come in. Each meter gives way by its variance, of 4, 1 and 1.
    const std::string result = box.ok("echo 106,40,60,25 | diracflow filter p.plan");
    CHECK(header_line(result) == "i(in),i(f1),i(f2),i(f3),i(f4)");
    CHECK(relative_error(frames_of(result), {102, 41, 61, 25, 36}) < 1e-6);
}

TEST_CASE("balance on a substation's measured currents matches the dense formula") {
    if (!have_data("substation")) {
        return;
    }
    const std::string folder = data_path("substation") + "/";
    const auto no_warning = [](const std::string& message) { FAIL(message); };
    const Network network = io::read_edge_list(folder + "edges.csv", no_warning);
    arma::vec variances(28);
    const std::vector<std::string> names = network.channel_names();
    for (const Sensor& sensor : io::read_sensors(folder + "sensors.csv", network, no_warning)) {
        const auto cell = std::find(names.begin(), names.end(), sensor.channel) - names.begin();
        variances(cell - 14) = sensor.sigma * sensor.sigma;
    }
    arma::mat sums(14, 28);
    for (arma::uword e = 0; e < 28; ++e) {
        sums(network.edges()[e].from, e) = -1;
        sums(network.edges()[e].to, e) = 1;
    }
    sums.shed_row(network.find_node("n1").value_or(0));
    const Sandbox box;
    const arma::mat log = frames_of(box.ok("cat '" + folder + "log.csv'")).tail_rows(28);
    const arma::mat spread = arma::diagmat(variances) * sums.t();
    const arma::mat expected = log - spread * arma::solve(sums * spread, sums * log);
    const std::string design = "diracflow design '" + folder +
                               "edges.csv' --filter balance --terminals n1 --sensors '" + folder +
                               "sensors.csv' -o p.plan --engine ";
    for (const std::string engine : {"spectral", "sparse"}) {
        const Outcome designed = box.shell(design + engine);
        CHECK(designed.code == 0);
        CHECK_FALSE(contains(designed.err, "warning"));
        arma::mat error =
            frames_of(box.ok("diracflow filter p.plan '" + folder + "log.csv'")).tail_rows(28) -
            expected;
        error.each_col() /= arma::sqrt(variances);
        MESSAGE(engine, ": ", arma::abs(error).max(), " sigma");
        CHECK(arma::abs(error).max() < 0.002);
    }
}

TEST_CASE("delays take a multiplexer's skew out of a bridge on 50 Hz") {
    const ScanResult unaware = scan(loaded_bridge(), {}, 104e-6, false);
    CHECK(unaware.error > 1.2);
    CHECK(unaware.flagged > 0.8);
    for (const Variant variant : every_variant) {
        const ScanResult result =
            scan(loaded_bridge(), options_for(FilterKind::kirchhoff, variant), 104e-6, true);
        MESSAGE(unaware.error, " and ", unaware.flagged, " -> ", result.error, " and ",
                result.flagged);
        CHECK(result.error < 0.45);
        CHECK(result.flagged < 0.005);
    }
}

TEST_CASE("a stated skew helps where the rate of change is weakly observable") {
    DesignOptions options = options_for(FilterKind::ohm);
    const ScanResult unaware = scan(square_mesh(8), options, 2e-6, false);
    const ScanResult by_default = scan(square_mesh(8), options, 2e-6, true);
    options.skew = 5;
    const ScanResult stated = scan(square_mesh(8), options, 2e-6, true);
    for (const ScanResult& result : {unaware, by_default, stated}) {
        MESSAGE(result.error, " sigma (", result.predicted, " predicted), flagged ",
                result.flagged);
    }
    CHECK(by_default.predicted > 1);
    CHECK(stated.error < 0.85 * by_default.error);
    CHECK(stated.error < unaware.error);
    CHECK(stated.error == doctest::Approx(stated.predicted).epsilon(0.05));
    CHECK(unaware.flagged > 0.5);
    CHECK(stated.flagged < 0.005);
}

TEST_CASE("fault: dropouts on large signals") {
    const Sandbox box;
    copy_fault(box, "dropouts-on-large-signals");
    const std::string design = "diracflow design net.csv --ground n0 --terminals n1,n2 -o p.plan ";
    box.ok(
        "grep -v -e 'v(n9)' -e 'i(R1)' sensors.csv >fewer.csv; cut -d, -f1-8,10,11,13- log.csv >l");
    box.ok(design + "--sensors fewer.csv --precision f64");
    const arma::mat expected = frames_of(box.ok("diracflow filter p.plan l"));
    const arma::vec errors = frames_of(box.ok("echo; diracflow inspect p.plan --json | sed -n "
                                              "'/standard_errors/,/]/p' | tr -d ' ,' | "
                                              "grep '^[0-9]'"))
                                 .t();
    const std::string on_engine = design + "--sensors sensors.csv --engine ";
    for (const std::string engine : {"auto", "spectral", "sparse"}) {
        box.ok(on_engine + engine);
        const arma::mat result = frames_of(box.ok("diracflow filter p.plan log.csv"));
        // A dead end's current is exactly 0, so it is judged by the best current sensor.
        const arma::vec units = arma::clamp(errors, 1e-7, 1);
        double worst = 0;
        for (arma::uword frame = 0; frame < 100; ++frame) {
            worst = std::max(worst, sigmas_apart(result.col(frame), expected.col(frame), units));
        }
        MESSAGE(engine, ": ", worst, " standard errors");
        CHECK(worst < 0.05);
    }
}

TEST_CASE("fault: a grid is metered by a flow or an injection or at both ends of a line") {
    const Sandbox box;
    copy_fault(box, "grid-scada-sensors");
    CHECK(contains(box.shell("diracflow design t.m --sensors flows.csv -o p.plan").err,
                   "reference bus that is at 0 with --ground"));
    for (const auto& [sensors, frame] : {std::pair("flows.csv --ground 1", "50"),
                                         {"inj.csv", "0,-50"},
                                         {"both.csv", "0,49,-51"}}) {
        box.ok(std::string("diracflow design t.m --outputs 'v(2),i(br1)' -o p.plan --sensors ") +
               sensors);
        const arma::mat result =
            frames_of(box.ok(std::string("echo ") + frame + " | diracflow filter p.plan"));
        CHECK(sigmas_apart(result, {-2.8648, 50}, {1, 1}) < 1e-4);
    }
}

TEST_CASE("fault: angles that wrap at 180 degrees pass unchanged") {
    const Sandbox box;
    copy_fault(box, "angle-wrap");
    for (const std::string engine : {"spectral", "sparse"}) {
        box.ok("diracflow design t.m --sigma-node 0.01 --sigma-edge 1 -o p.plan --engine " +
               engine);
        CHECK(arma::abs(frames_of(box.ok("diracflow filter p.plan log.csv")) -
                        frames_of(box.read("log.csv")))
                  .max() < 0.005);
    }
}

TEST_CASE("angles wrap in any unit across a grid that spans several turns") {
    constexpr arma::uword buses = 12;
    for (const bool grounded : {false, true}) {
        Network network;
        network.name_ground("ref");
        for (arma::uword k = 0; k < buses; ++k) {
            const std::string before = k > 0 ? std::to_string(k) : grounded ? "ref" : "island";
            network.add_branch(before, std::to_string(k + 1), "", 2);
        }
        network.mark_power_grid();
        const arma::uword nodes = network.nodes().size();
        const arma::vec angles =
            (grounded ? -70 : 170) - 70 * arma::regspace(0, static_cast<double>(nodes) - 1);
        const arma::vec wrapped = angles - 360 * arma::round(angles / 360);
        const arma::vec flows(buses, arma::fill::value(140));
        DesignOptions options = options_for(FilterKind::ohm);
        options.sensors = sensors_for(network, channel_sigmas(network, 0.01, 1));
        options.sensors[4].gain = 180 / M_PI;
        options.sensors[4].offset = 30;
        options.sensors.push_back({"v(2,3)", 0.01});
        Designed run(network, options);
        arma::vec frame = arma::join_cols(wrapped, flows, arma::vec{-290});
        const arma::vec expected = frame;
        frame(4) = (frame(4) - 30) * M_PI / 180;
        CHECK(arma::abs(run(frame) - expected).max() < 0.002);
        frame(0) = frame(6) = NAN;
        arma::vec error = run(frame) - expected;
        error(arma::uvec{0, 6}) -= 360 * arma::round(error(arma::uvec{0, 6}) / 360);
        CHECK(sigmas_apart(error, 0 * error, arma::ones(error.n_elem)) < 0.002);
    }
}

} // namespace diracflow::test
