#include "workloads.hpp"

#include "base/option_names.hpp"
#include "io/tables/network_tables.hpp"
#include "plan/plan_image.hpp"
#include "support/networks.hpp"

#include <diracflow/design/operators.hpp>
#include <diracflow/diracflow.hpp>

#include <chrono>
#include <memory>

namespace diracflow::bench {
namespace {

constexpr double node_sigma = 0.01;
constexpr double edge_sigma = 5e-6;
constexpr std::size_t largest_dense = 4000;

Sparse triplets_of(const arma::sp_mat& matrix) {
    Sparse sparse{static_cast<int>(matrix.n_rows), static_cast<int>(matrix.n_cols), {}};
    for (auto entry = matrix.begin(); entry != matrix.end(); ++entry) {
        sparse.entries.push_back(
            {static_cast<int>(entry.row()), static_cast<int>(entry.col()), *entry});
    }
    return sparse;
}

arma::mat solved(const arma::sp_mat& system, const arma::mat& right) {
    return {solve_exactly(triplets_of(system), {right.begin(), right.end()}).data(), right.n_rows,
            right.n_cols};
}

// Subnormal entries would slow a dense peer down.
std::vector<float> floats_of(arma::mat matrix) {
    matrix.clean(1e-25);
    return {matrix.begin(), matrix.end()};
}

// What the main program multiplies and adds, without the padding of blocks and tiles.
double count_multiply_adds(const Buffer& plan) {
    const format::Header& header = header_of(plan);
    double count = 0;
    for (std::uint32_t k = 0; k < header.main.count; ++k) {
        const auto& stage =
            format::array_at<format::Stage>(header, header.stages)[header.main.first + k];
        const auto* starts = format::array_at<std::uint32_t>(header, stage.starts);
        const double rows = stage.rows;
        if (stage.kind == format::dense || stage.kind == format::transposed) {
            count += rows * stage.columns * (stage.target[1] != 0 ? 2 : 1);
        } else if (stage.kind == format::panels) {
            for (std::uint32_t j = 0; j < starts[stage.rows / 16] * format::group * 16; ++j) {
                count += format::array_at<float>(header, stage.values)[j] != 0 ? 1 : 0;
            }
        } else if (stage.kind == format::chebyshev) {
            count += 2 * ((stage.steps - 1.0) * starts[stage.rows] + 2 * rows * stage.steps);
        } else {
            count += stage.kind == format::sparse ? starts[stage.rows]
                                                  : (stage.kind == format::mix ? 4 : 1) * rows;
        }
    }
    return count;
}

struct RunningPlan {
    Buffer plan;
    Buffer workspace;
    Buffer batch;
    Filter<float> filter;
};

Entrant our_entrant(const Network& network, const DesignOptions& options, std::size_t frames) {
    const auto running = std::make_shared<RunningPlan>();
    const auto start = std::chrono::steady_clock::now();
    running->plan = design(network, options);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    const Description description = describe(running->plan);
    running->workspace = Buffer(description.workspace_bytes);
    if (running->filter.init(running->plan.data(), running->plan.size(), running->workspace.data(),
                             running->workspace.size()) != DIRACFLOW_OK) {
        throw Error("the runtime refused a plan");
    }
    running->batch = Buffer(frames > 1 ? running->filter.batch_workspace_bytes() : 0);
    // A failed frame is all NaN, which the check of the answers catches.
    const auto run = [running, frames](const float* in, float* out) {
        RunningPlan& r = *running;
        static_cast<void>(frames == 1 ? r.filter.process(in, out)
                                      : r.filter.process_batch(in, out, frames, nullptr,
                                                               r.batch.data(), r.batch.size()));
    };
    return {{description.form, static_cast<double>(description.plan_bytes), run},
            true,
            options.engine == Engine::automatic,
            count_multiply_adds(running->plan),
            taken.count()};
}

// What auto picks, and beside it the other engine where that is within reach.
void enter_ours(Workload& work, const Network& network, DesignOptions options) {
    work.entrants.push_back(our_entrant(network, options, work.frames));
    if (work.channels <= largest_dense) {
        const Engine chosen = describe(design(network, options)).options.engine;
        options.engine = chosen == Engine::sparse ? Engine::spectral : Engine::sparse;
        work.entrants.push_back(our_entrant(network, options, work.frames));
    }
}

void enter_dense_peers(Workload& work, const std::function<arma::mat(const arma::mat&)>& exact) {
    if (work.channels > largest_dense) {
        return;
    }
    const arma::mat matrix = exact(arma::eye(work.channels, work.channels));
    for (const Contender& peer : dense_peers(floats_of(matrix), static_cast<int>(work.channels),
                                             static_cast<int>(work.frames))) {
        work.entrants.push_back({peer, false, false, static_cast<double>(matrix.n_elem)});
    }
}

// Signal plus noise, rounded to float32, and the exact answer for those rounded frames.
Workload noisy_workload(const arma::vec& signal, const arma::vec& units, std::size_t frames,
                        const std::function<arma::mat(const arma::mat&)>& exact) {
    Workload work{signal.n_elem, frames};
    Random random(7);
    arma::fmat input(signal.n_elem, frames);
    for (arma::uword k = 0; k < input.n_elem; ++k) {
        input(k) = static_cast<float>(signal(k % input.n_rows) +
                                      units(k % input.n_rows) * random.normal());
    }
    work.input = Buffer(input.memptr(), input.n_elem * sizeof(float));
    const arma::mat expected = exact(arma::conv_to<arma::mat>::from(input));
    work.expected.assign(expected.begin(), expected.end());
    work.units.assign(units.begin(), units.end());
    return work;
}

Workload dirac_workload(const Network& network, std::size_t frames) {
    DesignOptions options;
    options.filter = FilterKind::dirac;
    options.gamma = 2.82;
    options.z = 0.95;
    const arma::sp_mat d = Operators(network).dirac();
    arma::sp_mat square = d * d;
    square.clean(1e-14); // where the sectors cancel, so that the solver sees no needless entries
    arma::sp_mat system =
        arma::speye(arma::size(d)) + options.gamma * (square - options.z * (square * d));
    system.clean(1e-14);
    const auto exact = [&](const arma::mat& right) { return solved(system, right); };
    Workload work = noisy_workload(arma::zeros(d.n_rows), arma::ones(d.n_rows), frames, exact);
    work.tolerance = 5e-5;
    enter_ours(work, network, options);
    enter_dense_peers(work, exact);
    work.entrants.push_back({solver_peer(triplets_of(system), static_cast<int>(frames))});
    return work;
}

// The potentials for 1 V at each terminal in turn. A terminal is tied to its source very tightly.
arma::mat terminal_potentials(const Network& network, const arma::sp_mat& laplacian) {
    constexpr double tie = 1e12;
    arma::vec ties(laplacian.n_rows, arma::fill::zeros);
    arma::mat drive(laplacian.n_rows, 0);
    for (std::size_t node = 0; node < network.nodes().size(); ++node) {
        if (network.nodes()[node].terminal) {
            drive.insert_cols(drive.n_cols, arma::zeros(laplacian.n_rows));
            ties(node) = drive(node, drive.n_cols - 1) = tie;
        }
    }
    arma::sp_mat system = laplacian;
    system.diag() += ties;
    return solved(system, drive);
}

Workload circuit_workload(std::size_t side, FilterKind filter, std::size_t frames) {
    const Network network = test::square_mesh(side);
    const arma::uword nodes = network.nodes().size();
    const arma::uword edges = network.edges().size();
    arma::sp_mat conductances = arma::speye(edges, edges);
    for (arma::uword e = 0; e < edges; ++e) {
        conductances(e, e) = network.edges()[e].weight;
    }
    const arma::sp_mat boundary = Operators(network).boundary(1);
    const arma::sp_mat law = -conductances * boundary.t();
    const arma::vec units =
        arma::join_cols(node_sigma * arma::ones(nodes), edge_sigma * arma::ones(edges));
    const arma::mat potentials = terminal_potentials(network, -boundary * law);
    const arma::mat states = arma::join_cols(potentials, arma::mat(law * potentials));
    const arma::mat weighted = states.each_col() / arma::square(units);
    const arma::mat analysis = weighted * arma::inv(states.t() * weighted);
    const arma::sp_mat pull = law.t() * std::pow(node_sigma / edge_sigma, 2);
    const auto exact = [&](const arma::mat& s) -> arma::mat {
        if (filter == FilterKind::kirchhoff) {
            return states * (analysis.t() * s);
        }
        const arma::mat v = solved(arma::speye(nodes, nodes) + pull * law,
                                   s.head_rows(nodes) + pull * s.tail_rows(edges));
        return arma::join_cols(v, arma::mat(law * v));
    };
    Workload work = noisy_workload(states * arma::vec{3.3, 1.2, 0, 5}, units, frames, exact);
    work.tolerance = 0.05;
    DesignOptions options;
    options.filter = filter;
    options.sigma_node = node_sigma;
    options.sigma_edge = edge_sigma;
    enter_ours(work, network, options);
    enter_dense_peers(work, exact);
    work.entrants.push_back(
        {filter == FilterKind::kirchhoff
             ? thin_peer(floats_of(analysis), floats_of(states), static_cast<int>(states.n_rows),
                         static_cast<int>(states.n_cols))
             : normal_equations_peer(triplets_of(law), node_sigma, edge_sigma,
                                     static_cast<int>(frames))});
    return work;
}

Row data_row(const std::string& name, double target, const std::string& set, std::size_t frames) {
    const std::string folder = DIRACFLOW_DATA_DIR "/" + set;
    return {name, target, folder, [=] {
                const io::Warn ignore = [](const std::string&) {};
                Network network = io::read_edge_list(folder + "/edges.csv", ignore);
                io::read_faces(folder + "/faces.csv", network, ignore);
                return dirac_workload(network, frames);
            }};
}

Row mesh_row(FilterKind filter, std::size_t side, double target, std::size_t frames = 1) {
    const std::string name = name_of(filter) + (", " + std::to_string(side)) + "x" +
                             std::to_string(side) + " mesh" +
                             (frames > 1 ? ", batches of 256" : "");
    return {name, target, "", [=] {
                return filter == FilterKind::dirac ? dirac_workload(test::square_mesh(side), frames)
                                                   : circuit_workload(side, filter, frames);
            }};
}

} // namespace

std::vector<Row> all_rows() {
    return {data_row("dirac, ngf20", 1, "ngf20", 1), mesh_row(FilterKind::dirac, 8, 3),
            data_row("dirac, drifters", 6, "drifters", 1), mesh_row(FilterKind::dirac, 32, 4),
            data_row("dirac, drifters, batches of 256", 2, "drifters", 256),
            mesh_row(FilterKind::ohm, 8, 3), mesh_row(FilterKind::ohm, 16, 2.5),
            mesh_row(FilterKind::ohm, 100, 1.5), mesh_row(FilterKind::ohm, 100, 5, 256),
            mesh_row(FilterKind::ohm, 316, 0), mesh_row(FilterKind::kirchhoff, 16, 1),
            // Near where the engines change places, to check the choice between them.
            mesh_row(FilterKind::dirac, 6, 0), mesh_row(FilterKind::dirac, 10, 0),
            mesh_row(FilterKind::dirac, 12, 0), mesh_row(FilterKind::ohm, 10, 0),
            mesh_row(FilterKind::ohm, 12, 0)};
}

} // namespace diracflow::bench
