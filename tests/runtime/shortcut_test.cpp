#include "live_filter.hpp"
#include "strips.hpp"

#include "plan/plan_image.hpp"
#include "runtime/diracflow_format_shortcut.hpp"

#include <set>

#include <sys/mman.h>
#include <unistd.h>

namespace diracflow::test {
namespace {

format::Offset shortcut_of(const Buffer& plan) {
    return format::extension_of(header_of(plan)).shortcut;
}

const format::Shortcut& shortcut_in(const Buffer& plan) {
    return *format::array_at<format::Shortcut>(header_of(plan), shortcut_of(plan));
}

// The plan with every entry of its shortcut's matrix replaced, and its stages as they were.
Buffer with_false_shortcut(const Buffer& plan, float entry) {
    const format::Header& header = header_of(plan);
    format::Shortcut shortcut = shortcut_in(plan);
    const auto* table = format::table_of<float>(shortcut_in(plan));
    std::vector<float> words(sizeof shortcut / sizeof(float));
    words.insert(words.end(), table,
                 table + format::table_size(shortcut.method, header.inputs, shortcut.columns));
    PlanImage image(plan);
    shortcut.matrix = image.next_offset() + static_cast<format::Offset>(4 * words.size());
    std::memcpy(words.data(), &shortcut, sizeof shortcut);
    words.resize(words.size() + format::padded(shortcut.columns, format::group) *
                                    format::padded(header.outputs),
                 entry);
    format::Extension extension = format::extension_of(header);
    extension.shortcut = image.store(words);
    image.set_extension(extension);
    return image.finish(header);
}

template <class Action>
void on_every_kernel(const Buffer& plan, const Action& action) {
    LiveFilter<float> live(plan);
    for (diracflow_kernel kernel = 0; kernel <= DIRACFLOW_KERNEL_HELIUM; ++kernel) {
        if (live.filter.use_kernel(kernel) == DIRACFLOW_OK) {
            INFO(std::string(live.filter.kernel_name()));
            action(live, kernel);
        }
    }
}

bool has_room(diracflow_kernel kernel, const Buffer& plan) {
    const bool fits_avx2 =
        header_of(plan).outputs <= 48 || shortcut_in(plan).method != format::correction;
    return kernel == DIRACFLOW_KERNEL_AVX512 || (kernel == DIRACFLOW_KERNEL_AVX2 && fits_avx2);
}

// `readings` has a frame in each column.
void check_shortcut(const Buffer& plan, const arma::mat& readings, const arma::mat& exact,
                    const arma::vec& sigmas, double tolerance) {
    REQUIRE(shortcut_of(plan) != 0);
    const std::vector<float> in = as_floats(arma::vectorise(readings));
    on_every_kernel(plan, [&](LiveFilter<float>& live, diracflow_kernel) {
        const std::vector<float> out = live.run(in);
        CHECK(sigmas_apart(as_vector(out), arma::vectorise(exact),
                           arma::repmat(sigmas, exact.n_cols, 1)) < tolerance);
        CHECK(same_bits(live.run_checked(in), out));
    });
    on_every_kernel(with_false_shortcut(plan, 0), [&](auto& live, diracflow_kernel kernel) {
        const bool taken = !same_bits(live.run(in), live.run_checked(in));
        CHECK(taken == has_room(kernel, plan));
    });
}

arma::mat noise_frames_of(const arma::vec& sigmas) {
    arma::mat frames = arma::reshape(gaussian(sigmas.n_elem * 3, sigmas.n_elem), sigmas.n_elem, 3);
    return frames.each_col() % sigmas;
}

// A page between two that cannot be touched.
class FencedPage {
public:
    FencedPage()
        : pages_(static_cast<char*>(
              mmap(nullptr, 3 * size_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
        REQUIRE(mprotect(pages_ + size_, size_, PROT_READ | PROT_WRITE) == 0);
    }
    FencedPage(const FencedPage&) = delete;
    FencedPage& operator=(const FencedPage&) = delete;
    ~FencedPage() { munmap(pages_, 3 * size_); }

    float* begin() const { return reinterpret_cast<float*>(pages_ + size_); }
    float* end() const { return reinterpret_cast<float*>(pages_ + 2 * size_); }

private:
    std::size_t size_ = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    char* pages_;
};

} // namespace

TEST_CASE(
    "a shortcut gives the bits of the stages at each size, whichever sensors are calibrated") {
    for (std::size_t nodes = 2; nodes <= 24; ++nodes) {
        const Network network = triangle_strip(nodes);
        const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        const arma::mat values = noise_frames_of(sigmas);
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            const bool kirchhoff = filter == FilterKind::kirchhoff;
            if (kirchhoff && nodes < 3) {
                continue;
            }
            for (const int calibrated : {0, 1, 2, 3}) { // a bit for the nodes and one for the edges
                INFO(nodes, " nodes, kirchhoff ", kirchhoff, ", calibrated ", calibrated);
                DesignOptions options = options_for(filter);
                options.sensors = sensors_for(network, sigmas);
                arma::mat readings = values;
                for (std::size_t k = 0; k < sigmas.n_elem; ++k) {
                    if ((calibrated & (k < nodes ? 1 : 2)) != 0) {
                        Sensor& sensor = options.sensors[k];
                        sensor.gain = 1e-3 * static_cast<double>(k + 1);
                        sensor.offset = nodes % 3 == 0 ? 0 : sigmas(k) * static_cast<double>(k % 4);
                        readings.row(k) = (values.row(k) - sensor.offset) / sensor.gain;
                    }
                }
                check_shortcut(design(network, options), readings,
                               least_squares_matrix(network, kirchhoff, sigmas) * values, sigmas,
                               5e-5);
            }
        }
    }
}

TEST_CASE("a shortcut corrects every small network, with a ground or without") {
    for (std::size_t nodes = 2; nodes <= 8; ++nodes) {
        for (std::size_t edges = nodes; nodes + edges <= 17; ++edges) {
            for (const bool grounded : {false, true}) {
                INFO(nodes, " nodes, ", edges, " edges, grounded ", grounded);
                // A ring, wound as often as it takes. Its last edge may go to ground instead.
                Network network;
                network.name_ground("0");
                for (std::size_t k = 0; k < edges; ++k) {
                    const bool load = grounded && k + 1 == edges;
                    network.add_resistor("n" + std::to_string(k % nodes),
                                         load ? "0" : "n" + std::to_string((k + 1) % nodes),
                                         "R" + std::to_string(k),
                                         470.0 * static_cast<double>(k + 1));
                }
                const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
                const arma::mat values = noise_frames_of(sigmas);
                arma::mat exact(arma::size(values));
                for (arma::uword k = 0; k < values.n_cols; ++k) {
                    exact.col(k) =
                        dense_least_squares(network, false, sigmas, values.col(k)).estimate;
                }
                check_shortcut(design(network, options_for(FilterKind::ohm)), values, exact, sigmas,
                               5e-5);
            }
        }
    }
}

TEST_CASE("a shortcut projects on up to four modes") {
    std::set<std::pair<std::uint32_t, bool>> projections; // the modes, and whether in one vector
    for (const std::size_t nodes : {3, 4, 5, 6, 11, 12, 17, 22, 27, 32}) {
        for (std::size_t sources = 1; sources <= std::min<std::size_t>(4, nodes - 1); ++sources) {
            INFO(nodes, " nodes, ", sources, " sources");
            // A ladder: each node has a resistor to the next, and one to ground.
            Network network;
            network.name_ground("0");
            for (std::size_t k = 1; k <= nodes; ++k) {
                const std::string node = std::to_string(k);
                network.add_resistor(node, "0", "", 9000 + 100.0 * static_cast<double>(k));
                if (k < nodes) {
                    network.add_resistor(node, std::to_string(k + 1), "", 470);
                }
                if (k <= sources) {
                    network.mark_terminal(node);
                }
            }
            const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
            const arma::mat values = noise_frames_of(sigmas);
            arma::mat exact(arma::size(values));
            for (arma::uword k = 0; k < values.n_cols; ++k) {
                exact.col(k) = dense_least_squares(network, true, sigmas, values.col(k)).estimate;
            }
            const Buffer plan = design(network, options_for(FilterKind::kirchhoff));
            check_shortcut(plan, values, exact, sigmas, 5e-5);
            if (shortcut_in(plan).method == format::projection) {
                projections.insert({shortcut_in(plan).columns, sigmas.n_elem <= format::block});
            }
        }
    }
    CHECK(projections == decltype(projections){
                             {1, true}, {2, true}, {1, false}, {2, false}, {3, false}, {4, false}});
}

TEST_CASE("a shortcut may have more or fewer outputs than inputs") {
    for (std::size_t nodes = 3; nodes <= 20; ++nodes) {
        INFO(nodes, " nodes");
        const Network network = triangle_strip(nodes);
        const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
        const arma::mat values = noise_frames_of(sigmas);
        const arma::mat exact = least_squares_matrix(network, true, sigmas) * values;
        DesignOptions few_outputs = options_for(FilterKind::kirchhoff);
        const std::vector<std::string> names = network.channel_names();
        few_outputs.outputs = {names.begin(), names.begin() + 3};
        check_shortcut(design(network, few_outputs), values, exact.head_rows(3), sigmas.head(3),
                       5e-5);
        // The two terminals' potentials fix every channel.
        DesignOptions few_inputs = options_for(FilterKind::kirchhoff);
        few_inputs.sensors = {{names[0]}, {names[nodes - 1]}};
        check_shortcut(design(network, few_inputs), exact.rows(arma::uvec{0, nodes - 1}), exact,
                       sigmas, 5e-5);
    }
}

TEST_CASE("a shortcut takes drops to ground, and keeps small drops on a large potential") {
    for (const std::size_t nodes : {3, 8, 15, 16, 17, 24}) {
        INFO(nodes, " nodes");
        // Bus bars of 1 milliohm at 48 V, with a load of 4 ohms on the last.
        Network network;
        network.name_ground("0");
        arma::mat states = arma::join_cols(arma::eye(nodes, nodes), arma::zeros(nodes, nodes));
        arma::vec state(nodes);
        for (std::size_t k = 0; k < nodes; ++k) {
            const bool load = k + 1 == nodes;
            network.add_resistor("n" + std::to_string(k), load ? "0" : "n" + std::to_string(k + 1),
                                 "", load ? 4 : 1e-3);
            states(nodes + k, k) = load ? 0.25 : 1e3;
            if (!load) {
                states(nodes + k, k + 1) = -1e3;
            }
            state(k) = 48 - 0.012 * static_cast<double>(k);
        }
        const arma::vec sigmas = channel_sigmas(network, 1e-3, 0.5);
        const arma::mat noise = noise_frames_of(sigmas);
        const arma::mat values = arma::conv_to<arma::mat>::from(
            arma::conv_to<arma::fmat>::from(noise.each_col() + states * state));
        const arma::mat q = arma::orth(arma::mat(states.each_col() / sigmas));
        const arma::mat exact = arma::diagmat(sigmas) * q * q.t() * (values.each_col() / sigmas);
        DesignOptions options = options_for(FilterKind::ohm);
        options.sigma_node = 1e-3;
        options.sigma_edge = 0.5;
        const Buffer plan = design(network, options);
        check_shortcut(plan, values, exact, sigmas, 2e-3); // half the last bit of 48 V
        const arma::mat out = arma::reshape(
            as_vector(LiveFilter<float>(plan).run(as_floats(arma::vectorise(values)))), 2 * nodes,
            3);
        CHECK(arma::abs(out - exact).eval().tail_rows(nodes).max() < 2e-5 * 0.5);
    }
}

TEST_CASE("a reading that is missing or huge leaves the shortcut for the stages, in place too") {
    for (const std::size_t nodes : {3, 5, 12}) {
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            const Network network = triangle_strip(nodes);
            const Buffer plan = design(network, options_for(filter));
            REQUIRE(shortcut_of(plan) != 0);
            const std::size_t size = network.channel_count();
            const std::vector<float> good = as_floats(gaussian(size, 1));
            on_every_kernel(with_false_shortcut(plan, 0), [&](auto& live, diracflow_kernel) {
                for (std::size_t k = 0; k < size; ++k) {
                    for (const float bad : {NAN, -INFINITY, 9.9e37F, -8.9e37F, 0x1p32F}) {
                        INFO(nodes, " nodes, ", bad, " at ", k);
                        std::vector<float> frame = good;
                        frame[k] = bad;
                        const std::vector<float> expected = live.run_checked(frame);
                        CHECK(live.filter.process(frame.data(), frame.data()) == live.statuses[0]);
                        CHECK(same_bits(frame, expected));
                    }
                }
            });
        }
    }
}

TEST_CASE("a shortcut that could overflow is not taken") {
    const Network network = triangle_strip(5);
    const Buffer plan = design(network, options_for(FilterKind::ohm));
    const std::vector<float> in = as_floats(gaussian(network.channel_count(), 1));
    for (const float entry : {-0x1p28F, NAN}) {
        on_every_kernel(with_false_shortcut(plan, entry), [&](auto& live, diracflow_kernel) {
            CHECK(same_bits(live.run(in), live.run_checked(in)));
        });
    }
}

TEST_CASE("a retuned filter leaves its shortcut, and stays off it on another kernel") {
    const Network network = triangle_strip(7);
    const Buffer plan = design(network, options_for(FilterKind::dirac));
    REQUIRE(shortcut_of(plan) != 0);
    const std::vector<float> in = as_floats(gaussian(network.channel_count(), 1));
    const arma::vec exact = arma::solve(DenseDirac(network).system(7, -0.5), as_vector(in));
    LiveFilter<float> live(plan);
    REQUIRE(live.filter.retune(7, -0.5F) == DIRACFLOW_OK);
    CHECK(arma::abs(as_vector(live.run(in)) - exact).max() < 1e-5);
    for (diracflow_kernel kernel = 0; live.filter.use_kernel(kernel) == DIRACFLOW_OK; ++kernel) {
        CHECK(arma::abs(as_vector(live.run(in)) - exact).max() < 1e-5);
    }
}

TEST_CASE("no kernel touches a byte before or after a frame") {
    const FencedPage page;
    for (std::size_t nodes = 3; nodes <= 36; ++nodes) {
        for (const FilterKind filter :
             {FilterKind::ohm, FilterKind::kirchhoff, FilterKind::dirac}) {
            const Network network = triangle_strip(nodes);
            const std::vector<float> in = as_floats(gaussian(network.channel_count(), 1));
            on_every_kernel(design(network, options_for(filter)), [&](auto& live, auto) {
                for (float* frame : {page.begin(), page.end() - in.size()}) {
                    std::copy(in.begin(), in.end(), frame);
                    CHECK(live.filter.process(frame, frame) == DIRACFLOW_OK);
                    CHECK(same_bits({frame, frame + in.size()}, live.run_checked(in)));
                }
            });
        }
    }
}

} // namespace diracflow::test
