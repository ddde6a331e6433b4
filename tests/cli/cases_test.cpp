// Runs every folder of tests/cases through the command. Their expected values come from
// tests/expected_values.py.
#include "support/sandbox.hpp"

#include <diracflow/diracflow.h>

#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <map>
#include <sstream>
#include <vector>

namespace diracflow::test {
namespace {

using CaseColumns = std::map<std::string, std::vector<double>>;

CaseColumns case_columns(const std::string& csv) {
    std::istringstream lines(csv);
    std::vector<std::string> names;
    CaseColumns columns;
    for (std::string line; std::getline(lines, line);) {
        std::istringstream cells(line);
        const bool header = names.empty();
        std::size_t k = 0;
        for (std::string cell; std::getline(cells, cell, ','); ++k) {
            if (header) {
                names.push_back(cell);
            } else {
                columns[names.at(k)].push_back(std::stod(cell));
            }
        }
    }
    return columns;
}

void check_case_plan(const Sandbox& box, double tolerance) {
    const CaseColumns result = case_columns(box.ok("diracflow filter case.plan frames.csv"));
    const CaseColumns expected = case_columns(box.read("expected.csv"));
    REQUIRE(result.size() == expected.size());
    const bool circuit = box.exists("bridge.cir");
    for (const auto& column : expected) {
        const std::string& name = column.first;
        const std::vector<double>& values = column.second;
        const double unit = circuit && name[0] == 'i' ? 1e-3 : 1;
        REQUIRE(result.at(name).size() == values.size());
        for (std::size_t row = 0; row < values.size(); ++row) {
            CHECK_MESSAGE(std::abs(result.at(name)[row] - values[row]) < tolerance * unit, name);
        }
    }
}

void check_case(const Sandbox& box, const std::string& more, double tolerance) {
    INFO(more);
    box.ok("diracflow design $(cat design.args) -o case.plan " + more);
    check_case_plan(box, tolerance);
}

} // namespace

TEST_CASE("the worked cases give their expected frames") {
    int cases = 0;
    for (const auto& folder : std::filesystem::directory_iterator(source_path("tests/cases"))) {
        INFO(folder.path().filename().string());
        const Sandbox box;
        std::filesystem::copy(folder.path(), box.path(""));
        check_case(box, "", 1e-5);
        check_case(box, "--precision f64 --target mcu", 1e-10);
        if (box.exists("bridge.cir") || contains(box.read("design.args"), "dirac")) {
            check_case(box, "--engine sparse", 2e-5);
        }
        ++cases;
    }
    CHECK(cases >= 8);
}

TEST_CASE("the worked cases' expected frames follow from the filters' definitions") {
    const Sandbox box;
    const std::string script = "/usr/bin/python3 '" + source_path("tests/expected_values.py") + "'";
    box.ok("cp -r '" + source_path("tests/cases") + "' . && " + script + " cases/*");
    box.ok("sed -i '2s/^3.2/3.3/' cases/bridge-logger-units/expected.csv");
    CHECK(box.shell(script + " cases/bridge-logger-units").code == 1);
}

// A sample is named CASE.FORM.plan. Beside it is what `inspect --json` said when it was made. Its
// frames and results are the worked case's, or else in a folder CASE beside it.
TEST_CASE("plans of every released format version open whole") {
    for (int version = 1; version <= DIRACFLOW_FORMAT_VERSION; ++version) {
        int samples = 0;
        for (const auto& entry : std::filesystem::directory_iterator(
                 source_path("tests/plans/v" + std::to_string(version)))) {
            std::filesystem::path path = entry.path();
            if (path.extension() != ".plan") {
                continue;
            }
            INFO(path.string());
            const Sandbox box;
            const std::string name = path.stem().stem().string();
            const std::string own = (path.parent_path() / name).string();
            std::filesystem::copy(std::filesystem::exists(own) ? own
                                                               : source_path("tests/cases/" + name),
                                  box.path(""));
            std::filesystem::copy(path, box.path("case.plan"));
            CHECK(box.read("case.plan")[4] == version);
            check_case_plan(box, 2e-5);
            // Later releases may say more, but must say all of this.
            box.ok("diracflow inspect case.plan --json | tr -d , >now; tr -d , <'" +
                   path.replace_extension(".json").string() + "' >then");
            CHECK(box.shell("diff then now | grep '^<'").out.empty());
            ++samples;
        }
        CHECK(samples > 0);
    }
}

} // namespace diracflow::test
