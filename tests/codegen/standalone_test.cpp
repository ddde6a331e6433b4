// Standalone code in floating point, built and run here, against the runtime and double precision.
#include "io/files.hpp"
#include "plan/plan_image.hpp"
#include "random_plans.hpp"

#include <doctest/doctest.h>

#include <filesystem>

using namespace diracflow;
using namespace diracflow::test;

namespace {

// Two readings missing twice over, too many, and then one and two sensors at fault.
void add_troubled_frames(Compiled& subject, Random& random) {
    const Frame complete = subject.frames.front();
    const Description plan = describe(subject.plan);
    const auto spoilt = [&](std::size_t count, double sigmas) {
        Frame frame = complete;
        for (std::size_t n = 1; n <= count; ++n) {
            const std::size_t k = random.below(frame.size());
            const Sensor& sensor = plan.options.sensors[k];
            frame[k] = static_cast<float>(frame[k] + sigmas * static_cast<double>(n) *
                                                         sensor.sigma / sensor.gain);
        }
        return frame;
    };
    subject.frames.insert(subject.frames.end(), 2, spoilt(2, NAN));
    subject.frames.emplace_back(complete.size(), NAN);
    if (subject.options.health && header_of(subject.plan).dof > 8) {
        subject.frames.push_back(spoilt(1, 30));
        subject.frames.push_back(spoilt(2, 40));
    }
}

} // namespace

TEST_CASE("standalone code agrees with the runtime for seeded random plans") {
    std::vector<Compiled> subjects;
    for (std::uint64_t seed = 0; seed < 36; ++seed) {
        Random random(seed);
        const RandomPlan plan = random_plan(seed);
        codegen::StandaloneOptions options{"plan" + std::to_string(seed), true};
        options.health = is_circuit_filter(plan.options.filter) && random.below(3) != 0;
        options.dropouts = plan.options.filter != FilterKind::adaptive && random.below(2) == 0;
        Compiled subject = compile(plan.network, plan.options, options, 4);
        subject.flags = options.health && options.dropouts ? (seed % 4 < 2 ? 1 : 3) : 0;
        add_missing_frames(subject);
        add_troubled_frames(subject, random);
        subjects.push_back(std::move(subject));
    }
    check_runs(subjects, "cc -std=c99 -fsanitize=bounds -fno-sanitize-recover=all");
}

TEST_CASE("standalone code runs every plan that an earlier release wrote") {
    std::vector<Compiled> subjects;
    for (const auto& file :
         std::filesystem::recursive_directory_iterator(source_path("tests/plans"))) {
        if (file.path().extension() == ".plan") {
            Compiled subject{{"sample" + std::to_string(subjects.size()), true},
                             io::read_plan(file.path())};
            subject.reference = subject.plan;
            subject.code = codegen::standalone_sources(subject.plan, subject.options);
            subject.frames = lawful_frames(subject, 2);
            subjects.push_back(std::move(subject));
        }
    }
    REQUIRE(subjects.size() >= 6);
    check_runs(subjects, "c++ -x c++ -std=c++11");
}

TEST_CASE("large plans become loops over tables that give the same results") {
    const Network mesh = square_mesh(17);
    std::vector<Compiled> subjects;
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff, FilterKind::dirac}) {
        for (const Target target : {Target::mcu, Target::host}) {
            const bool checked = target == Target::host;
            const Engine engine =
                filter == FilterKind::kirchhoff ? Engine::spectral : Engine::sparse;
            subjects.push_back(compile(mesh, firmware_options(filter, engine, target),
                                       {"large" + std::to_string(subjects.size()), false,
                                        checked && filter != FilterKind::dirac, checked}));
            add_missing_frames(subjects.back());
            CHECK(subjects.back().code.files[1].text.find("out[LARGE") == std::string::npos);
        }
    }
    check_runs(subjects, "cc -std=c99 -fsanitize=bounds -fno-sanitize-recover=all");
}

TEST_CASE("standalone code keeps millivolts on 48 V and finds missing readings under -ffast-math") {
    const Network bus = square_mesh(3, 1e-3, 4e-3);
    DesignOptions options = firmware_options(FilterKind::ohm, Engine::sparse);
    options.sigma_node = 2e-3;
    options.sigma_edge = 0.05;
    std::vector<Compiled> subjects{compile(bus, options, {"plain", true}, 8),
                                   compile(bus, options, {"checked", true, true, true}, 8)};
    for (Compiled& subject : subjects) {
        subject.frames = lawful_frames(subject, 8, 100);
        for (Frame& frame : subject.frames) {
            for (std::size_t node = 0; node < bus.nodes().size(); ++node) {
                frame[node] = static_cast<float>(frame[node] + 48);
            }
        }
        add_missing_frames(subject);
    }
    check_runs(subjects, "cc -O2");

    subjects = {
        compile(square_mesh(3), firmware_options(FilterKind::kirchhoff), {"plain", true}),
        compile(square_mesh(3), firmware_options(FilterKind::ohm), {"checked", true, true, true})};
    std::for_each(subjects.begin(), subjects.end(), add_missing_frames);
    check_runs(subjects, "cc -O2 -ffast-math");
}

TEST_CASE("standalone code tells a result that overflows from a reading that is only large") {
    Compiled subject = compile(square_mesh(2), firmware_options(FilterKind::kirchhoff), {"rig"}, 1);
    const Frame ordinary = subject.frames[0];
    subject.frames = {ordinary, ordinary, ordinary};
    subject.frames[0][0] = 1e25;
    subject.frames[1].back() = 8e37;
    const CompiledRun run = run_here({subject}, "cc -O2")[0];
    CHECK(run.frames[0].status == DIRACFLOW_OK);
    CHECK(run.frames[0].out[0] > 1e22);
    CHECK(run.frames[1].status == DIRACFLOW_OVERFLOW);
    CHECK(std::isnan(run.frames[1].out[0]));
    CHECK(run.frames[2].status == DIRACFLOW_OK);
}

TEST_CASE("the standalone self-test notices a wrong coefficient") {
    const Network mesh = square_mesh(2);
    DesignOptions options = firmware_options(FilterKind::kirchhoff);
    options.sensors = counting_sensors(mesh);
    std::vector<Compiled> subjects{compile(mesh, options, {"real", true}),
                                   compile(mesh, options, {"whole", true, false, false, 12})};
    for (Compiled& subject : subjects) {
        std::string& source = subject.code.files[1].text;
        source[source.find(" + ", source.find("_filter(")) + 1] = '-';
    }
    for (const CompiledRun& run : run_here(subjects, "cc")) {
        CHECK(run.self_test_failures > 0);
    }
}

TEST_CASE("standalone code leaves out what no output needs") {
    DesignOptions options = firmware_options(FilterKind::kirchhoff);
    const Compiled all = compile(square_mesh(4), options, {"all"});
    options.outputs = {"v(n5,n6)", "i(R1)+i(R2)"};
    for (const std::string& channel : square_mesh(4).channel_names()) {
        options.sensors.push_back({channel});
    }
    options.sensors.push_back({"v(n5)", 0, "second meter"});
    const Compiled few = compile(square_mesh(4), options, {"few", true});
    CHECK(few.code.flash_bytes < all.code.flash_bytes);
    CHECK(contains(few.code.files[0].text, "#define FEW_IN_V_N5_SECOND_METER "));
    CHECK(contains(few.code.files[0].text, "#define FEW_OUT_I_R1_PLUS_I_R2 1 "));
    check_runs({few}, "cc -std=c99");
}

TEST_CASE("standalone code takes known values and delays and flows with no resistances") {
    const Network mesh = square_mesh(3);
    DesignOptions known = firmware_options(FilterKind::ohm);
    for (const std::string& channel : mesh.channel_names()) {
        known.sensors.push_back({channel});
        known.sensors.back().delay = 1e-5 * static_cast<double>(known.sensors.size());
    }
    known.sensors[4].value = 0;
    known.sensors[4].sigma = 100;
    known.sensors[4].delay = 0;
    DesignOptions flows = firmware_options(FilterKind::balance);
    flows.sigma_node.reset();
    std::vector<Compiled> subjects{compile(mesh, known, {"known", true, true, true}),
                                   compile(mesh, flows, {"flows", true, true, true})};
    std::for_each(subjects.begin(), subjects.end(), add_missing_frames);
    check_runs(subjects, "cc -std=c99");
}
