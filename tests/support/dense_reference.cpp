#include "support/dense_reference.hpp"

#include "base/random.hpp"

namespace diracflow::test {
namespace {

arma::mat node_boundary(const Network& network) {
    arma::mat b1(network.nodes().size(), network.edges().size(), arma::fill::zeros);
    for (arma::uword e = 0; e < b1.n_cols; ++e) {
        for (const auto& [node, sign] :
             {std::pair(network.edges()[e].from, -1), std::pair(network.edges()[e].to, 1)}) {
            if (node != ground) {
                b1(node, e) = sign;
            }
        }
    }
    return b1;
}

// Rows that a lawful frame makes 0, or the edge's offset: Ohm's law, then the current sums.
arma::mat law_rows(const Network& network, bool kirchhoff) {
    const arma::mat b1 = node_boundary(network);
    arma::mat rows(b1.n_cols + b1.n_rows, network.channel_count(), arma::fill::zeros);
    for (arma::uword e = 0; e < b1.n_cols; ++e) {
        rows.row(e).head(b1.n_rows) = b1.col(e).t();
        rows(e, b1.n_rows + e) = 1 / network.edges()[e].weight;
    }
    for (arma::uword node = 0; kirchhoff && node < b1.n_rows; ++node) {
        if (!network.nodes()[node].terminal) {
            rows.row(b1.n_cols + node).subvec(b1.n_rows, arma::size(1, b1.n_cols)) = b1.row(node);
        }
    }
    return rows;
}

} // namespace

DenseDirac::DenseDirac(const Network& network) {
    const arma::mat b1 = node_boundary(network);
    arma::mat b2(b1.n_cols, network.faces().size(), arma::fill::zeros);
    arma::vec w2(b2.n_cols);
    double sides = 3;
    for (arma::uword t = 0; t < b2.n_cols; ++t) {
        const Face& face = network.faces()[t];
        w2(t) = face.weight;
        sides = std::max(sides, static_cast<double>(face.nodes.size()));
        for (std::size_t k = 0; k < face.nodes.size(); ++k) {
            b2(face.edges[k], t) = network.edges()[face.edges[k]].to == face.nodes[k] ? -1 : 1;
        }
    }
    arma::vec w1 = arma::abs(b2) * w2;
    for (arma::uword e = 0; e < b1.n_cols; ++e) {
        w1(e) = std::max(w1(e), network.edges()[e].weight);
    }
    arma::vec w0 = arma::abs(b1) * w1;
    w0.replace(0, 1);
    const arma::uword size = network.channel_count();
    const auto embed = [&](const arma::mat& a, arma::uword first, arma::mat& d, arma::vec& signs) {
        d.zeros(size, size);
        signs.zeros(size);
        if (!a.empty()) {
            d.submat(first, first + a.n_rows, arma::size(a)) = a;
            d += d.t();
            signs.subvec(first, arma::size(a.n_rows, 1)).fill(1);
            signs.subvec(first + a.n_rows, arma::size(a.n_cols, 1)).fill(-1);
        }
    };
    embed(arma::diagmat(1 / arma::sqrt(2 * w0)) * b1 * arma::diagmat(arma::sqrt(w1)), 0, d1,
          chirality1);
    embed(arma::diagmat(1 / arma::sqrt(sides * w1)) * b2 * arma::diagmat(arma::sqrt(w2)), b1.n_rows,
          d2, chirality2);
}

arma::mat DenseDirac::system(double gamma, double z) const {
    const arma::mat d = d1 + d2;
    const arma::mat square = d * d;
    return arma::eye(arma::size(d)) + gamma * (square - z * square * d);
}

// The lawful frames are a null space. The fit is by the SVD, with no normal equations.
LeastSquares dense_least_squares(const Network& network, bool kirchhoff, const arma::vec& sigmas,
                                 const arma::vec& readings) {
    arma::vec scale = sigmas;
    for (double& sigma : scale) {
        sigma = sigma > 0 ? sigma : arma::median(arma::nonzeros(sigmas));
    }
    arma::mat rows = law_rows(network, kirchhoff) * arma::diagmat(scale);
    arma::vec right(rows.n_rows, arma::fill::zeros);
    for (arma::uword k = 0; k < rows.n_rows; ++k) {
        const double norm = std::max(arma::norm(rows.row(k)), 1e-300);
        rows.row(k) /= norm;
        if (k < network.edges().size()) {
            right(k) = network.edges()[k].offset / network.edges()[k].weight / norm;
        }
    }
    const arma::mat states = arma::null(rows);
    const arma::vec rest =
        right.is_zero() ? arma::vec(arma::zeros(rows.n_cols)) : arma::vec(arma::pinv(rows) * right);
    const arma::uvec wired = arma::find(sigmas > 0);
    const arma::mat seen = states.rows(wired);
    LeastSquares result;
    result.determined = arma::rank(seen, 1e-9) == states.n_cols;
    const arma::mat gain = states * arma::pinv(seen);
    const arma::vec fit = rest + gain * (readings(wired) / scale(wired) - rest(wired));
    result.estimate = fit % scale;
    result.standard_errors = arma::sqrt(arma::sum(arma::square(gain), 1)) % scale;
    result.chi2 = arma::accu(arma::square(readings(wired) / scale(wired) - fit(wired)));
    result.dof = wired.n_elem - states.n_cols;
    return result;
}

arma::vec driven_state(const Network& network, const arma::vec& terminal_volts) {
    const arma::mat b1 = node_boundary(network);
    arma::mat law = -b1.t();
    for (arma::uword e = 0; e < law.n_rows; ++e) {
        law.row(e) *= network.edges()[e].weight;
    }
    arma::mat system = b1 * law;
    arma::vec right(b1.n_rows, arma::fill::zeros);
    for (arma::uword node = 0, terminal = 0; node < b1.n_rows; ++node) {
        if (network.nodes()[node].terminal) {
            system.row(node).zeros();
            system(node, node) = 1;
            right(node) = terminal_volts(terminal++);
        }
    }
    const arma::vec volts = arma::solve(system, right);
    return arma::join_cols(volts, law * volts);
}

arma::vec channel_sigmas(const Network& network, double node, double edge) {
    arma::vec sigmas(network.channel_count());
    sigmas.fill(edge);
    sigmas.head(network.nodes().size()).fill(node);
    return sigmas;
}

arma::vec gaussian(arma::uword count, std::uint64_t seed) {
    Random random(seed);
    arma::vec values(count);
    return values.imbue([&] { return random.normal(); });
}

double relative_error(const arma::vec& value, const arma::vec& expected) {
    return value.is_finite() ? arma::norm(value - expected) / arma::norm(expected) : HUGE_VAL;
}

double sigmas_apart(const arma::vec& value, const arma::vec& expected, const arma::vec& sigmas) {
    return value.is_finite() ? arma::abs((value - expected) / sigmas).max() : HUGE_VAL;
}

} // namespace diracflow::test
