// A mesh driven at its four corners in four ways, for the tests and the benchmark of tracking.
#pragma once

#include "plan/runner.hpp"
#include "support/networks.hpp"

#include <armadillo>

namespace diracflow::test {

enum class MeshDrive { fast_sines, slow_sines, steps, new_states };

// Each column is a frame.
struct DrivenMesh {
    Network network;
    arma::vec sigmas; // 10 mV and 5 uA
    arma::mat truth;
    arma::mat readings;
};

// The potentials and currents for 1 V at each terminal in turn, by a dense solve.
inline arma::mat terminal_states(const Network& network) {
    const std::size_t nodes = network.nodes().size();
    arma::mat incidence(network.edges().size(), nodes);
    arma::vec conductances(incidence.n_rows);
    for (arma::uword k = 0; k < incidence.n_rows; ++k) {
        const Edge& edge = network.edges()[k];
        incidence(k, edge.from) = 1;
        incidence(k, edge.to) = -1;
        conductances(k) = edge.weight;
    }
    const arma::mat currents = incidence.each_col() % conductances;
    arma::mat equations = incidence.t() * currents;
    arma::mat drives(nodes, 0);
    const arma::mat identity(nodes, nodes, arma::fill::eye);
    for (std::size_t node = 0; node < nodes; ++node) {
        if (network.nodes()[node].terminal) {
            equations.row(node) = identity.row(node);
            drives.insert_cols(drives.n_cols, identity.col(node));
        }
    }
    const arma::mat potentials = arma::solve(equations, drives);
    return arma::join_cols(potentials, currents * potentials);
}

// The sines are those of examples/mesh, sampled at 1 kHz. Other levels lie between 0 and 1 V.
inline arma::mat terminal_potentials(MeshDrive drive, std::size_t frames, Random& random) {
    constexpr double turn = 6.283185307179586;
    constexpr double sines[4][4] = {// mean, amplitude, hertz, phase in turns
                                    {0.7, 0.3, 5, 0},
                                    {0.5, 0.4, 8, 0},
                                    {0.5, 0.4, 3, 0.25},
                                    {0.3, 0.3, 11, 0.75}};
    arma::mat volts(4, frames);
    for (std::size_t t = 0; t < frames; ++t) {
        const double seconds =
            static_cast<double>(t) / (drive == MeshDrive::slow_sines ? 1e4 : 1e3);
        for (std::size_t k = 0; k < 4; ++k) {
            const auto& [mean, amplitude, hertz, phase] = sines[k];
            if (drive == MeshDrive::fast_sines || drive == MeshDrive::slow_sines) {
                volts(k, t) = mean + amplitude * std::sin(turn * (hertz * seconds + phase));
            } else if (drive == MeshDrive::new_states || t == 0 || t % 400 == 100 * k + 50) {
                volts(k, t) = random.uniform();
            } else {
                volts(k, t) = volts(k, t - 1);
            }
        }
    }
    return volts;
}

inline DrivenMesh driven_mesh(MeshDrive drive, std::size_t frames = 4000, std::size_t side = 8,
                              std::uint64_t seed = 1) {
    DrivenMesh mesh{square_mesh(side)};
    Random random(seed);
    mesh.truth = terminal_states(mesh.network) * terminal_potentials(drive, frames, random);
    mesh.sigmas.set_size(mesh.truth.n_rows);
    mesh.sigmas.fill(5e-6);
    mesh.sigmas.head(side * side).fill(0.01);
    mesh.readings.copy_size(mesh.truth);
    mesh.readings.imbue([&] { return random.normal(); });
    mesh.readings = mesh.truth + (mesh.readings.each_col() % mesh.sigmas);
    return mesh;
}

inline std::vector<std::vector<double>> frames_of(const arma::mat& columns) {
    std::vector<std::vector<double>> frames;
    for (arma::uword t = 0; t < columns.n_cols; ++t) {
        frames.emplace_back(columns.begin_col(t), columns.end_col(t));
    }
    return frames;
}

// Options that learn from the first half of the mesh's frames.
inline DesignOptions learning_from(const DrivenMesh& mesh, FilterKind filter) {
    DesignOptions options;
    options.filter = filter;
    options.sigma_node = 0.01;
    options.sigma_edge = 5e-6;
    options.track = frames_of(mesh.readings.head_cols(mesh.readings.n_cols / 2));
    return options;
}

// From a fresh filter: in order, or each frame alone.
inline arma::mat filtered(const Buffer& plan, const arma::mat& readings, bool in_order = true) {
    Runner runner(plan);
    arma::mat results(runner.info().outputs, readings.n_cols);
    for (arma::uword t = 0; t < readings.n_cols; ++t) {
        const std::vector<double> frame(readings.begin_col(t), readings.end_col(t));
        results.col(t) = arma::vec(in_order ? runner.process_next(frame) : runner.process(frame));
    }
    return results;
}

inline double rms_in_sigmas(const arma::mat& errors, const arma::vec& sigmas) {
    return arma::norm(errors.each_col() / sigmas, "fro") / std::sqrt(errors.n_elem);
}

// The share of the noise that a fresh filter leaves in the second half of the mesh's frames.
inline double noise_left(const Buffer& plan, const DrivenMesh& mesh, bool in_order = true) {
    const arma::uword half = mesh.truth.n_cols / 2;
    return rms_in_sigmas(filtered(plan, mesh.readings.tail_cols(half), in_order) -
                             mesh.truth.tail_cols(half),
                         mesh.sigmas);
}

} // namespace diracflow::test
