#include "base/option_names.hpp"

#include <doctest/doctest.h>

using diracflow::with_flags;

TEST_CASE("the command respells the library's options as its own flags") {
    CHECK(with_flags("give options.sigma_node, or options.sensors.") ==
          "give --sigma-node, or --sensors.");
    CHECK(with_flags("use options.precision = f64 or options.engine = automatic") ==
          "use --precision f64 or --engine auto");
    CHECK(with_flags("name them with Network::mark_terminal") == "name them with --terminals");
    CHECK(with_flags("options.csv:3: options.asc") == "options.csv:3: options.asc");
}
