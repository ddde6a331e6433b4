// Union-find over a network's nodes. Any larger index, as ground's is, means one more element.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace diracflow {

class NodeSets {
public:
    explicit NodeSets(std::size_t nodes) : parent_(nodes + 1), size_(nodes + 1, 1) {
        std::iota(parent_.begin(), parent_.end(), std::size_t{0});
    }

    // The set's name, a number up to `nodes`.
    std::size_t find(std::size_t node) {
        node = std::min(node, parent_.size() - 1);
        while (parent_[node] != node) {
            node = parent_[node] = parent_[parent_[node]];
        }
        return node;
    }
    std::size_t size(std::size_t node) { return size_[find(node)]; }
    // False if they were in one set already.
    bool join(std::size_t a, std::size_t b) {
        a = find(a);
        b = find(b);
        if (a == b) {
            return false;
        }
        parent_[a] = b;
        size_[b] += size_[a];
        return true;
    }

private:
    std::vector<std::size_t> parent_;
    std::vector<std::size_t> size_;
};

} // namespace diracflow
