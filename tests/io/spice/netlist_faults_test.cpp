// Each folder of tests/faults/netlists holds netlists and an expected.txt. There, `read FILE` is
// followed by what must hold of that file. Without a `warns` line it must give no warning.
#include "io/circuit_files.hpp"

#include "io/tables/cells.hpp"
#include "io/tables/header.hpp"

#include <filesystem>
#include <fstream>
#include <sstream>

namespace diracflow::test {
namespace {

struct NetlistExpectation {
    std::string file;
    std::vector<std::pair<std::string, std::string>> checks; // a keyword and the rest of its line

    bool has(const std::string& keyword) const {
        return std::any_of(checks.begin(), checks.end(),
                           [&](const auto& check) { return check.first == keyword; });
    }
};

std::vector<NetlistExpectation> netlist_expectations(const std::string& folder) {
    std::vector<NetlistExpectation> all;
    std::ifstream lines(folder + "/expected.txt");
    for (std::string keyword, rest; lines >> keyword >> std::ws && std::getline(lines, rest);) {
        if (keyword == "read") {
            all.push_back({(std::filesystem::path(folder) / rest).string(), {}});
        } else if (keyword != "#") {
            all.at(all.size() - 1).checks.emplace_back(keyword, rest);
        }
    }
    return all;
}

std::map<std::string, double> first_frame_of(std::istream&& table) {
    std::string header;
    std::string row;
    table >> header >> row;
    const io::Cells names(header, ',');
    const io::Cells values(row, ',');
    std::map<std::string, double> frame;
    for (std::size_t k = 0; k < names.size(); ++k) {
        frame[io::channel_key(names[k])] = std::stod(std::string(values[k]));
    }
    return frame;
}

// The log obeys the circuit exactly, so a filter of the right network passes it through.
void check_log_unchanged(const std::string& netlist, const std::string& log) {
    const std::map<std::string, double> before = first_frame_of(std::ifstream(log));
    const std::map<std::string, double> after = first_frame_of(std::istringstream(Sandbox().ok(
        "diracflow design '" + netlist +
        "' --sigma-node 1m --sigma-edge 1u -o p.plan && diracflow filter p.plan '" + log + "'")));
    REQUIRE(after.size() == before.size());
    for (const auto& [channel, value] : before) {
        CHECK(after.at(channel) == doctest::Approx(value).epsilon(1e-6).scale(0));
    }
}

void check_netlist_expectation(const NetlistExpectation& expected, const std::string& folder) {
    INFO(expected.file);
    const CircuitFile file = read_circuit_file(expected.file);
    CHECK(file.error.empty() != expected.has("refuses"));
    CHECK_MESSAGE(file.warnings.empty() != expected.has("warns"), file.warnings);
    for (const auto& [keyword, rest] : expected.checks) {
        if (keyword == "refuses" || keyword == "warns") {
            check_mentions(keyword == "warns" ? file.warnings : file.error, rest);
        } else if (keyword == "channels" || keyword == "terminals") {
            CHECK((keyword == "channels" ? file.channels() : file.terminals()) == rest);
        } else if (keyword == "ohms") {
            const std::size_t space = rest.find(' ');
            CHECK(file.ohms(rest.substr(0, space)) == closely(std::stod(rest.substr(space))));
        } else {
            REQUIRE(keyword == "unchanged");
            check_log_unchanged(expected.file, (std::filesystem::path(folder) / rest).string());
        }
    }
}

} // namespace

TEST_CASE("netlist: every case in tests/faults/netlists gives its right result") {
    int cases = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator(source_path("tests/faults/netlists"))) {
        const std::string folder = entry.path().string();
        const std::vector<NetlistExpectation> all = netlist_expectations(folder);
        CHECK_MESSAGE(!all.empty(), folder);
        for (const NetlistExpectation& expected : all) {
            check_netlist_expectation(expected, folder);
        }
        ++cases;
    }
    CHECK(cases >= 20);
}

} // namespace diracflow::test
