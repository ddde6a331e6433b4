// The peers that see only a matrix.
#include "fixed.hpp"
#include "solvers.hpp"

#include <memory>

namespace diracflow::bench {
namespace {

template <class Product>
Contender dense_peer(const Product& product) {
    return {std::string("dense operator, ") + Product::name,
            Product::effort == Effort::ordinary ? Effort::baseline : Product::effort, product};
}

template <class Analysis, class Synthesis>
Contender thin_peer(const Dense& analysis, const Dense& synthesis) {
    return {
        std::string("two thin products, ") + Synthesis::name, Synthesis::effort,
        [first = Analysis(analysis), second = Synthesis(synthesis),
         coefficients = std::vector<float>(analysis.rows)](const float* in, float* out) mutable {
            first(in, coefficients.data());
            second(coefficients.data(), out);
        }};
}

} // namespace

Contenders dense_peers(const Dense& matrix, int frames) {
    if (frames == 1) {
        Contenders peers{dense_peer(BlasProduct(matrix)), dense_peer(BlasRowProduct(matrix)),
                         dense_peer(EigenProduct(matrix)), dense_peer(VectorProduct(matrix))};
        const auto enter = [&](const auto& product) { peers.push_back(dense_peer(product)); };
        if_sized<9, 9>(matrix, enter);
        if_sized<40, 40>(matrix, enter);
        if_sized<75, 75>(matrix, enter);
        if_sized<96, 96>(matrix, enter);
        return peers;
    }
    using Frames = Eigen::Map<const Eigen::MatrixXf>;
    return {{"dense operator, sgemm", Effort::baseline,
             [product = BlasProduct(matrix), frames](const float* in, float* out) {
                 product(in, out, frames);
             }},
            {"dense operator, Eigen", Effort::baseline,
             [dense = Eigen::MatrixXf(Frames(matrix.entries.data(), matrix.rows, matrix.columns)),
              frames](const float* in, float* out) {
                 Eigen::Map<Eigen::MatrixXf>(out, dense.rows(), frames).noalias() =
                     dense * Frames(in, dense.cols(), frames);
             }}};
}

Contenders thin_peers(const Dense& analysis, const Dense& synthesis) {
    return {thin_peer<BlasRowProduct, BlasProduct>(analysis, synthesis),
            thin_peer<VectorRowProduct, VectorProduct>(analysis, synthesis)};
}

Contenders solver_peers(const Sparse& system, int frames) {
    const long size = system.rows;
    const auto eigen = std::make_shared<EigenSolver>(system);
    Contenders peers{{"SimplicialLDLT", Effort::ordinary, [=](const float* in, float* out) {
                          for (int frame = 0; frame < frames; ++frame) {
                              (*eigen)(in + frame * size, out + frame * size);
                          }
                      }}};
    if (frames > 1) {
        peers.push_back({"sparse factor, a frame a lane", Effort::hand_tuned,
                         [=, cells = LaneBuffer(system.rows),
                          work = LaneBuffer(system.rows)](const float* in, float* out) mutable {
                             across_frames(in, out, size, frames, cells.data(),
                                           [&](Lanes* x) { (*eigen)(x, work.data()); });
                         }});
    }
    for (const bool supernodal : {false, true}) {
        if (size >= least_for_cholmod) {
            const auto solver = std::make_shared<CholmodSolver>(system, supernodal, frames);
            peers.push_back({cholmod_name(supernodal), Effort::ordinary,
                             [=](const float* in, float* out) { (*solver)(in, out, size); }});
        }
    }
    return peers;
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

} // namespace diracflow::bench
