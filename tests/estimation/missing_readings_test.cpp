#include "estimation/missing_readings.hpp"

#include <doctest/doctest.h>

TEST_CASE("missing readings of one quantity take the mean of the others") {
    // Four sensors on one quantity: H is 1/4 everywhere. Two read 1 and 5.
    const arma::mat block{{0.75, -0.25}, {-0.25, 0.75}};
    const auto filled = diracflow::solve_missing(block, arma::vec{1.5, 1.5});
    CHECK(filled.values[0] == doctest::Approx(3));
    CHECK(filled.values[1] == doctest::Approx(3));
    CHECK(filled.rank == 2);
    CHECK_FALSE(filled.undetermined.has_value());
}

TEST_CASE("a missing reading that nothing else determines is named and left at 0") {
    const arma::mat block{{0.5, 0}, {0, 0}};
    const auto filled = diracflow::solve_missing(block, arma::vec{2, 0});
    CHECK(filled.values[0] == doctest::Approx(4));
    CHECK(filled.values[1] == 0);
    CHECK(filled.rank == 1);
    CHECK(filled.undetermined.value_or(0) == 1);
}
