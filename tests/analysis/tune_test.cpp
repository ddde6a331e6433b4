#include "support/method_support.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace diracflow::test {
namespace {

constexpr const char* tuned_network = "edges.csv --faces 'the faces.csv' ";
constexpr const char* uneven_sigmas = "--sigma-node 0.6 --sigma-edge 1 --sigma-face 0.5 ";

void record_flows(const Sandbox& sandbox, const std::string& more) {
    sandbox.ok(std::string("diracflow ngf -n 40 -o edges.csv --faces 'the faces.csv' && "
                           "diracflow simulate ") +
               tuned_network + uneven_sigmas + "--signal flow -o noisy.csv --truth truth.csv " +
               more);
}

struct Tuned {
    std::string options;
    double least = 0; // the least error in the table
};

Tuned tuned(const Sandbox& sandbox, const std::string& arguments) {
    Tuned result{sandbox.ok("diracflow tune " + arguments + " noisy.csv --table grid.csv"), 9};
    result.options.pop_back();
    const std::vector<double> table = numbers_among(sandbox.read("grid.csv"));
    for (std::size_t k = 2; k < table.size(); k += 3) {
        result.least = std::min(result.least, table[k]);
    }
    return result;
}

TEST_CASE("the options from tune design the filter that it scored") {
    const Sandbox sandbox;
    record_flows(sandbox, "");
    for (const std::string& options : {std::string(), std::string(uneven_sigmas) + "--sector 2",
                                       std::string(uneven_sigmas) + "--weights unweighted"}) {
        CAPTURE(options);
        const Tuned best = tuned(sandbox, tuned_network + options + " --truth truth.csv");
        CHECK(best.least < 0.99);
        CHECK(std::abs(error_left_by(sandbox, "edges.csv " + best.options) - best.least) < 1e-3);
    }
}

TEST_CASE("an option may be repeated only with the same value") {
    const Sandbox sandbox;
    const std::string line = "diracflow ngf --beta 0.01 --beta ";
    CHECK(sandbox.shell(line + "10m").code == 0);
    CHECK(sandbox.shell(line + "2").code == 2);
}

TEST_CASE("tune needs only the sigmas and is not spoiled by missing readings") {
    const Sandbox sandbox;
    const std::string arguments = std::string(tuned_network) + uneven_sigmas;
    record_flows(sandbox, "");
    const double best = tuned(sandbox, arguments + "--truth truth.csv").least;
    const Tuned whole = tuned(sandbox, arguments);
    CHECK(std::abs(whole.least - best) < 0.02);
    CHECK(error_left_by(sandbox, "edges.csv " + whole.options) < best + 0.005);

    // Hardly a frame is complete, and one has nothing at all.
    record_flows(sandbox, "--dropouts 0.05");
    sandbox.ok("sed -i '5s/[^,][^,]*/nan/g' noisy.csv");
    const Tuned blind = tuned(sandbox, arguments);
    const Tuned informed = tuned(sandbox, arguments + "--truth truth.csv");
    record_flows(sandbox, "");
    CHECK(error_left_by(sandbox, "edges.csv " + blind.options) < best + 0.01);
    CHECK(error_left_by(sandbox, "edges.csv " + informed.options) < best + 0.01);
}

TEST_CASE("tune allows for channels without a sensor") {
    const Sandbox sandbox;
    record_flows(sandbox, "");
    sandbox.ok("(echo channel,sigma; head -1 noisy.csv | tr , '\\n' | awk 'NR % 8 {print $0 "
               "\",\"}') >sensors.csv");
    const std::string arguments =
        std::string(tuned_network) + uneven_sigmas + "--sensors sensors.csv ";
    const Tuned informed = tuned(sandbox, arguments + "--truth truth.csv");
    const double best = error_left_by(sandbox, arguments + informed.options);
    CHECK(std::abs(best - informed.least) < 0.005);
    CHECK(error_left_by(sandbox, arguments + tuned(sandbox, arguments).options) < best + 0.01);
}

TEST_CASE("tune without the truth is near the best on 200 noisy drifter frames") {
    if (!have_data("drifters")) {
        return;
    }
    const Sandbox sandbox;
    const std::string arguments =
        public_complex("drifters") + "--sigma-node 6 --sigma-edge 6 --sigma-face 6 ";
    sandbox.ok("diracflow simulate " + arguments + "--flow '" + data_path("drifters/flow.csv") +
               "' -n 200 -o noisy.csv --truth truth.csv");
    const double best = tuned(sandbox, arguments + "--truth truth.csv").least;
    CHECK(best < 0.8);
    CHECK(error_left_by(sandbox, "'" + data_path("drifters/edges.csv") + "' " +
                                     tuned(sandbox, arguments).options) < best + 0.02);
}

TEST_CASE("tune says what it lacks") {
    const Sandbox sandbox;
    record_flows(sandbox, "-n 3");
    const auto refuses = [&](const std::string& more, int code, const std::string& cause) {
        const Outcome outcome =
            sandbox.shell(std::string("diracflow tune ") + tuned_network + more);
        INFO(outcome.err);
        CHECK(outcome.code == code);
        CHECK(contains(outcome.err, cause));
        CHECK(outcome.out.empty());
    };
    refuses("noisy.csv", 2, "--truth");
    refuses("noisy.csv --truth truth.csv --z 0,1", 2, "z must");
    refuses("truth.csv --truth truth.csv", 1, "no noise");
    CHECK(contains(sandbox
                       .shell(std::string("diracflow tune ") + tuned_network +
                              "noisy.csv --sigma-node 9 --sigma-edge 9 --sigma-face 9")
                       .err,
                   "less noisy than the sigmas"));
    sandbox.ok("head -3 truth.csv >short.csv");
    refuses("noisy.csv --truth short.csv", 1, "short.csv: the truth has 2 frames");
}

} // namespace
} // namespace diracflow::test
