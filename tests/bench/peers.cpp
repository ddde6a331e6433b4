#include "peers.hpp"

#include <Eigen/Dense>
#include <Eigen/Sparse>
#include <cblas.h>

#include <memory>

namespace diracflow::bench {
namespace {

using In = Eigen::Map<const Eigen::MatrixXf, Eigen::Aligned64>;
using Out = Eigen::Map<Eigen::MatrixXf, Eigen::Aligned64>;
using InVector = Eigen::Map<const Eigen::VectorXf>;
using OutVector = Eigen::Map<Eigen::VectorXf>;
using Solver = Eigen::SimplicialLDLT<Eigen::SparseMatrix<float>>;

Eigen::SparseMatrix<double> eigen_matrix(const Sparse& sparse) {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(sparse.entries.size());
    for (const Triplet& entry : sparse.entries) {
        entries.emplace_back(entry.row, entry.column, entry.value);
    }
    Eigen::SparseMatrix<double> matrix(sparse.rows, sparse.columns);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

double factor_bytes(const Solver& solver) {
    return 8 * static_cast<double>(solver.matrixL().nestedExpression().nonZeros() + solver.rows());
}

} // namespace

std::vector<Contender> dense_peers(const std::vector<float>& matrix, int size, int frames) {
    // Columns start on cache lines. The row-major copy lets sgemv use its other kernel.
    const int stride = (size + 15) / 16 * 16;
    const auto by_column = std::make_shared<Eigen::MatrixXf>(Eigen::MatrixXf::Zero(stride, size));
    const auto by_row = std::make_shared<Eigen::MatrixXf>(*by_column);
    by_column->topRows(size) = Eigen::Map<const Eigen::MatrixXf>(matrix.data(), size, size);
    by_row->topRows(size) = by_column->topRows(size).transpose();
    const double bytes = 4.0 * size * size;
    if (frames > 1) {
        return {{"OpenBLAS sgemm", bytes,
                 [=](const float* in, float* out) {
                     cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, frames, size, 1,
                                 by_column->data(), stride, in, size, 0, out, size);
                 }},
                {"Eigen dense", bytes, [=](const float* in, float* out) {
                     Out(out, size, frames).noalias() =
                         by_column->topRows(size) * In(in, size, frames);
                 }}};
    }
    return {{"OpenBLAS sgemv", bytes,
             [=](const float* in, float* out) {
                 cblas_sgemv(CblasColMajor, CblasNoTrans, size, size, 1, by_column->data(), stride,
                             in, 1, 0, out, 1);
             }},
            {"OpenBLAS sgemv, by rows", bytes,
             [=](const float* in, float* out) {
                 cblas_sgemv(CblasRowMajor, CblasNoTrans, size, size, 1, by_row->data(), stride, in,
                             1, 0, out, 1);
             }},
            {"Eigen dense", bytes, [=](const float* in, float* out) {
                 OutVector(out, size).noalias() = by_column->topRows(size) * InVector(in, size);
             }}};
}

Contender solver_peer(const Sparse& system, int frames) {
    const auto solver = std::make_shared<Solver>(eigen_matrix(system).cast<float>());
    const auto work = std::make_shared<Eigen::VectorXf>(system.rows);
    const Eigen::VectorXf inverse_pivots = solver->vectorD().cwiseInverse();
    const int size = system.rows;
    // solve(), less its allocations and divisions.
    return {"Eigen SimplicialLDLT", factor_bytes(*solver), [=](const float* in, float* out) {
                for (int frame = 0; frame < frames; ++frame, in += size, out += size) {
                    *work = solver->permutationP() * InVector(in, size);
                    solver->matrixL().solveInPlace(*work);
                    work->array() *= inverse_pivots.array();
                    solver->matrixU().solveInPlace(*work);
                    OutVector(out, size) = solver->permutationPinv() * *work;
                }
            }};
}

Contender normal_equations_peer(const Sparse& law, double node_sigma, double edge_sigma,
                                int frames) {
    using Rows = Eigen::SparseMatrix<float, Eigen::RowMajor>;
    const Eigen::SparseMatrix<double> k = eigen_matrix(law);
    const Eigen::SparseMatrix<double> pull = k.transpose() * std::pow(node_sigma / edge_sigma, 2);
    const Eigen::SparseMatrix<double> product = pull * k;
    Sparse normal{law.columns, law.columns, {}};
    for (int j = 0; j < law.columns; ++j) {
        normal.entries.push_back({j, j, 1});
        for (Eigen::SparseMatrix<double>::InnerIterator entry(product, j); entry; ++entry) {
            normal.entries.push_back({static_cast<int>(entry.row()), j, entry.value()});
        }
    }
    const Contender solver = solver_peer(normal, 1);
    const Rows to_currents = k.cast<float>();
    const Rows to_nodes = pull.cast<float>();
    const auto right = std::make_shared<Eigen::VectorXf>(law.columns);
    const int nodes = law.columns;
    const int edges = law.rows;
    return {solver.name, solver.bytes + 16 * static_cast<double>(k.nonZeros()),
            [=](const float* in, float* out) {
                for (int frame = 0; frame < frames; ++frame) {
                    *right = InVector(in, nodes);
                    right->noalias() += to_nodes * InVector(in + nodes, edges);
                    solver.run(right->data(), out);
                    OutVector(out + nodes, edges).noalias() = to_currents * InVector(out, nodes);
                    in += nodes + edges;
                    out += nodes + edges;
                }
            }};
}

Contender thin_peer(const std::vector<float>& analysis, const std::vector<float>& synthesis,
                    int size, int modes) {
    const Eigen::VectorXf first = InVector(analysis.data(), size * modes);
    const Eigen::VectorXf second = InVector(synthesis.data(), size * modes);
    const auto coefficients = std::make_shared<Eigen::VectorXf>(modes);
    return {"two thin sgemv", 8.0 * size * modes, [=](const float* in, float* out) {
                cblas_sgemv(CblasColMajor, CblasTrans, size, modes, 1, first.data(), size, in, 1, 0,
                            coefficients->data(), 1);
                cblas_sgemv(CblasColMajor, CblasNoTrans, size, modes, 1, second.data(), size,
                            coefficients->data(), 1, 0, out, 1);
            }};
}

std::vector<double> solve_exactly(const Sparse& system, const std::vector<double>& frames) {
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(eigen_matrix(system));
    const Eigen::MatrixXd solved = solver.solve(Eigen::Map<const Eigen::MatrixXd>(
        frames.data(), system.rows, static_cast<Eigen::Index>(frames.size()) / system.rows));
    return {solved.data(), solved.data() + solved.size()};
}

std::string use_one_blas_thread() {
    openblas_set_num_threads(1);
    return openblas_get_corename();
}

double multiply_add_burst() {
    using Packet = Eigen::internal::packet_traits<float>::type;
    constexpr int chains = 12;
    constexpr int rounds = 20000;
    static volatile float opaque = 0.5F;
    const Packet factor = Eigen::internal::pset1<Packet>(float{opaque});
    Packet sums[chains];
    for (Packet& sum : sums) {
        sum = Eigen::internal::pset1<Packet>(float{opaque});
    }
    for (int round = 0; round < rounds; ++round) {
        for (Packet& sum : sums) {
            sum = Eigen::internal::pmadd(sum, factor, factor);
        }
    }
    for (const Packet& sum : sums) {
        opaque = Eigen::internal::predux(sum) > 0 ? 0.5F : 0.25F;
    }
    return double{chains} * rounds * int{Eigen::internal::packet_traits<float>::size};
}

} // namespace diracflow::bench
