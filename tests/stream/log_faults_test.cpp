// The logs of tests/faults/logs, each from a file and from a pipe.
//
// A case's plan passes its readings unchanged. Its expected.txt has one or more runs:
//
//     filter LOG OPTIONS    starts a run
//     exit N                if it is not 0
//     says TEXT             a part of standard error; with no such line, that must be empty
//     1.5,2.5               the readings of each frame
#include "io/files.hpp"
#include "stream/filter_bridge.hpp"

#include <cmath>
#include <cstring>
#include <filesystem>
#include <sstream>

namespace diracflow::test {
namespace {

struct FaultRun {
    std::string log;
    std::string options;
    int code = 0;
    std::vector<std::string> messages;
    std::vector<double> readings;
};

std::vector<FaultRun> fault_runs(const std::string& text) {
    std::vector<FaultRun> runs;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
        if (io::starts_with(line, "filter ")) {
            const std::size_t end = std::min(line.find(' ', 7), line.size());
            runs.push_back({line.substr(7, end - 7), line.substr(end)});
        } else if (io::starts_with(line, "exit ")) {
            runs.back().code = std::stoi(line.substr(5));
        } else if (io::starts_with(line, "says ")) {
            runs.back().messages.push_back(line.substr(5));
        } else if (!line.empty() && line[0] != '#') {
            for (const std::string_view cell : io::Cells(line, ',')) {
                runs.back().readings.push_back(std::stod(std::string(cell)));
            }
        }
    }
    return runs;
}

// The potentials, frame after frame.
std::vector<double> potentials_in(const std::string& out, bool raw) {
    std::vector<double> values;
    if (raw) {
        std::vector<float> samples(out.size() / sizeof(float));
        std::memcpy(samples.data(), out.data(), samples.size() * sizeof(float));
        for (std::size_t k = 0; k < samples.size(); k += 4) {
            values.insert(values.end(), {samples.at(k), samples.at(k + 1)});
        }
        return values;
    }
    for (std::size_t row = 0; !out.empty() && row < cells_under("v(a)", out).size(); ++row) {
        values.push_back(number_under("v(a)", out, row));
        if (contains(out, "v(b)")) {
            values.push_back(number_under("v(b)", out, row));
        }
    }
    return values;
}

void check_fault_run(const FaultRun& run, const Outcome& outcome) {
    INFO(outcome.out, outcome.err);
    CHECK(outcome.code == run.code);
    CHECK(outcome.err.empty() == run.messages.empty());
    for (const std::string& message : run.messages) {
        CHECK_MESSAGE(contains(outcome.err, message), message);
    }
    const std::vector<double> values = potentials_in(outcome.out, contains(run.options, "--raw"));
    REQUIRE(values.size() == run.readings.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        const double wanted = run.readings[k];
        CHECK((std::isnan(wanted) ? std::isnan(values[k])
                                  : std::abs(values[k] - wanted) <= 1e-6 * std::abs(wanted)));
    }
}

} // namespace

TEST_CASE("each faulty log gives its right result from a file and from a pipe") {
    std::size_t cases = 0;
    for (const auto& folder :
         std::filesystem::directory_iterator(source_path("tests/faults/logs"))) {
        const Sandbox box;
        box.ok("cp '" + folder.path().string() +
               "'/* . && diracflow design net.csv --ground 0 --filter ohm --sensors sensors.csv -o "
               "p.plan");
        const std::vector<FaultRun> runs = fault_runs(box.read("expected.txt"));
        REQUIRE(!runs.empty());
        for (const FaultRun& run : runs) {
            for (const std::string& line :
                 {"diracflow filter p.plan " + run.log + run.options,
                  "cat " + run.log + " | diracflow filter p.plan" + run.options}) {
                INFO(folder.path().filename().string(), ": ", line);
                check_fault_run(run, box.shell(line));
            }
        }
        ++cases;
    }
    CHECK(cases >= 23);
}

} // namespace diracflow::test
