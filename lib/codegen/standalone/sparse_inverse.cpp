#include "codegen/standalone/sparse_inverse.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace diracflow::codegen {
namespace {

// In units of epsilon. Inverting brings rounding where the network has no edge, and what is below
// the first share of the diagonal is taken for that. The result must then give each column back
// within the second share of its largest entry.
constexpr double rounding_share = 1024;
constexpr double accepted_share = 128;

// Gauss-Jordan elimination in place. These matrices are positive definite but for a scaling, so
// they need no pivoting. Any other gives a result that is not accepted.
std::vector<double> inverse_of(std::vector<double> matrix, std::size_t n) {
    for (std::size_t p = 0; p < n; ++p) {
        double* const pivot_row = &matrix[p * n];
        const double inverse = 1 / std::exchange(pivot_row[p], 1);
        std::for_each(pivot_row, pivot_row + n, [&](double& entry) { entry *= inverse; });
        for (std::size_t i = 0; i < n; ++i) {
            const double factor = i == p ? 0 : std::exchange(matrix[i * n + p], 0);
            for (std::size_t j = 0; factor != 0 && j < n; ++j) {
                matrix[i * n + j] -= factor * pivot_row[j];
            }
        }
    }
    return matrix;
}

using SparseRow = std::map<Id, double>;

std::vector<SparseRow> significant_entries(const std::vector<double>& matrix, std::size_t n,
                                           double share) {
    std::vector<SparseRow> rows(n);
    for (Id i = 0; i < n; ++i) {
        for (Id j = 0; j < n; ++j) {
            if (i == j || std::abs(matrix[i * n + j] * matrix[j * n + i]) >
                              share * share * std::abs(matrix[i * n + i] * matrix[j * n + j])) {
                rows[i][j] = matrix[i * n + j];
            }
        }
    }
    return rows;
}

// The entries that eliminating p would add. The pattern is symmetric.
std::size_t fill_of(const std::vector<SparseRow>& rows, Id p) {
    std::size_t fill = 0;
    for (const auto& i : rows[p]) {
        for (const auto& j : rows[p]) {
            fill += 1 - rows[i.first].count(j.first);
        }
    }
    return fill;
}

// LU factors, in the order of least fill.
Substitution factored(std::vector<SparseRow> rows) {
    const auto n = static_cast<Id>(rows.size());
    Substitution result{{}, std::vector<Id>(n)};
    std::vector<Sum> forward(n);
    std::vector<Id> order;
    std::vector<bool> done(n);
    for (Id step = 0; step < n; ++step) {
        std::pair<std::size_t, Id> best{SIZE_MAX, 0};
        for (Id p = 0; p < n; ++p) {
            best = done[p] ? best : std::min(best, {fill_of(rows, p), p});
        }
        const Id p = best.second;
        done[p] = true;
        order.push_back(p);
        forward[p].push_back({p, 1});
        result.sums.push_back(forward[p]);
        for (const auto& neighbour : rows[p]) {
            SparseRow& row = rows[neighbour.first];
            if (neighbour.first != p) {
                const double factor = row[p] / rows[p][p];
                forward[neighbour.first].push_back({n + step, -factor});
                for (const auto& [j, entry] : rows[p]) {
                    row[j] -= factor * entry;
                }
                row.erase(p);
            }
        }
    }
    for (Id step = n; step-- > 0;) {
        const Id p = order[step];
        Sum sum;
        for (const auto& [j, entry] : rows[p]) {
            sum.push_back(
                {j == p ? n + step : result.solution[j], (j == p ? 1 : -entry) / rows[p].at(p)});
        }
        result.solution[p] = static_cast<Id>(n + result.sums.size());
        result.sums.push_back(sum);
    }
    return result;
}

bool gives_column(const Substitution& steps, const std::vector<double>& matrix, std::size_t j,
                  double share) {
    const std::size_t n = steps.solution.size();
    std::vector<double> values(n);
    values[j] = 1;
    for (const Sum& sum : steps.sums) {
        double value = 0;
        for (const Term& term : sum) {
            value += term.weight * values[term.source];
        }
        values.push_back(value);
    }
    double largest = 0;
    for (std::size_t i = 0; i < n; ++i) {
        largest = std::max(largest, std::abs(matrix[i * n + j]));
    }
    for (std::size_t i = 0; i < n; ++i) {
        if (!(std::abs(values[steps.solution[i]] - matrix[i * n + j]) <= share * largest)) {
            return false;
        }
    }
    return true;
}

template <class Rows>
std::size_t entries_in(const Rows& rows) {
    std::size_t count = 0;
    for (const auto& row : rows) {
        count += row.size();
    }
    return count;
}

} // namespace

std::optional<Substitution> as_substitution(const std::vector<double>& matrix, std::size_t n,
                                            double epsilon) {
    constexpr std::size_t largest_size = 512;   // past which this takes seconds
    constexpr std::size_t most_neighbours = 12; // on average, in a network that is sparse
    if (n > largest_size) {
        return std::nullopt;
    }
    const std::vector<SparseRow> rows =
        significant_entries(inverse_of(matrix, n), n, rounding_share * epsilon);
    if (entries_in(rows) > most_neighbours * n) {
        return std::nullopt;
    }
    Substitution steps = factored(rows);
    bool accepted = 3 * entries_in(steps.sums) < 2 * n * n;
    for (std::size_t j = 0; accepted && j < n; ++j) {
        accepted = gives_column(steps, matrix, j, accepted_share * epsilon);
    }
    return accepted ? std::optional(std::move(steps)) : std::nullopt;
}

} // namespace diracflow::codegen
