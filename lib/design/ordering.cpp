#include "design/ordering.hpp"

#include <Eigen/OrderingMethods>

#include <algorithm>
#include <utility>

namespace diracflow {
namespace {

using Pattern = Eigen::SparseMatrix<double>;

struct EliminationTree {
    std::vector<int> parent; // the size, for a root
    std::vector<int> below;  // entries under the diagonal, in each column of the factor
    std::vector<int> first;  // the first column of each row
};

EliminationTree analyse(const Pattern& pattern, const std::vector<int>& order) {
    const int size = static_cast<int>(order.size());
    std::vector<int> step(size);
    for (int k = 0; k < size; ++k) {
        step[order[k]] = k;
    }
    EliminationTree tree{std::vector<int>(size, size), std::vector<int>(size), {}};
    std::vector<int> reached(size);
    for (int k = 0; k < size; ++k) {
        reached[k] = k;
        tree.first.push_back(k);
        for (Pattern::InnerIterator entry(pattern, order[k]); entry; ++entry) {
            tree.first[k] = std::min(tree.first[k], step[entry.row()]);
            for (int j = step[entry.row()]; j < k && reached[j] != k; j = tree.parent[j]) {
                tree.parent[j] = std::min(tree.parent[j], k);
                reached[j] = k;
                ++tree.below[j];
            }
        }
    }
    return tree;
}

// A postorder in which the child that is most like its parent comes just before it.
std::vector<int> likest_child_last(const EliminationTree& tree, const std::vector<int>& order) {
    const int size = static_cast<int>(order.size());
    std::vector<std::vector<int>> children(size + 1);
    for (int k = 0; k < size; ++k) {
        children[tree.parent[k]].push_back(k);
    }
    std::vector<int> result;
    for (std::vector<int> open = children[size]; !open.empty();) {
        const int k = open.back();
        open.pop_back();
        result.push_back(order[k]);
        std::stable_sort(children[k].begin(), children[k].end(),
                         [&](int a, int b) { return tree.below[a] < tree.below[b]; });
        open.insert(open.end(), children[k].begin(), children[k].end());
    }
    std::reverse(result.begin(), result.end());
    return result;
}

// The columns of a supernode may come in any order. Rows that start together stay together.
std::vector<int> sorted_supernodes(const EliminationTree& tree, const std::vector<int>& order) {
    std::vector<std::pair<int, int>> rows;
    rows.reserve(order.size());
    std::ptrdiff_t start = 0;
    for (int k = 0; k < static_cast<int>(order.size()); ++k) {
        rows.emplace_back(tree.first[k], order[k]);
        if (tree.below[k] == 0 || tree.parent[k] != k + 1 ||
            tree.below[k] != tree.below[k + 1] + 1) {
            std::sort(rows.begin() + std::exchange(start, k + 1), rows.end());
        }
    }
    std::vector<int> result(rows.size());
    std::transform(rows.begin(), rows.end(), result.begin(), [](auto row) { return row.second; });
    return result;
}

} // namespace

std::vector<int> fill_reducing_order(const Pattern& pattern) {
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
    Eigen::AMDOrdering<int>()(pattern, permutation);
    std::vector<int> order(permutation.indices().begin(), permutation.indices().end());
    order = likest_child_last(analyse(pattern, order), order);
    return sorted_supernodes(analyse(pattern, order), order);
}

} // namespace diracflow
