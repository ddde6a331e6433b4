// Designs a filter for a resistor bridge held in memory, and cleans up one frame with it.
#include <diracflow/design/plan.hpp>
#include <diracflow/diracflow.hpp>

#include <cstdio>

namespace {

diracflow::Buffer design_bridge() {
    diracflow::Network network;
    network.name_ground("0");
    network.add_resistor("top", "left", "R1", 1000);
    network.add_resistor("top", "right", "R2", 2200);
    network.add_resistor("left", "0", "R3", 4700);
    network.add_resistor("right", "0", "R4", 1000);
    network.add_resistor("left", "right", "R5", 470);
    network.mark_terminal("top");

    diracflow::DesignOptions options;
    options.filter = diracflow::FilterKind::kirchhoff;
    options.sigma_node = 10e-3; // volts
    options.sigma_edge = 5e-6;  // amperes
    return diracflow::design(network, options);
}

void require(diracflow::Status status) {
    if (status != DIRACFLOW_OK) {
        throw diracflow::Error(diracflow_status_name(status));
    }
}

} // namespace

int main() try {
    const diracflow::Buffer plan = design_bridge();
    diracflow::Buffer workspace(diracflow::describe(plan).workspace_bytes);
    diracflow::Filter<float> filter;
    require(filter.init(plan.data(), plan.size(), workspace.data(), workspace.size()));

    // The nodes and then the edges, in the order in which they were added.
    const std::array<float, 8> noisy{3.288F,  2.031F,  1.612F,    1.289e-3F,
                                     771e-6F, 423e-6F, 1.612e-3F, 859e-6F};
    std::array<float, 8> clean{};
    require(filter.process(noisy.data(), clean.data()));

    for (std::uint32_t k = 0; k < clean.size(); ++k) {
        std::printf("%-9s %10.6f -> %10.6f\n", filter.output_name(k), noisy[k], clean[k]);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
