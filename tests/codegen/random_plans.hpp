// Seeded designs that reach every filter, engine, target and precision.
#pragma once

#include "spectral/filters.hpp"
#include "support/compiled.hpp"
#include "support/networks.hpp"

namespace diracflow::test {

struct RandomPlan {
    Network network;
    DesignOptions options;
};

inline DesignOptions firmware_options(FilterKind filter, Engine engine = Engine::automatic,
                                      Target target = Target::mcu) {
    DesignOptions options;
    options.filter = filter;
    options.engine = engine;
    options.target = target;
    if (is_circuit_filter(filter)) {
        options.sigma_node = 10e-3;
        options.sigma_edge = 5e-6;
    } else {
        options.gamma = 2.82;
        options.z = filter == FilterKind::dirac ? 0.6 : 0;
    }
    return options;
}

inline RandomPlan random_plan(std::uint64_t seed) {
    constexpr FilterKind filters[] = {
        FilterKind::ohm,      FilterKind::kirchhoff, FilterKind::dirac,
        FilterKind::ohm,      FilterKind::kirchhoff, FilterKind::curl,
        FilterKind::bandpass, FilterKind::adaptive,  FilterKind::harmonic};
    Random random(seed + 100);
    const FilterKind filter = filters[seed % std::size(filters)];
    const bool circuit = is_circuit_filter(filter);
    const bool sparse = (circuit || filter == FilterKind::dirac) && random.below(2) == 0;
    RandomPlan plan{{},
                    firmware_options(filter, sparse ? Engine::sparse : Engine::spectral,
                                     random.below(3) == 0 ? Target::host : Target::mcu)};
    plan.options.precision = random.below(5) == 0 ? Precision::f64 : Precision::f32;
    if (!circuit) {
        add_random_patch(plan.network, random, "p", 3 + random.below(2), 3 + random.below(2), true);
        return plan;
    }
    plan.network = square_mesh(2 + random.below(4), 470, random.uniform(1000, 10000));
    const std::uint64_t wiring = random.below(3);
    for (Sensor sensor : counting_sensors(plan.network)) {
        sensor.sigma *= random.uniform(0.7, 2);
        sensor.gain *= random.below(4) == 0 ? -1 : 1;
        if (wiring == 1 || (wiring == 2 && (sensor.channel[0] == 'v' || random.below(4) != 0))) {
            plan.options.sensors.push_back(sensor);
        }
    }
    return plan;
}

inline void check_runs(const std::vector<Compiled>& subjects, const std::string& compiler) {
    const std::vector<CompiledRun> runs = run_here(subjects, compiler);
    for (std::size_t k = 0; k < runs.size(); ++k) {
        check_run(subjects[k], runs[k]);
    }
}

} // namespace diracflow::test
