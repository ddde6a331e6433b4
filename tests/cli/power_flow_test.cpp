// Lawful states pass through the filters unchanged: DC power flows, and awkward small circuits.
#include "analysis/rig_files.hpp"

#include "io/files.hpp"

#include <map>
#include <sstream>

namespace diracflow::test::rig {
namespace {

// The public cases hold plain numbers, so the test needs nothing of the product's reader.
Rows case_matrix(const std::string& text, const std::string& field) {
    const std::size_t start = text.find("mpc." + field + " = [");
    std::istringstream lines(text.substr(start, text.find("];", start) - start));
    Rows rows;
    for (std::string line; std::getline(lines, line);) {
        std::istringstream cells(line.substr(0, line.find_first_of(";%")));
        std::vector<double> row;
        for (std::string cell; line[0] != 'm' && cells >> cell;) {
            row.push_back(std::stod(cell));
        }
        if (!row.empty()) {
            rows.push_back(row);
        }
    }
    return rows;
}

struct PowerFlow {
    std::vector<std::string> channels;
    std::vector<double> values;
};

// Solves B angles = injections, in MW and radians, on a base of 100 MVA.
PowerFlow dc_power_flow(const std::string& text) {
    const Rows buses = case_matrix(text, "bus");
    const Rows branches = case_matrix(text, "branch");
    const std::size_t size = buses.size();
    constexpr double degree = M_PI / 180;
    std::map<double, std::size_t> index;
    Rows system(size, std::vector<double>(size + 1));
    for (std::size_t k = 0; k < size; ++k) {
        index[buses[k][0]] = k;
        system[k][size] = -buses[k][2] - buses[k][4];
    }
    for (const std::vector<double>& generator : case_matrix(text, "gen")) {
        system[index.at(generator[0])][size] += generator[7] > 0 ? generator[1] : 0;
    }
    const auto susceptance = [](const std::vector<double>& branch) {
        return 100 * branch[10] / (branch[3] * (branch[8] == 0 ? 1 : branch[8]));
    };
    for (const std::vector<double>& branch : branches) {
        for (const int end : {0, 1}) {
            std::vector<double>& row = system[index.at(branch[end])];
            const double b = (end == 0 ? 1 : -1) * susceptance(branch);
            row[index.at(branch[0])] += b;
            row[index.at(branch[1])] -= b;
            row[size] += b * branch[9] * degree;
        }
    }
    for (std::size_t k = 0; k < size; ++k) {
        if (buses[k][1] == 3) {
            system[k].assign(size + 1, 0);
            system[k][k] = 1;
            system[k][size] = buses[k][8] * degree;
        }
    }
    const Rows angles = eliminate(std::move(system));
    PowerFlow flow;
    for (std::size_t k = 0; k < size; ++k) {
        flow.channels.push_back("v(" + std::to_string(std::lround(buses[k][0])) + ")");
        flow.values.push_back(angles[k][0] / degree);
    }
    for (std::size_t k = 0; k < branches.size(); ++k) {
        const std::vector<double>& branch = branches[k];
        flow.channels.push_back("i(br" + std::to_string(k + 1) + ")");
        flow.values.push_back(
            susceptance(branch) *
            (angles[index.at(branch[0])][0] - angles[index.at(branch[1])][0] - branch[9] * degree));
    }
    return flow;
}

std::vector<double> filtered_frame(const Sandbox& box, const std::vector<std::string>& channels,
                                   const std::vector<double>& values) {
    box.write("in.csv", io::write_frames(channels, {values}));
    box.ok("diracflow filter net.plan in.csv -o out.csv");
    return io::read_recording(box.path("out.csv"), io::sensors_on(channels),
                              [](const std::string&) {})
        .frames.at(0);
}

void check_power_flow(const std::string& path) {
    const Sandbox box;
    const PowerFlow flow = dc_power_flow(io::read_file(path, SIZE_MAX));
    for (const char* filter : {"ohm", "kirchhoff"}) {
        const std::string design = "diracflow design '" + path + "' --filter " + filter +
                                   " --sigma-node 0.01 --sigma-edge 1 -o net.plan";
        const Outcome designed = box.shell(design);
        INFO(design);
        REQUIRE_MESSAGE(designed.code == 0, designed.err);
        const bool wide = contains(designed.err, "--precision f64");
        if (wide) {
            box.ok(design + " --precision f64");
        }
        const std::vector<double> out = filtered_frame(box, flow.channels, flow.values);
        double worst = 0;
        for (std::size_t k = 0; k < out.size(); ++k) {
            const double error =
                std::abs(out[k] - flow.values[k]) / (flow.channels[k][0] == 'v' ? 0.01 : 1);
            REQUIRE(std::isfinite(error));
            worst = std::max(worst, error);
        }
        MESSAGE(std::string(wide ? "float64" : "float32"), " moves it by ", worst, " sigma");
        CHECK(worst < 0.05);
    }
}

} // namespace

TEST_CASE("power flow: taps and shifts and negative reactance and islands pass through") {
    check_power_flow(Sandbox().write(
        "grid.m",
        "function mpc = grid\nmpc.baseMVA = 100;\n"
        "mpc.bus = [\n1 3 0 0 0 0 1 1 5;\n2 1 0 0 0 0 1 1 0;\n3 1 90 0 4 0 1 1 0;\n"
        "4 1 0 0 0 0 1 1 0;\n20 3 0 0 0 0 1 1 -8;\n30 1 40 0 0 0 1 1 0;\n];\n"
        "mpc.gen = [\n1 0 0 0 0 1 100 1;\n20 0 0 0 0 1 100 1;\n];\n"
        "mpc.branch = [\n1 2 0 0.1 0 0 0 0 0.95 10 1;\n2 3 0 0.2 0 0 0 0 0 0 1;\n"
        "1 4 0 0.3 0 0 0 0 0 0 1;\n4 3 0 -0.1 0 0 0 0 0 0 1;\n20 30 0 0.1 0 0 0 0 0 0 1;\n"
        "30 20 0 0.2 0 0 0 0 1.1 -3 1;\n];\n"));
}

TEST_CASE("power flow: the public cases pass through") {
    if (!have_data("matpower")) {
        return;
    }
    for (const std::string name : {"case14", "case118", "case300", "case1354pegase"}) {
        check_power_flow(data_path("matpower/" + name + ".m"));
    }
}

TEST_CASE("a junction that reads 1.0 in and 1.2 out gives 1.1 twice") {
    const Sandbox box;
    box.write("net.cir", "junction\nV1 a 0 1\nR1 a b 1\nR2 b 0 1\n");
    box.write("sensors.csv", "channel,sigma\ni(R1),0.1\ni(R2),0.1\n");
    box.ok("diracflow design net.cir --filter kirchhoff --sensors sensors.csv -o net.plan");
    for (const double current : filtered_frame(box, {"i(R1)", "i(R2)"}, {1.0, 1.2})) {
        CHECK(current == doctest::Approx(1.1).epsilon(1e-6));
    }
}

TEST_CASE("a triangle of 1 microohm and two of 1 ohm is estimated accurately") {
    const Sandbox box;
    box.write("net.cir", "triangle\nR1 a b 1u\nR2 b c 1\nR3 c a 1\n");
    box.ok("diracflow design net.cir --sigma-node 10m --sigma-edge 10m -o net.plan");
    const std::vector<double> out = filtered_frame(
        box, {"v(a)", "v(b)", "v(c)", "i(R1)", "i(R2)", "i(R3)"}, {2.01, 1.99, 1, 3, 1.01, -0.99});
    // R1 ties a to b and only its own sensor sees its current, so each pair is averaged.
    const std::vector<double> expected{2, 2, 1, 3, 1, -1};
    for (std::size_t k = 0; k < expected.size(); ++k) {
        CHECK(out[k] == doctest::Approx(expected[k]).epsilon(1e-5));
    }
}

} // namespace diracflow::test::rig
