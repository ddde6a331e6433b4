// The operators of a network's cell complex, and the spectrum of its Dirac operator.
// Ground has no row: a component that touches it adds nothing to b0.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

#include <armadillo>
#include <array>

namespace diracflow {

// b0, b1 and b2, by exact arithmetic.
std::array<std::size_t, 3> betti_numbers(const Network& network);

// A bad k throws OptionError.
class Operators {
public:
    explicit Operators(const Network& network, const Weighting& weighting = {});

    arma::uword cells(int k) const;      // N, E or T, for k = 0, 1, 2
    arma::uword first_cell(int k) const; // where they start in a frame
    arma::uword channels() const;
    const std::array<std::size_t, 3>& betti() const { return betti_; }
    arma::uword rank(int k) const; // of Bk

    const arma::sp_mat& boundary(int k) const;          // Bk, for k = 1, 2
    const arma::sp_mat& weighted_boundary(int k) const; // Ak
    arma::sp_mat laplacian_down(int k) const;           // Ak' Ak, for k = 0, 1, 2
    arma::sp_mat laplacian_up(int k) const;             // A(k+1) A(k+1)'
    arma::sp_mat laplacian(int k) const;                // Lk, their sum
    arma::sp_mat dirac(int k) const;                    // Dk, for k = 1, 2
    arma::sp_mat dirac() const;                         // D = D1 + D2

    // The frame f + D f, for a flow f with one value an edge.
    arma::vec lift(const arma::vec& edge_flow) const;

private:
    std::array<arma::sp_mat, 2> boundary_;
    std::array<arma::sp_mat, 2> weighted_;
    std::array<std::size_t, 3> betti_{};
};

// Ak = lower * diagmat(sigma) * upper'. Here `sigma` holds the non-zero singular values, rising.
struct SingularTriples {
    arma::vec sigma;
    arma::mat lower;
    arma::mat upper;
};

// Throws Error at once, with the size it would take, if the basis is too large.
SingularTriples singular_triples(const Operators& operators, int sector);

enum class Alignment { aligned, anti_aligned, harmonic };

struct Mode {
    double eigenvalue = 0;
    int sector = 0; // 1 or 2; 0 if harmonic
    Alignment alignment = Alignment::harmonic;
};

// An orthonormal eigenbasis of D: sector 1 and then sector 2, each by rising eigenvalue, and then
// the harmonic modes of the nodes, the edges and the faces.
class Eigenbasis {
public:
    explicit Eigenbasis(const Operators& operators);

    const std::vector<Mode>& modes() const { return modes_; }
    const arma::mat& vectors() const { return vectors_; } // one column a mode

    // Each takes one frame, or one set of coefficients, a column.
    arma::mat forward(const arma::mat& frames) const;
    arma::mat inverse(const arma::mat& coefficients) const;

private:
    std::vector<Mode> modes_;
    arma::mat vectors_;
};

} // namespace diracflow
