// Fixed-point code under UBSan, at the counts that take each of its values furthest.
#include "codegen/standalone/kernel.hpp"
#include "codegen/standalone/lowering.hpp"
#include "codegen/standalone/simplify.hpp"
#include "plan/plan_image.hpp"
#include "random_plans.hpp"

#include <diracflow/design/error.hpp>

#include <doctest/doctest.h>

#include <set>

using namespace diracflow;
using namespace diracflow::test;

namespace {

constexpr const char* under_ubsan = "cc -std=c99 -fsanitize=undefined -fno-sanitize-recover=all";

// A value is largest where each count is at the end of its range that has its gain's sign.
void add_extreme_frames(Compiled& subject, std::size_t most) {
    codegen::Graph graph = codegen::lower(header_of(subject.plan), {subject.options.health, true});
    codegen::simplify_for_integers(graph, codegen::fixed_limits.dense_entries);
    const double range = std::ldexp(1, subject.options.fixed_bits);
    const std::vector<std::uint32_t> uses = use_counts(graph);
    std::vector<Frame> gains(graph.values.size(), Frame(graph.inputs));
    std::set<Frame> corners{Frame(graph.inputs, range - 1)};
    for (codegen::Id id = codegen::input_id(0); id < gains.size(); ++id) {
        Frame corner(graph.inputs);
        for (std::size_t k = 0; uses[id] != 0 && k < graph.inputs; ++k) {
            gains[id][k] = id == codegen::input_id(k) ? 1 : 0;
            for (const codegen::Term& term : graph.values[id].terms) {
                gains[id][k] += term.weight * gains[term.source][k];
            }
            corner[k] = gains[id][k] > 0 ? range - 1 : -range;
        }
        corners.insert(corner);
    }
    std::size_t seen = 0;
    for (Frame corner : corners) {
        if (seen++ % (corners.size() / most + 1) == 0) {
            subject.frames.push_back(corner);
            std::transform(corner.begin(), corner.end(), corner.begin(),
                           [](double x) { return -1 - x; });
            subject.frames.push_back(corner);
        }
    }
}

Compiled counting_mesh(const std::string& name, std::size_t side, FilterKind filter, int bits,
                       double counts_a_sigma, Precision precision = Precision::f32) {
    const Network mesh = square_mesh(side);
    DesignOptions options = firmware_options(filter);
    options.sensors = counting_sensors(mesh, counts_a_sigma);
    options.precision = precision;
    return compile(mesh, options, {name, true, false, false, bits});
}

} // namespace

TEST_CASE("fixed point neither overflows nor passes its bound for seeded random plans") {
    std::vector<Compiled> subjects;
    for (std::uint64_t seed = 0; seed < 27; ++seed) {
        RandomPlan plan = random_plan(seed);
        if (plan.options.filter == FilterKind::adaptive) {
            continue;
        }
        const int bits = 8 + static_cast<int>(seed * 7 % 17);
        const bool circuit = is_circuit_filter(plan.options.filter);
        if (circuit && plan.options.sensors.empty()) {
            plan.options.sensors = counting_sensors(plan.network);
        }
        // A finer converter has finer counts, and some more sigmas of range.
        for (Sensor& sensor : plan.options.sensors) {
            sensor.gain *= std::exp2(0.6 * (12 - bits));
        }
        plan.options.precision = bits > 14 ? Precision::f64 : plan.options.precision;
        Compiled subject =
            compile(plan.network, plan.options,
                    {"plan" + std::to_string(seed), true, circuit && seed % 2 == 0, false, bits});
        add_missing_frames(subject);
        add_extreme_frames(subject, 60);
        subjects.push_back(std::move(subject));
    }
    check_runs(subjects, under_ubsan);
}

TEST_CASE("fixed point widens its arithmetic as the range grows and its bound is near the truth") {
    std::vector<Compiled> subjects;
    for (const std::size_t side : {2, 5}) {
        for (const auto& [bits, counts] : {std::pair{8, 20}, {11, 5}, {14, 5}, {24, 20}}) {
            subjects.push_back(counting_mesh("mesh" + std::to_string(subjects.size()), side,
                                             FilterKind::kirchhoff, bits, counts, Precision::f64));
            add_extreme_frames(subjects.back(), 60);
        }
    }
    const std::vector<CompiledRun> runs = run_here(subjects, under_ubsan);
    for (std::size_t k = 0; k < runs.size(); ++k) {
        check_run(subjects[k], runs[k]);
        CHECK(largest_error(subjects[k], runs[k]) > subjects[k].code.rounding / 8);
        CHECK(contains(subjects[k].code.files[1].text, "int64_t") == (k % 4 == 3));
        CHECK_FALSE(contains(subjects[k].code.files[1].text, "float"));
    }
}

TEST_CASE("fixed point names a faulty sensor") {
    const Network mesh = square_mesh(4);
    DesignOptions options = firmware_options(FilterKind::kirchhoff);
    options.sensors = counting_sensors(mesh);
    Compiled subject = compile(mesh, options, {"rig", false, true, false, 12}, 40);
    for (std::size_t k = 0; k < 40; k += 2) {
        subject.frames[k][k] += 100;
    }
    const CompiledRun run = run_here({subject}, under_ubsan)[0];
    check_run(subject, run);
    for (int k = 0; k < 40; ++k) {
        CHECK(run.frames[k].health.suspect == (k % 2 == 0 ? k : -1));
    }
}

TEST_CASE("a float32 plan serves a 16-bit converter with a sigma of one count") {
    Compiled subject = counting_mesh("rig", 4, FilterKind::ohm, 16, 1);
    add_extreme_frames(subject, 60);
    check_runs({subject}, under_ubsan);
}

TEST_CASE("fixed point is refused where a tenth of a sigma cannot be held") {
    CHECK_THROWS_WITH_AS(counting_mesh("rig", 4, FilterKind::ohm, 24, 2),
                         doctest::Contains("--precision f64"), Error);
    CHECK_THROWS_WITH_AS(counting_mesh("rig", 4, FilterKind::ohm, 24, 1e-3, Precision::f64),
                         doctest::Contains("too many sigmas"), Error);
    CHECK(counting_mesh("rig", 4, FilterKind::ohm, 24, 2, Precision::f64).code.rounding <= 0.1);
}
