// What a skilled engineer would write instead of linking diracflow. Set-up is done here and is not
// timed. `frames` is how many each call takes.
#pragma once

#include <functional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace diracflow::bench {

enum class Effort {
    baseline,  // the whole filter as one dense matrix, through a library
    ordinary,  // libraries and plain loops that follow the network's structure
    hand_tuned // loops written in vector types
};

struct Contender {
    std::string name;
    Effort effort = Effort::ordinary;
    std::function<void(const float* in, float* out)> run;
};
using Contenders = std::vector<Contender>;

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

// Column-major.
struct Dense {
    int rows = 0;
    int columns = 0;
    std::vector<float> entries;
};

struct Resistor {
    int from;
    int to;
    float conductance;
};

// For `ohm`: the potentials solve  normal v = v_read + weight K' i_read,  and the currents are K v.
struct Circuit {
    std::vector<Resistor> resistors; // the rows of K
    float weight = 0;                // (node sigma / edge sigma)^2
    Sparse normal;
    Dense inverse; // of `normal`; this and the next are empty in a large network
    Dense gain;    // from all the readings to the potentials
};

// For `dirac`: one sector adds (dx, A'w) to the frame's near cells x and far cells y, where (dx, w)
// is a 2x2 function of the near side's Laplacian A A', applied to (x, A y).
struct Sector {
    int first_near = 0;
    int first_far = 0;
    Sparse boundary;           // A
    Sparse recurrence;         // 4 A A' - 2 I
    std::vector<double> terms; // a, b and d of each Chebyshev coefficient [[a, b], [b, d]]
    Dense response;            // the same function multiplied out; empty in a large network
};

Contenders dense_peers(const Dense& matrix, int frames);
Contenders thin_peers(const Dense& analysis, const Dense& synthesis);
Contenders solver_peers(const Sparse& system, int frames);
Contenders ohm_peers(const Circuit& circuit, int frames);
Contenders dirac_peers(const std::vector<Sector>& sectors, int channels, int frames);

// Exact answers, for one frame a column, in double precision.
std::vector<double> solve_exactly(const Sparse& system, const std::vector<double>& frames);

// Returns the name of the OpenBLAS kernel.
std::string use_one_blas_thread();

} // namespace diracflow::bench
#pragma GCC visibility pop
