#include "live_filter.hpp"

#include "support/drives.hpp"

#include <thread>

namespace {
thread_local volatile std::size_t allocations = 0;

void count_allocation() {
    allocations = allocations + 1;
}
} // namespace

// Counts at the C allocator, which operator new goes through too.
#if defined(__SANITIZE_ADDRESS__)
extern "C" void __sanitizer_malloc_hook(const volatile void* /*block*/, size_t /*size*/) {
    count_allocation();
}
#else
extern "C" {
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void* __libc_memalign(size_t alignment, size_t size);

void* malloc(size_t size) noexcept {
    count_allocation();
    return __libc_malloc(size);
}
void* calloc(size_t count, size_t size) noexcept {
    count_allocation();
    return __libc_calloc(count, size);
}
void* realloc(void* block, size_t size) noexcept {
    count_allocation();
    return __libc_realloc(block, size);
}
void* aligned_alloc(size_t alignment, size_t size) noexcept {
    count_allocation();
    return __libc_memalign(alignment, size);
}
}
#endif

namespace diracflow::test {

TEST_CASE("set-up and filtering allocate nothing") {
    const Network network = square_mesh(6);
    const std::size_t size = network.channel_count();
    for (const FilterKind kind :
         {FilterKind::dirac, FilterKind::adaptive, FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Engine engine : {Engine::spectral, Engine::sparse}) {
            if (kind == FilterKind::adaptive && engine == Engine::sparse) {
                continue;
            }
            const std::size_t at_start = allocations;
            const Buffer plan = design(network, options_for(kind, {engine}));
            REQUIRE(allocations > at_start); // the counter works
            Guarded workspace(checked_info(plan).workspace_bytes);
            Buffer lanes(1U << 20U);
            std::vector<float> in = as_floats(gaussian(16 * size, 1));
            std::vector<float> out(in.size());
            in[size + 3] = NAN;
            Filter<float> filter;
            Health health{};

            const std::size_t before = allocations;
            const std::array statuses{
                filter.init(plan.data(), plan.size(), workspace.data(), workspace.size()),
                filter.process(in.data(), out.data()),
                filter.process(&in[size], out.data(), health),
                filter.process_batch(in.data(), out.data(), 16, nullptr, lanes.data(),
                                     lanes.size()),
                filter.retune(1, 0.5F),
                filter.coefficients(in.data(), out.data(), nullptr, out.size())};
            const std::size_t after = allocations;

            CHECK(after == before);
            CHECK(workspace.intact());
            CHECK(statuses[1] == DIRACFLOW_OK);
            CHECK((statuses[3] == DIRACFLOW_OK) == (kind != FilterKind::adaptive));
            CHECK((statuses[4] == DIRACFLOW_OK) ==
                  (kind == FilterKind::dirac && engine == Engine::spectral));
        }
    }
}

// The frames repeat, so the results must too: any drift would add up over the repeats.
TEST_CASE("ten million tracked frames on 48 V show no drift and allocate nothing") {
    constexpr std::size_t period = 10'000; // whole cycles of each sine
    DrivenMesh mesh = driven_mesh(MeshDrive::slow_sines, period, 2);
    mesh.truth.head_rows(4) += 48;
    mesh.readings.head_rows(4) += 48;
    const Buffer plan = design(mesh.network, learning_from(mesh, FilterKind::ohm));
    LiveFilter<float> live(plan);
    Buffer lanes(live.filter.batch_workspace_bytes());
    const std::vector<float> in = as_floats(arma::vectorise(mesh.readings));
    std::vector<float> early(in.size());
    std::vector<float> late(in.size());

    const std::size_t before = allocations;
    Status status = DIRACFLOW_OK;
    for (int repeat = 0; repeat < 1000 && status == DIRACFLOW_OK; ++repeat) {
        status = live.filter.process_batch(in.data(), repeat < 2 ? early.data() : late.data(),
                                           period, nullptr, lanes.data(), lanes.size());
    }
    const std::size_t after = allocations;

    CHECK(after == before);
    CHECK(status == DIRACFLOW_OK);
    const auto as_frames = [&](const std::vector<float>& out) -> arma::mat {
        return arma::reshape(as_vector(out), arma::size(mesh.truth));
    };
    CHECK(rms_in_sigmas(as_frames(late) - as_frames(early), mesh.sigmas) < 1e-3);
    CHECK(rms_in_sigmas(as_frames(late) - mesh.truth, mesh.sigmas) < 0.25); // 0.71 untracked
}

TEST_CASE("filters that share a plan run at the same time") {
    const Network network = random_complex(2);
    const Buffer plan = design(network, options_for(FilterKind::dirac, {Engine::spectral}));
    const Buffer original = plan; // NOLINT(performance-unnecessary-copy-initialization)
    const auto frames = as_floats(gaussian(network.channel_count() * 2000, 4));
    LiveFilter<float> first(plan);
    LiveFilter<float> second(plan);
    REQUIRE(second.filter.retune(9, -0.5F) == DIRACFLOW_OK);
    const auto alone = std::pair(first.run(frames), second.run(frames));
    std::vector<float> beside;
    std::thread other([&] { beside = second.run(frames); });
    CHECK(same_bits(first.run(frames), alone.first));
    other.join();
    CHECK(same_bits(beside, alone.second));
    CHECK(std::memcmp(plan.data(), original.data(), plan.size()) == 0);
}

} // namespace diracflow::test
