#include "base/chi_square.hpp"

#include <doctest/doctest.h>

#include <array>
#include <vector>

TEST_CASE("chi-square's tail and limit agree with SciPy's chi2.isf") {
    const std::vector<std::array<double, 3>> rows{
        {1, 0.5, 0.45493642312},       {1, 0.0005, 12.1156651464},
        {1, 1e-12, 50.8441279118},     {2, 0.5, 1.38629436112},
        {2, 0.0005, 15.2018049191},    {2, 1e-12, 55.2620422319},
        {7, 0.5, 6.34581119552},       {7, 0.0005, 26.017767709},
        {7, 1e-12, 70.8384282558},     {172, 0.5, 171.33379466},
        {172, 0.0005, 239.646217209},  {172, 1e-12, 336.378936009},
        {100000, 0.5, 99999.3333341},  {100000, 0.0005, 101478.12311},
        {100000, 1e-12, 103178.313318}};
    for (const auto& [dof, probability, value] : rows) {
        CHECK(diracflow::chi_square_limit(probability, dof) ==
              doctest::Approx(value).epsilon(1e-9));
        CHECK(diracflow::chi_square_tail(value, dof) / probability ==
              doctest::Approx(1).epsilon(1e-7));
    }
    CHECK(diracflow::chi_square_limit(0.01, 0) == 0);
}
