// A sparse matrix in compressed rows: what the plan builder takes, whichever library made it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace diracflow {

class SparseRows {
public:
    struct Entry {
        std::uint32_t column;
        double value;
    };
    struct Row {
        const Entry* first;
        const Entry* last;
        const Entry* begin() const { return first; }
        const Entry* end() const { return last; }
        std::size_t size() const { return static_cast<std::size_t>(last - first); }
    };

    // Adds to the row in progress. Zeros are left out.
    void add(std::size_t column, double value) {
        if (value != 0) {
            entries_.push_back({static_cast<std::uint32_t>(column), value});
        }
    }
    void end_row() { starts_.push_back(static_cast<std::uint32_t>(entries_.size())); }

    std::size_t rows() const { return starts_.size() - 1; }
    Row row(std::size_t index) const {
        return {entries_.data() + starts_[index], entries_.data() + starts_[index + 1]};
    }
    const std::vector<std::uint32_t>& starts() const { return starts_; }
    const std::vector<Entry>& entries() const { return entries_; }

    // The same matrix with column j moved to places[j].
    SparseRows moved(const std::vector<std::uint32_t>& places) const {
        SparseRows result = *this;
        for (Entry& entry : result.entries_) {
            entry.column = places[entry.column];
        }
        return result;
    }

    // Drops the first `columns` columns, which must be empty.
    void shift_left(std::uint32_t columns) {
        for (Entry& entry : entries_) {
            entry.column -= columns;
        }
    }

    static SparseRows identity(std::size_t size) {
        SparseRows result;
        for (std::size_t k = 0; k < size; ++k) {
            result.add(k, 1);
            result.end_row();
        }
        return result;
    }

private:
    std::vector<std::uint32_t> starts_{0};
    std::vector<Entry> entries_;
};

} // namespace diracflow
