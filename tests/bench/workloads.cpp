#include "workloads.hpp"

#include "io/tables/network_tables.hpp"
#include "spectral/chebyshev.hpp"
#include "spectral/filters.hpp"
#include "support/networks.hpp"

#include <diracflow/design/operators.hpp>
#include <diracflow/diracflow.h>

#include <memory>

namespace diracflow::bench {
namespace {

constexpr double node_sigma = 0.01;
constexpr double edge_sigma = 5e-6;
constexpr arma::uword largest_dense_side = 400; // for the peers with matrices of about N x N

using Exact = std::function<arma::mat(const arma::mat& frames)>;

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
Dense dense_of(arma::mat matrix) {
    matrix.clean(1e-25);
    return {static_cast<int>(matrix.n_rows),
            static_cast<int>(matrix.n_cols),
            {matrix.begin(), matrix.end()}};
}

void enter(Workload& work, const Contenders& peers) {
    work.peers.insert(work.peers.end(), peers.begin(), peers.end());
}

// Signal plus noise, rounded to float32; the exact answer for those rounded frames; and the peers
// that take the filter as one matrix.
Workload noisy_workload(const Network& network, const arma::vec& signal, const arma::vec& units,
                        std::size_t frames, const Exact& exact) {
    Workload work{network, {}, signal.n_elem, frames};
    Random random(7);
    std::vector<float> input(signal.n_elem * frames);
    for (std::size_t k = 0; k < input.size(); ++k) {
        input[k] = static_cast<float>(signal(k % work.channels) +
                                      units(k % work.channels) * random.normal());
    }
    const std::vector<double> rounded(input.begin(), input.end());
    const arma::mat expected = exact({rounded.data(), work.channels, frames});
    input.resize(input.size() + DIRACFLOW_ALIGNMENT / sizeof(float));
    work.input = Buffer(input.data(), input.size() * sizeof(float));
    work.expected.assign(expected.begin(), expected.end());
    work.units.assign(units.begin(), units.end());
    if (work.channels <= largest_dense) {
        enter(work, dense_peers(dense_of(exact(arma::eye(work.channels, work.channels))),
                                static_cast<int>(frames)));
    }
    return work;
}

// Sector 1 is taken from the nodes and sector 2 from the faces. The series is as long as ours.
Sector sector_of(const Operators& operators, int k, const DesignOptions& options) {
    const auto correction = [&](double singular_value) {
        const auto h = [&](double l) {
            return 1 / (1 + options.gamma * l * l * (1 - options.z * l));
        };
        const double even = (h(singular_value) + h(-singular_value)) / 2;
        return Correction{even - 1, h(singular_value) - even, even - 1};
    };
    const arma::sp_mat a =
        k == 1 ? operators.weighted_boundary(1) : arma::sp_mat(operators.weighted_boundary(2).t());
    arma::sp_mat recurrence = 4 * a * a.t() - 2 * arma::speye(a.n_rows, a.n_rows);
    Sector sector{static_cast<int>(operators.first_cell(k == 1 ? 0 : 2)),
                  static_cast<int>(operators.first_cell(1)), triplets_of(a),
                  triplets_of(recurrence.clean(1e-14)), fit_chebyshev(correction, 1, 1e-5).terms};
    if (a.n_rows <= largest_dense_side) {
        const arma::mat half(recurrence / 2);
        arma::mat polynomials[2] = {arma::eye(arma::size(half)), half};
        arma::mat response(2 * a.n_rows, 2 * a.n_rows, arma::fill::zeros);
        for (std::size_t step = 0; step < sector.terms.size() / 3; ++step) {
            const double* c = &sector.terms[3 * step];
            response += arma::kron(arma::mat{{c[0], c[1]}, {c[1], c[2]}}, polynomials[step % 2]);
            polynomials[step % 2] = 2 * half * polynomials[1 - step % 2] - polynomials[step % 2];
        }
        sector.response = dense_of(response);
    }
    return sector;
}

Workload dirac_workload(const Network& network, std::size_t frames) {
    DesignOptions options;
    options.filter = FilterKind::dirac;
    options.gamma = 2.82;
    options.z = 0.95;
    const Operators operators(network);
    const arma::sp_mat d = operators.dirac();
    arma::sp_mat square = d * d;
    square.clean(1e-14); // where the sectors cancel, so that the solver sees no needless entries
    arma::sp_mat system =
        arma::speye(arma::size(d)) + options.gamma * (square - options.z * (square * d));
    system.clean(1e-14);
    Workload work = noisy_workload(network, arma::zeros(d.n_rows), arma::ones(d.n_rows), frames,
                                   [&](const arma::mat& right) { return solved(system, right); });
    work.options = options;
    work.tolerance = 5e-5;
    std::vector<Sector> sectors{sector_of(operators, 1, options)};
    if (operators.cells(2) != 0) {
        sectors.push_back(sector_of(operators, 2, options));
    }
    enter(work, solver_peers(triplets_of(system), static_cast<int>(frames)));
    enter(work, dirac_peers(sectors, static_cast<int>(d.n_rows), static_cast<int>(frames)));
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

Circuit circuit_of(const Network& network, const arma::sp_mat& normal, const arma::sp_mat& pull) {
    Circuit circuit{
        {}, static_cast<float>(std::pow(node_sigma / edge_sigma, 2)), triplets_of(normal)};
    for (const Edge& edge : network.edges()) {
        circuit.resistors.push_back({static_cast<int>(edge.from), static_cast<int>(edge.to),
                                     static_cast<float>(edge.weight)});
    }
    if (normal.n_rows <= largest_dense_side) {
        const arma::mat inverse = solved(normal, arma::eye(arma::size(normal)));
        circuit.inverse = dense_of(inverse);
        circuit.gain = dense_of(arma::join_rows(inverse, arma::mat(inverse * pull)));
    }
    return circuit;
}

Workload circuit_workload(const Network& network, FilterKind filter, std::size_t frames) {
    const arma::uword nodes = network.nodes().size();
    const arma::uword edges = network.edges().size();
    arma::sp_mat conductances = arma::speye(edges, edges);
    for (arma::uword e = 0; e < edges; ++e) {
        conductances(e, e) = network.edges()[e].weight;
    }
    const arma::sp_mat boundary = Operators(network).boundary(1);
    const arma::sp_mat to_currents = -conductances * boundary.t();
    const arma::vec units =
        arma::join_cols(node_sigma * arma::ones(nodes), edge_sigma * arma::ones(edges));
    const arma::mat potentials = terminal_potentials(network, -boundary * to_currents);
    const arma::mat states = arma::join_cols(potentials, arma::mat(to_currents * potentials));
    const arma::mat weighted = states.each_col() / arma::square(units);
    const arma::mat analysis = (weighted * arma::inv(states.t() * weighted)).t();
    const arma::sp_mat pull = to_currents.t() * std::pow(node_sigma / edge_sigma, 2);
    const arma::sp_mat normal = arma::speye(nodes, nodes) + pull * to_currents;
    const auto exact = [&](const arma::mat& s) -> arma::mat {
        if (filter == FilterKind::kirchhoff) {
            return states * (analysis * s);
        }
        const arma::mat v = solved(normal, s.head_rows(nodes) + pull * s.tail_rows(edges));
        return arma::join_cols(v, arma::mat(to_currents * v));
    };
    const arma::vec drives{3.3, 1.2, 0, 5};
    Workload work =
        noisy_workload(network, states * drives.head(states.n_cols), units, frames, exact);
    work.tolerance = 0.05;
    work.options.filter = filter;
    work.options.sigma_node = node_sigma;
    work.options.sigma_edge = edge_sigma;
    enter(work, filter == FilterKind::kirchhoff
                    ? thin_peers(dense_of(analysis), dense_of(states))
                    : ohm_peers(circuit_of(network, normal, pull), static_cast<int>(frames)));
    return work;
}

// Four arms and a detector, driven between two terminals.
Network wheatstone_bridge() {
    Network network;
    network.add_resistor("top", "a", "R1", 1000);
    network.add_resistor("top", "b", "R2", 1000);
    network.add_resistor("a", "bottom", "R3", 1000);
    network.add_resistor("b", "bottom", "R4", 1200);
    network.add_resistor("a", "b", "R5", 4700);
    network.mark_terminal("top");
    network.mark_terminal("bottom");
    return network;
}

std::string row_name(FilterKind filter, const std::string& network, std::size_t frames) {
    return name_of(filter) + (", " + network) +
           (frames > 1 ? ", batches of " + std::to_string(frames) : "");
}

Row data_row(const std::string& set, std::size_t frames = 1) {
    const std::string folder = DIRACFLOW_DATA_DIR "/" + set;
    return {row_name(FilterKind::dirac, set, frames), folder, [=] {
                const io::Warn ignore = [](const std::string&) {};
                Network network = io::read_edge_list(folder + "/edges.csv", ignore);
                io::read_faces(folder + "/faces.csv", network, ignore);
                return dirac_workload(network, frames);
            }};
}

Row bridge_row(FilterKind filter) {
    return {row_name(filter, "bridge", 1), "",
            [=] { return circuit_workload(wheatstone_bridge(), filter, 1); }};
}

Row mesh_row(FilterKind filter, std::size_t side, std::size_t frames = 1) {
    return {row_name(filter, std::to_string(side) + "x" + std::to_string(side), frames), "", [=] {
                const Network mesh = test::square_mesh(side);
                return filter == FilterKind::dirac ? dirac_workload(mesh, frames)
                                                   : circuit_workload(mesh, filter, frames);
            }};
}

struct RunningPlan {
    Buffer plan;
    Buffer workspace;
    Buffer batch;
    diracflow_filter filter{};
};

} // namespace

// A failed frame is all NaN, which the check of the answers catches.
Contender running(const Buffer& plan, const std::string& name, std::size_t frames) {
    diracflow_plan_info info{};
    const bool sound = diracflow_query(plan.data(), plan.size(), &info) == DIRACFLOW_OK;
    const auto r = std::make_shared<RunningPlan>();
    r->plan = plan;
    r->workspace = Buffer(info.workspace_bytes);
    if (!sound || diracflow_init(&r->filter, r->plan.data(), r->plan.size(), r->workspace.data(),
                                 r->workspace.size()) != DIRACFLOW_OK) {
        throw Error("the runtime refused a plan");
    }
    if (frames == 1) {
        return {name, {}, [filter = r->filter, r](const float* in, float* out) mutable {
                    diracflow_process(&filter, in, out);
                }};
    }
    r->batch = Buffer(diracflow_batch_workspace_bytes(&r->filter));
    return {name, {}, [r, frames](const float* in, float* out) {
                diracflow_process_batch(&r->filter, in, out, frames, nullptr, r->batch.data(),
                                        r->batch.size());
            }};
}

// The meshes of 6, 10 and 12 are near where the engines change places.
std::vector<Row> all_rows() {
    constexpr FilterKind ohm = FilterKind::ohm;
    constexpr FilterKind kirchhoff = FilterKind::kirchhoff;
    constexpr FilterKind dirac = FilterKind::dirac;
    return {bridge_row(ohm),          mesh_row(ohm, 4),        mesh_row(ohm, 8),
            mesh_row(ohm, 10),        mesh_row(ohm, 12),       mesh_row(ohm, 16),
            mesh_row(ohm, 100),       mesh_row(ohm, 100, 256), mesh_row(ohm, 316),
            bridge_row(kirchhoff),    mesh_row(kirchhoff, 16), data_row("ngf20"),
            mesh_row(dirac, 6),       mesh_row(dirac, 8),      mesh_row(dirac, 10),
            mesh_row(dirac, 12),      mesh_row(dirac, 32),     data_row("drifters"),
            data_row("drifters", 256)};
}

} // namespace diracflow::bench
