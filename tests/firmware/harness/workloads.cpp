#include "harness/workloads.hpp"

#include "base/option_names.hpp"
#include "io/network_file.hpp"
#include "io/tables/network_tables.hpp"
#include "spectral/filters.hpp"
#include "support/drives.hpp"

namespace diracflow::test {
namespace {

constexpr std::uint32_t common_steps = TRIAL_FRAMES | TRIAL_DROPOUTS | TRIAL_BATCH;

std::string trial_name(const DesignOptions& options, const std::string& suffix) {
    return std::string(name_of(options.filter)) + "_" + name_of(options.engine) + "_" + suffix;
}

Trial whole_trial(const DesignOptions& options, const std::string& suffix) {
    const bool circuit = is_circuit_filter(options.filter);
    Network network;
    Random random(3);
    add_random_patch(network, random, "p", 3, 3, true);
    Buffer plan = design(circuit ? square_mesh(4) : network, options);
    const std::uint32_t steps = common_steps | (circuit ? TRIAL_HEALTH : 0) |
                                (describe(plan).retunable ? TRIAL_SPECTRUM : 0);
    return {trial_name(options, suffix), steps, std::move(plan)};
}

// Two channels in three are wired, through amplifiers.
Trial partly_wired_trial(Engine engine) {
    const Network network = square_mesh(4);
    DesignOptions options = mcu_options(FilterKind::ohm, engine);
    const std::vector<std::string> channels = network.channel_names();
    for (std::size_t k = 0; k < channels.size(); ++k) {
        if (k % 3 != 1) {
            const bool voltage = k < network.nodes().size();
            options.sensors.push_back({channels[k], 0, "", -0.5, voltage ? 0.25 : 1e-4});
        }
    }
    return {trial_name(options, "partly_wired"), common_steps, design(network, options)};
}

// size + 2 nodes, 3 size + 1 edges and size triangles: each takes every remainder of 16.
Network triangle_fan(std::size_t size) {
    Network network;
    Random random(size);
    const auto join = [&](const std::string& from, const std::string& to) {
        network.add_resistor(from, to, "", random.uniform(470, 4700));
    };
    join("hub", "0");
    for (std::size_t k = 1; k <= size; ++k) {
        join("hub", std::to_string(k));
        join(std::to_string(k - 1), std::to_string(k));
        network.add_resistor("hub", std::to_string(k), "twin" + std::to_string(k), 1000);
    }
    return network;
}

} // namespace

Network bridge_network() {
    return io::read_network(source_path("examples/firmware/bridge.cir"), [](const std::string&) {});
}

Network drifter_network() {
    const io::Warn ignore = [](const std::string&) {};
    Network network = io::read_edge_list(data_path("drifters/edges.csv"), ignore, "");
    io::read_faces(data_path("drifters/faces.csv"), network, ignore);
    return network;
}

DesignOptions mcu_options(FilterKind filter, Engine engine) {
    DesignOptions options;
    options.filter = filter;
    options.engine = engine;
    options.target = Target::mcu;
    if (is_circuit_filter(filter)) {
        options.sigma_node = 10e-3;
        options.sigma_edge = 5e-6;
        options.sigma_face = 5e-6;
    } else if (filter == FilterKind::dirac) {
        options.gamma = 2.82;
        options.z = 0.95;
    } else {
        options.gamma = 20;
    }
    return options;
}

Compiled counted(const std::string& name, const Network& network, FilterKind filter,
                 codegen::StandaloneOptions options) {
    DesignOptions design_options = mcu_options(filter);
    if (options.fixed_bits != 0) {
        design_options.sensors = counting_sensors(network, options.fixed_bits > 16 ? 500 : 5);
    }
    options.name = name;
    Compiled subject = compile(network, design_options, options);
    subject.counted = true;
    return subject;
}

Compiled counted_tracker(const std::string& name, std::size_t side, FilterKind filter,
                         codegen::StandaloneOptions options) {
    constexpr std::ptrdiff_t learned = 2000;
    const DrivenMesh mesh = driven_mesh(MeshDrive::fast_sines, learned + 6, side);
    DesignOptions design_options = mcu_options(filter);
    std::vector<Frame> frames = frames_of(mesh.readings);
    if (options.fixed_bits != 0) {
        design_options.sensors = counting_sensors(mesh.network);
        convert_to_counts(frames, design_options.sensors);
    }
    design_options.track.assign(frames.begin(), frames.begin() + learned);
    options.name = name;
    Compiled subject{options, design(mesh.network, design_options)};
    subject.reference = subject.plan;
    subject.code = codegen::standalone_sources(subject.plan, options);
    subject.frames.assign(frames.begin() + learned, frames.end());
    subject.counted = true;
    return subject;
}

Trials everyday_trials() {
    Trials trials;
    for (const Engine engine : {Engine::spectral, Engine::sparse}) {
        for (const FilterKind filter :
             {FilterKind::dirac, FilterKind::ohm, FilterKind::kirchhoff}) {
            DesignOptions options = mcu_options(filter, engine);
            trials.push_back(whole_trial(options, "mcu"));
            options.target = Target::host;
            trials.push_back(whole_trial(options, "host"));
        }
        trials.push_back(partly_wired_trial(engine));
    }
    trials.push_back(whole_trial(mcu_options(FilterKind::adaptive, Engine::spectral), "mcu"));

    for (DesignOptions options : {mcu_options(FilterKind::dirac, Engine::spectral),
                                  mcu_options(FilterKind::ohm, Engine::sparse)}) {
        options.precision = Precision::f64;
        trials.push_back(whole_trial(options, "f64"));
    }
    return trials;
}

Trials remainder_trials() {
    Trials trials;
    for (std::size_t size = 1; size <= 16; ++size) {
        Network network = triangle_fan(size);
        network.fill_triangles();
        for (const Engine engine : {Engine::spectral, Engine::sparse}) {
            for (const FilterKind filter : {FilterKind::dirac, FilterKind::ohm}) {
                DesignOptions options = mcu_options(filter, engine);
                options.target = size % 2 == 0 ? Target::host : Target::mcu;
                trials.push_back({trial_name(options, std::to_string(size)),
                                  TRIAL_FRAMES | TRIAL_BATCH, design(network, options)});
            }
        }
    }
    return trials;
}

} // namespace diracflow::test
