// Checks that a stage cannot reach outside the plan or the scratch.
#pragma once

#include "diracflow_bounds.hpp"

namespace diracflow::format {
namespace {

class StageCheck : protected Bounds {
protected:
    explicit StageCheck(const Header& header) : Bounds(header) {}

    // Returns the last start, which is the count of what they point into.
    DIRACFLOW_COMPACT uint32_t starts(Offset offset, uint32_t count) {
        uint32_t last = 0;
        array(offset, count + 1, 4);
        for (uint32_t k = 0; k <= count && ok(); ++k) {
            const uint32_t next = array_at<uint32_t>(header_, offset)[k];
            require(next >= last, DIRACFLOW_BAD_INDEX);
            last = next;
        }
        return last;
    }

    // `count` lists of `each` indices.
    DIRACFLOW_COMPACT void indices(const Stage& s, uint32_t count, uint32_t each) {
        require(s.index_bytes == 4 || (s.index_bytes == 2 && each == 1), DIRACFLOW_BAD_HEADER);
        array(s.indices, count, each * s.index_bytes);
        for (uint32_t k = 0; k < count * each && ok(); ++k) {
            const uint32_t index = s.index_bytes == 2 ? array_at<uint16_t>(header_, s.indices)[k]
                                                      : array_at<uint32_t>(header_, s.indices)[k];
            require(index < s.columns, DIRACFLOW_BAD_INDEX);
        }
    }

    // `rows` lists of entries, where a start counts `each` indices of `height` values.
    DIRACFLOW_COMPACT void compressed(const Stage& s, uint32_t rows, uint32_t each,
                                      uint32_t height) {
        const uint32_t count = starts(s.starts, rows);
        samples(s.values, count, each * height);
        indices(s, count, each);
    }

    void tiles(const Stage& s) {
        const uint32_t count = starts(s.tile_starts, padded(s.rows) / block);
        if (s.kind != difference) {
            samples(s.tile_values, count, block);
        }
        array(s.tiles, count, sizeof(Tile));
        for (uint32_t k = 0; k < count && ok(); ++k) {
            for (const uint32_t window : array_at<Tile>(header_, s.tiles)[k].windows) {
                require(window % block == 0 && window < s.columns, DIRACFLOW_BAD_INDEX);
            }
        }
        if (s.kind == chebyshev && s.diagonals != 0) {
            diagonals(s, count);
        }
    }

    void diagonals(const Stage& s, uint32_t count) {
        array(s.diagonals, count, sizeof(int32_t));
        for (uint32_t k = 0; k < count && ok(); ++k) {
            const int64_t column = array_at<int32_t>(header_, s.diagonals)[k];
            require(column >= no_diagonal && column < s.columns, DIRACFLOW_BAD_INDEX);
        }
        for (const Slot target : s.target) {
            vector(target - block, padded(s.rows) + 2 * block);
        }
        vector(s.spare - block, 2 * padded(s.rows) + 2 * block);
    }

    void stage(const Stage& s) {
        for (uint32_t k = 0; k < 2; ++k) {
            vector(s.source[k], s.columns);
            vector(s.target[k], s.rows);
        }
        const uint32_t rows = padded(s.rows);
        const bool square = s.kind == scale || (s.kind >= mix && s.kind != difference);
        require(s.rows != 0 && s.columns != 0 && (!square || s.rows == s.columns),
                DIRACFLOW_BAD_HEADER);
        optional_samples(s.scale, s.uniform != 0 ? block : rows);
        uint32_t added = rows; // the length of `add`, or of what takes its place
#if defined(__x86_64__)        // no other processor's kernels read them
        if (s.tiles != 0) {
            tiles(s);
        }
#endif
        switch (s.kind) {
        case scale:
            optional_samples(s.values, rows);
            break;
        case sparse:
            compressed(s, s.rows, 1, 1);
            break;
        case difference:
            indices(s, s.rows, 2);
            break;
        case panels:
        case scatter:
            compressed(s, rows / block, group, block);
            break;
        case dense:
            samples(s.values, padded(s.columns, group), rows);
            break;
        case transposed:
            samples(s.values, padded(s.rows, group), padded(s.columns));
            break;
        case mix:
            samples(s.values, rows, 4);
            optional_samples(s.singular_values, s.rows, s.retuned_gains != 0);
            added = s.retuned_gains != 0 ? 4 * rows : 0;
            break;
        case chebyshev:
            require(s.steps != 0, DIRACFLOW_BAD_HEADER);
            compressed(s, s.rows, 1, 1);
            samples(s.terms, s.steps, 3);
            added = 2 * rows;
            break;
        case adapt:
            samples(s.values, rows, 1);
            samples(s.gamma, 1, 1);
            added = 1;
            break;
        default:
            require(false, DIRACFLOW_BAD_HEADER);
        }
        vector(s.add, added);
    }
};

} // namespace
} // namespace diracflow::format
