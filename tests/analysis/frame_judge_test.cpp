// The screen that `filter` runs on every frame, against the runtime's own health.
#include "analysis/diagnosis/frame_judge.hpp"
#include "analysis/rig_files.hpp"
#include "plan/runner.hpp"

namespace diracflow::test::rig {

TEST_CASE("the judge gives each frame the runtime's verdict") {
    Setup setup(mesh_netlist(4));
    DesignOptions options;
    options.sigma_node = sigma_volts;
    options.sigma_edge = sigma_amps;
    options.sensors = io::sensors_on(setup.nominal.channel_names());
    options.sensors[2].gain = 2;
    options.sensors[2].offset = -1;
    SUBCASE("inputs that are the outputs") {}
    SUBCASE("inputs among the outputs") {
        options.sensors.erase(options.sensors.begin() + 20);
    }
    SUBCASE("an output alone") {
        options.outputs = {"v(n1_1)"};
    }
    const Buffer plan = design(setup.nominal, options);
    Runner runner(plan);

    // From sound frames, through the limits, to gross faults; some lack a reading.
    Rows frames = setup.record(2000);
    std::vector<float> in;
    std::vector<float> out;
    std::vector<Verdict> expected;
    for (std::vector<double>& frame : frames) {
        frame[setup.random.below(16)] += 0.1 * setup.random.uniform();
        frame[2] = (frame[2] + 1) / 2;
        frame[30] = setup.random.uniform() < 0.05 ? NAN : frame[30];
        frame[31] = setup.random.uniform() < 0.05 ? 9.9e37 : frame[31];
        frame.erase(frame.begin() + 20, frame.begin() + 20 + (40 - runner.info().inputs));
        diracflow_health health{};
        const std::vector<double> result = runner.process(frame, &health);
        expected.push_back(verdict_of(health, runner.status()));
        in.insert(in.end(), frame.begin(), frame.end());
        out.insert(out.end(), result.begin(), result.end());
    }
    FrameJudge judge(plan, describe(plan));
    judge.judge(in.data(), out.data(), frames.size());
    std::size_t differing = 0;
    std::size_t inconsistent = 0;
    for (std::size_t k = 0; k < frames.size(); ++k) {
        const Verdict& verdict = judge.verdict(k);
        const bool same = verdict.suspect == expected[k].suspect &&
                          verdict.dof == expected[k].dof &&
                          std::abs(verdict.chi2 / expected[k].chi2 - 1) < 1e-3;
        differing += same ? 0 : 1;
        inconsistent += verdict.suspect >= 0 ? 1 : 0;
    }
    CHECK(differing == 0);
    CHECK(inconsistent > 500);
    CHECK(inconsistent < 1500);
}

TEST_CASE("inconsistent frames exceed chance by their count or in an episode") {
    const auto exceeds = [](std::uint64_t frames, auto is_inconsistent) {
        Evidence evidence(1);
        const double reading = 0;
        for (std::uint64_t k = 1; k <= frames; ++k) {
            evidence.add(k, &reading, {1, 1, is_inconsistent(k) ? 0 : -1});
        }
        CHECK(evidence.all_frames().size() < 6500);
        return evidence.exceeds_chance();
    };
    Random random(5);
    CHECK_FALSE(exceeds(1'000'000, [&](std::uint64_t) { return random.uniform() < 0.002; }));
    CHECK(exceeds(100'000, [&](std::uint64_t) { return random.uniform() < 0.004; }));
    CHECK(exceeds(100'000, [](std::uint64_t k) { return k > 50'000 && k <= 50'010; }));
    CHECK_FALSE(exceeds(100, [](std::uint64_t k) { return k == 50; }));
}

} // namespace diracflow::test::rig
