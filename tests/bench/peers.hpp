// What a user would write with OpenBLAS or Eigen instead. Set-up is done here and is not timed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace diracflow::bench {

struct Contender {
    std::string name;
    double bytes = 0; // of its precomputed data
    std::function<void(const float* in, float* out)> run;
};

struct Triplet {
    int row;
    int column;
    double value;
};

struct Sparse {
    int rows = 0;
    int columns = 0;
    std::vector<Triplet> entries;
};

// `frames` is how many each call takes. Matrices are column-major.
std::vector<Contender> dense_peers(const std::vector<float>& matrix, int size, int frames);
Contender solver_peer(const Sparse& system, int frames);
// currents = law potentials
Contender normal_equations_peer(const Sparse& law, double node_sigma, double edge_sigma,
                                int frames);
Contender thin_peer(const std::vector<float>& analysis, const std::vector<float>& synthesis,
                    int size, int modes);

// Exact answers, for one frame a column, in double precision.
std::vector<double> solve_exactly(const Sparse& system, const std::vector<double>& frames);

// Returns the name of the OpenBLAS kernel.
std::string use_one_blas_thread();

// A loop of nothing but multiply-adds. Returns how many it did.
double multiply_add_burst();

} // namespace diracflow::bench
#pragma GCC visibility pop
