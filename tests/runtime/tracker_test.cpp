#include "live_filter.hpp"

#include "design/tracking/track_model.hpp"
#include "plan/plan_image.hpp"
#include "support/drives.hpp"

namespace diracflow::test {
namespace {

constexpr std::size_t channels = 21;

// ohm tracks its outputs, with a rest. kirchhoff tracks the coefficients of its thin basis.
struct TrackedMesh {
    explicit TrackedMesh(FilterKind filter) : mesh(driven_mesh(MeshDrive::slow_sines, 600, 3)) {
        DesignOptions options = learning_from(mesh, filter);
        options.engine = Engine::spectral;
        options.target = Target::mcu;
        plan = design(mesh.network, options);
        options.track.clear();
        static_plan = design(mesh.network, options);
        frames = as_floats(arma::vectorise(mesh.readings.tail_cols(300)));
        REQUIRE((tracker_of(plan).value().tail != 0) == (filter == FilterKind::kirchhoff));
    }

    // In sigmas, between two runs of frames.
    double apart(const std::vector<float>& a, const std::vector<float>& b, arma::uword first,
                 arma::uword last) const {
        const arma::mat change = arma::reshape(as_vector(a) - as_vector(b), channels, 300);
        return rms_in_sigmas(change.cols(first, last), mesh.sigmas);
    }

    DrivenMesh mesh;
    Buffer plan;
    Buffer static_plan;
    std::vector<float> frames;
};

const std::array<TrackedMesh, 2>& tracked_meshes() {
    static const std::array meshes{TrackedMesh(FilterKind::ohm),
                                   TrackedMesh(FilterKind::kirchhoff)};
    return meshes;
}

} // namespace

TEST_CASE("a tracker's batches are its single frames and a reset forgets them") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        std::vector<float> frames = rig.frames;
        frames[40 * channels + 3] = NAN;
        std::fill_n(&frames[90 * channels], channels, NAN);
        LiveFilter<float> live(rig.plan);
        const std::vector<float> single = live.run(frames);
        CHECK(live.filter.reset() == DIRACFLOW_OK);
        CHECK(same_bits(live.run(frames, true), single));
        const std::vector<float> first(frames.begin(), frames.begin() + channels);
        CHECK(!same_bits(
            live.run({frames.end() - channels, frames.end()}),
            LiveFilter<float>(rig.static_plan).run({frames.end() - channels, frames.end()})));
        live.filter.reset();
        CHECK(same_bits(live.run(first), LiveFilter<float>(rig.static_plan).run(first)));
    }
    CHECK(Filter<float>().reset() == DIRACFLOW_NOT_READY);
    CHECK(diracflow_reset(nullptr) == DIRACFLOW_BAD_ARGUMENT);
}

TEST_CASE("a tracker advances once a frame and health judges the frame's own readings") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        LiveFilter<float> checked(rig.plan);
        LiveFilter<float> alone(rig.static_plan);
        LiveFilter<float> plain(rig.plan);
        for (std::size_t t = 0; t < 300; ++t) {
            std::vector<float> in(&rig.frames[t * channels], &rig.frames[t * channels] + channels);
            const std::size_t spoiled = t % 9;
            in[spoiled] = t % 3 == 0 ? NAN : t % 3 == 1 ? 5 : in[spoiled];
            std::vector<float> out(channels);
            std::vector<float> estimate(channels);
            Health health{};
            Health own{};
            REQUIRE(checked.filter.process(in.data(), out.data(), health, nullptr,
                                           DIRACFLOW_DROP_SUSPECT) == 0);
            REQUIRE(alone.filter.process(in.data(), estimate.data(), own, nullptr,
                                         DIRACFLOW_DROP_SUSPECT) == 0);
            CHECK(health.chi2 == own.chi2);
            CHECK(health.suspect == own.suspect);
            // A projection's estimate is a complete frame with that same estimate.
            CHECK(sigmas_apart(as_vector(out), as_vector(plain.run(estimate)), rig.mesh.sigmas) <
                  0.01);
        }
    }
}

TEST_CASE("a frame that fails lets time pass and leaves no trace") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        const std::vector<float> truth = as_floats(arma::vectorise(rig.mesh.truth.tail_cols(300)));
        const std::vector<float> alone = LiveFilter<float>(rig.static_plan).run(rig.frames);
        std::vector<std::vector<float>> results;
        for (const float bad : {NAN, 8e37F}) {
            std::vector<float> frames = rig.frames;
            for (std::size_t k = 200 * channels; k < 203 * channels; ++k) {
                frames[k] = k % 2 == 0 ? bad : -bad;
            }
            LiveFilter<float> live(rig.plan);
            const std::vector<float> out = live.run(frames);
            CHECK(live.statuses[202] ==
                  (bad > 0 ? DIRACFLOW_OVERFLOW : DIRACFLOW_TOO_MANY_MISSING));
            CHECK(std::isnan(out[202 * channels]));
            CHECK(live.statuses[203] == DIRACFLOW_OK);
            CHECK(rig.apart(out, truth, 203, 220) < 0.7 * rig.apart(alone, truth, 203, 220));
            results.push_back(out);
        }
        CHECK(same_bits(results[0], results[1]));
    }
}

TEST_CASE("a tracker follows a ramp across frames that fail") {
    DesignOptions options = options_for(FilterKind::kirchhoff);
    options.rate = 1000;
    options.bandwidth = 10;
    const Network network = square_mesh(3);
    const Buffer plan = design(network, options);
    // Slow enough that standing still for the lost frames would not cause a restart.
    const arma::mat ramp =
        terminal_states(network).col(0) * arma::regspace<arma::rowvec>(0, 1e-3, 0.2);
    arma::mat readings = ramp;
    readings.cols(150, 154).fill(NAN);
    const arma::mat errors = filtered(plan, readings) - ramp;
    CHECK(rms_in_sigmas(errors.cols(155, 170), channel_sigmas(network, 0.01, 5e-6)) < 1e-3);
}

TEST_CASE("a tracker recovers at once from a wild frame and from a long outage") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        const std::vector<float> alone = LiveFilter<float>(rig.static_plan).run(rig.frames);
        for (const float wild : {1e3F, 1e15F, 1e31F}) {
            std::vector<float> frames = rig.frames;
            for (const std::size_t t : {1, 2, 100}) {
                frames[t * channels] = frames[t * channels + 12] = wild;
            }
            const std::vector<float> out = LiveFilter<float>(rig.plan).run(frames);
            for (const arma::uword t : {3, 4, 5, 6, 101, 102, 103, 104}) {
                CHECK(rig.apart(out, alone, t, t) < 1);
            }
        }
        LiveFilter<float> live(rig.plan);
        live.run(rig.frames);
        live.run(std::vector<float>(1000 * channels, NAN));
        CHECK(same_bits(live.run(rig.frames), LiveFilter<float>(rig.plan).run(rig.frames)));
    }
}

TEST_CASE("a change of kernel keeps a tracker's memory") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        const std::vector<float> whole = LiveFilter<float>(rig.plan).run(rig.frames);
        LiveFilter<float> live(rig.plan);
        std::vector<float> out;
        for (std::size_t t = 0; t < 300; t += 50) {
            (void)live.filter.use_kernel(static_cast<diracflow_kernel>(t / 50 % 5));
            const auto part =
                live.run({&rig.frames[t * channels], &rig.frames[t * channels] + 50 * channels});
            out.insert(out.end(), part.begin(), part.end());
        }
        CHECK(rig.apart(out, whole, 0, 299) < 1e-3);
    }
}

TEST_CASE("the minimal set-up refuses only a plan that needs more") {
    const TrackedMesh& rig = tracked_meshes()[0];
    Buffer workspace(checked_info(rig.plan).workspace_bytes);
    diracflow_filter filter{};
    const auto init = [&](const Buffer& plan) {
        return diracflow_init_minimal(&filter, plan.data(), plan.size(), workspace.data(),
                                      workspace.size());
    };
    std::vector<float> out(channels);
    CHECK(init(rig.static_plan) == DIRACFLOW_OK);
    CHECK(diracflow_process(&filter, rig.frames.data(), out.data()) == DIRACFLOW_OK);
    CHECK(init(rig.plan) == DIRACFLOW_UNSUPPORTED);
    CHECK(diracflow_process(&filter, rig.frames.data(), out.data()) == DIRACFLOW_NOT_READY);
}

TEST_CASE("no field of a tracker can reach outside the plan or the workspace") {
    for (const TrackedMesh& rig : tracked_meshes()) {
        const format::Offset start = format::extension_of(header_of(rig.plan)).tracker;
        const auto& tracker = *format::array_at<format::Tracker>(header_of(rig.plan), start);
        const auto refuses = [&](std::size_t byte) {
            Buffer plan = rig.plan;
            const std::uint32_t far = 1U << 30U;
            std::memcpy(plan.data() + byte, &far, sizeof far);
            reinterpret_cast<format::Header*>(plan.data())->checksum = format::checksum(
                plan.data() + format::checksum_start, plan.size() - format::checksum_start);
            diracflow_plan_info info{};
            return diracflow_query(plan.data(), plan.size(), &info) != DIRACFLOW_OK;
        };
        for (std::size_t byte = 0; byte < offsetof(format::Tracker, rate); byte += 4) {
            const bool unused =
                byte == offsetof(format::Tracker, rest_state) && tracker.rest_weights == 0;
            CHECK(refuses(start + byte) != unused);
        }
        for (std::size_t byte = 0; byte < offsetof(format::TimeResponse, gate); byte += 4) {
            CHECK(refuses(tracker.responses + byte));
        }
    }
}

} // namespace diracflow::test
