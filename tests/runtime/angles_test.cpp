#include "live_filter.hpp"

#include "plan/plan_image.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {

// A chain whose potentials stand for angles in degrees, and whose currents are their differences.
TEST_CASE("angles are filtered across the wrap and come out on their own turn") {
    Network network;
    network.add_resistor("a", "b", "R1", 1);
    network.add_resistor("b", "c", "R2", 1);
    DesignOptions options = options_for(FilterKind::ohm);
    options.sigma_node = options.sigma_edge = 0.1;
    const Buffer plain = design(network, options);
    const Buffer plan =
        with_angles(plain, {{0, 0, 0}, {1, 0, 1}, {2, 1, 2}}, {360, 0, 360, 0, 360, 0});
    const std::vector<float> unwrapped{170.1F, 185, 199.8F, -15, -15};
    const std::vector<float> turns{0, -360, 720, 0, 0};
    for (const int gone : {3, 0, 1}) {
        std::vector<float> frame = unwrapped;
        frame[gone] = NAN;
        const arma::vec expected = as_vector(LiveFilter<float>(plain).run(frame));
        for (std::size_t k = 0; k < frame.size(); ++k) {
            frame[k] += turns[k];
        }
        // A missing angle comes out on its parent's turn, and a missing root on the next angle's.
        arma::vec shift = as_vector(turns);
        shift(gone) = gone == 0 ? -360 : 0;
        for (const bool batch : {false, true}) {
            const arma::vec result = as_vector(LiveFilter<float>(plan).run(frame, batch));
            CHECK(arma::abs(result - expected - shift).max() < 1e-3);
        }
    }
    CHECK(contains(refusal([&] {
                       checked_info(with_angles(plain, {{5, 0, 0}}, {360, 0}));
                   }),
                   "index"));
    CHECK(contains(refusal([&] {
                       checked_info(with_angles(plain, {{0, 0, 5}}, {360, 0}));
                   }),
                   "index"));
}

} // namespace diracflow::test
