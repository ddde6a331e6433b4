#include "live_filter.hpp"
#include "strips.hpp"

#include "plan/plan_image.hpp"

#include <set>

namespace diracflow::test {
namespace {

// Checks single frames against `exact`, and the other calls against single frames, on every kernel.
template <class Sample>
std::set<std::string> check_kernels(const Buffer& plan, const arma::mat& exact,
                                    const arma::vec& units, double tolerance) {
    const arma::uword count = 26 + units.n_elem % 7;
    arma::mat frames = arma::reshape(gaussian(units.n_elem * count, count), units.n_elem, count);
    frames.each_col() %= units;
    const std::vector<Sample> in(frames.begin(), frames.end());
    std::set<std::string> kernels;
    LiveFilter<Sample> live(plan);
    for (diracflow_kernel kernel = 0; kernel <= DIRACFLOW_KERNEL_HELIUM; ++kernel) {
        if (live.filter.use_kernel(kernel) == DIRACFLOW_OK) {
            INFO(std::string(live.filter.kernel_name()));
            kernels.insert(live.filter.kernel_name());
            const std::vector<Sample> out = live.run(in);
            CHECK(sigmas_apart(as_vector(out), arma::vectorise(exact * frames),
                               arma::repmat(units, count, 1)) < tolerance);
            CHECK(same_bits(live.run(in, true), out));
            CHECK(same_bits(live.run_checked(in), out));
        }
    }
    return kernels;
}

void check_both_precisions(const Network& network, DesignOptions options, const arma::mat& exact,
                           const arma::vec& units) {
    const auto kernels = check_kernels<float>(design(network, options), exact, units, 5e-5);
    options.precision = Precision::f64;
    CHECK(check_kernels<double>(design(network, options), exact, units, 1e-9) == kernels);
    CHECK(kernels.count("plain") == 1);
#if defined(__x86_64__)
    CHECK(kernels.count("sse2") == 1);
    CHECK(kernels.count("avx2") == (__builtin_cpu_supports("avx2") ? 1 : 0));
    CHECK(kernels.count("avx512") == (__builtin_cpu_supports("avx512vl") ? 1 : 0));
#endif
}

// Of the recurrence's tiles, the share that lies along diagonals.
double diagonal_share(const Buffer& plan) {
    const format::Header& header = header_of(plan);
    const auto* stage = format::array_at<format::Stage>(header, header.stages);
    const auto* end = stage + header.stage_count;
    stage = std::find_if(stage, end, [](auto& each) { return each.kind == format::chebyshev; });
    REQUIRE(stage != end);
    if (stage->diagonals == 0) {
        return 0;
    }
    const std::uint32_t count = format::array_at<std::uint32_t>(
        header, stage->tile_starts)[format::padded(stage->rows) / format::block];
    const auto* columns = format::array_at<std::int32_t>(header, stage->diagonals);
    return 1 - static_cast<double>(std::count(columns, columns + count, format::no_diagonal)) /
                   static_cast<double>(count);
}

} // namespace

TEST_CASE("every kernel filters by dirac at every remainder length") {
    for (std::size_t nodes = 2; nodes <= 97; nodes += nodes < 34 ? 1 : 21) {
        Network network = triangle_strip(nodes);
        network.fill_triangles();
        const arma::mat exact = arma::inv(DenseDirac(network).system(2.82, 0.95));
        for (const Variant variant :
             {Variant{Engine::spectral, Target::host}, every_variant[1], every_variant[2]}) {
            INFO(nodes, " nodes, engine ", int(variant.engine), ", target ", int(variant.target));
            check_both_precisions(network, options_for(FilterKind::dirac, variant), exact,
                                  arma::ones(exact.n_rows));
        }
    }
}

TEST_CASE("every kernel filters a mesh along its diagonals, and a patched one partly so") {
    bool all_along = false;
    bool some_along = false;
    for (std::size_t side = 3; side <= 13; ++side) {
        for (const bool patched : {false, true}) {
            INFO("side ", side, ", patched ", patched);
            Network network = square_mesh(side);
            for (std::size_t k = 0; k < 3 && patched; ++k) {
                network.add_resistor("n" + std::to_string(k), "n" + std::to_string(8 - k), "", 900);
            }
            const Buffer plan = design(network, options_for(FilterKind::dirac, {Engine::sparse}));
            const arma::mat exact = arma::inv(DenseDirac(network).system(2.82, 0.95));
            check_kernels<float>(plan, exact, arma::ones(exact.n_rows), 5e-5);
            const double share = diagonal_share(plan);
            all_along = all_along || (side > 8 && share == 1);
            some_along = some_along || (share > 0 && share < 1);
        }
    }
    CHECK(all_along);
    CHECK(some_along);
}

TEST_CASE("what overflowed on one kernel does not reach the diagonals of another") {
    // 100 nodes end in the first half of a block, which only the widest vectors write whole.
    const Network network = square_mesh(10);
    const Buffer plan = design(network, options_for(FilterKind::dirac, {Engine::sparse}));
    REQUIRE(diagonal_share(plan) > 0);
    const std::vector<float> good = as_floats(gaussian(network.channel_count(), 1));
    const std::vector<float> huge = as_floats(8.9e37 * arma::sign(as_vector(good)));
    const arma::vec exact = arma::solve(DenseDirac(network).system(2.82, 0.95), as_vector(good));
    LiveFilter<float> live(plan);
    for (diracflow_kernel first = 0; live.filter.use_kernel(first) == DIRACFLOW_OK; ++first) {
        for (diracflow_kernel next = 0; live.filter.use_kernel(next) == DIRACFLOW_OK; ++next) {
            REQUIRE(live.filter.use_kernel(first) == DIRACFLOW_OK);
            live.run(huge);
            CHECK(live.statuses[0] == DIRACFLOW_OVERFLOW);
            REQUIRE((next == first || live.filter.use_kernel(next) == DIRACFLOW_OK));
            CHECK(sigmas_apart(as_vector(live.run(good)), exact, arma::ones(exact.n_elem)) < 5e-5);
        }
    }
}

TEST_CASE("every kernel filters by ohm and kirchhoff at every remainder length") {
    for (std::size_t nodes = 3; nodes <= 97; nodes += nodes < 34 ? 1 : 21) {
        const Network network = triangle_strip(nodes);
        const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            const bool kirchhoff = filter == FilterKind::kirchhoff;
            const arma::mat exact = least_squares_matrix(network, kirchhoff, sigmas);
            for (const Engine engine : {Engine::spectral, Engine::sparse}) {
                INFO(nodes, " nodes, kirchhoff ", kirchhoff, ", engine ", int(engine));
                if (!kirchhoff || engine == Engine::spectral) {
                    check_both_precisions(network, options_for(filter, {engine}), exact, sigmas);
                }
            }
        }
    }
}

TEST_CASE("every kernel solves through a factor that is stored once") {
    const Network network = square_mesh(50);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const std::size_t size = sigmas.n_elem;
    const std::vector<float> frames =
        as_floats(gaussian(size * 16, 3) % arma::repmat(sigmas, 16, 1));
    // The reference substitutes row by row, in float64.
    DesignOptions in_rows = options_for(FilterKind::ohm, {Engine::sparse, Target::mcu});
    in_rows.precision = Precision::f64;
    const arma::vec expected = Designed(network, in_rows)(as_vector(frames).head(size));

    const Buffer plan = design(network, options_for(FilterKind::ohm));
    const auto* stages = format::array_at<format::Stage>(header_of(plan), header_of(plan).stages);
    const auto* scatter = std::find_if(stages, stages + header_of(plan).stage_count,
                                       [](auto& stage) { return stage.kind == format::scatter; });
    REQUIRE(scatter + 2 < stages + header_of(plan).stage_count);
    CHECK(scatter[2].values == scatter->values);
    LiveFilter<float> live(plan);
    for (diracflow_kernel kernel = 0; kernel <= DIRACFLOW_KERNEL_HELIUM; ++kernel) {
        if (live.filter.use_kernel(kernel) == DIRACFLOW_OK) {
            INFO(std::string(live.filter.kernel_name()));
            const std::vector<float> out = live.run(frames);
            CHECK(sigmas_apart(as_vector(out).head(size), expected, sigmas) < 5e-5);
            CHECK(same_bits(live.run(frames, true), out));
        }
    }
}

TEST_CASE("a bad frame gets a status and spoils no other frame on any kernel") {
    const Network network = square_mesh(5);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const std::size_t size = sigmas.n_elem;
    const auto good = as_floats(gaussian(size * 32, 1) % arma::repmat(sigmas, 32, 1));
    std::vector<float> bad = good;
    bad[2 * size + 7] = NAN;
    bad[5 * size + size - 1] = -INFINITY;
    bad[9 * size] = 9.9e37F;
    for (std::size_t k = 0; k < size; ++k) {
        bad[12 * size + k] = k % 3 == 0 ? -8.9e37F : 8.9e37F;
    }
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Variant variant : every_variant) {
            DesignOptions options = options_for(filter, variant);
            options.sigma_node = 0.01;
            options.sigma_edge = 5e-6;
            options.max_dropouts = 0;
            const Buffer plan = design(network, options);
            LiveFilter<float> live(plan);
            for (diracflow_kernel kernel = 0; live.filter.use_kernel(kernel) == 0; ++kernel) {
                std::vector<float> expected = live.run(good);
                std::vector<Status> statuses(32, DIRACFLOW_OK);
                for (const std::size_t frame : {2, 5, 9, 12}) {
                    std::fill_n(&expected[frame * size], size, NAN);
                    statuses[frame] = frame == 12 ? DIRACFLOW_OVERFLOW : DIRACFLOW_TOO_MANY_MISSING;
                }
                for (const bool batch : {false, true}) {
                    CHECK(same_bits(live.run(bad, batch), expected));
                    CHECK(live.statuses == statuses);
                }
            }
        }
    }
}

TEST_CASE("frames and batches can be filtered in place") {
    const Network network = random_complex(3);
    std::vector<float> frames = as_floats(gaussian(network.channel_count() * 29, 2));
    frames[network.channel_count() * 4 + 1] = NAN;
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::adaptive}) {
        const Buffer plan = design(network, options_for(filter));
        LiveFilter<float> live(plan);
        const std::vector<float> expected = live.run(frames);
        std::vector<float> singly = frames;
        for (std::size_t k = 0; k < 29; ++k) {
            float* frame = &singly[k * live.info.inputs];
            CHECK(live.filter.process(frame, frame) == live.statuses[k]);
        }
        CHECK(same_bits(singly, expected));
        std::vector<float> together = frames;
        Buffer lanes(live.filter.batch_workspace_bytes());
        CHECK(live.filter.process_batch(together.data(), together.data(), 29, nullptr, lanes.data(),
                                        lanes.size()) == live.statuses[4]);
        CHECK(same_bits(together, expected));
    }
}

} // namespace diracflow::test
