// The tests from which a plan's check is built: that an array or a vector lies where it may.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_format.hpp"

namespace diracflow::format {
namespace {

// Keeps the first fault. An array is read only while there is none.
class Bounds {
protected:
    explicit Bounds(const Header& header) : header_(header) {}

    bool ok() const { return status_ == DIRACFLOW_OK; }

    DIRACFLOW_COMPACT bool require(bool holds, diracflow_status fault) {
        if (ok() && !holds) {
            status_ = fault;
        }
        return ok();
    }

    DIRACFLOW_COMPACT bool array(Offset offset, uint32_t count, uint32_t element_bytes) {
        return require(offset >= sizeof(Header) && offset % DIRACFLOW_ALIGNMENT == 0 &&
                           uint64_t{count} * element_bytes + offset <= header_.plan_bytes,
                       DIRACFLOW_BAD_OFFSET);
    }

    DIRACFLOW_COMPACT void samples(Offset offset, uint32_t count, uint32_t each) {
        array(offset, count, each * header_.sample_bytes);
    }

    DIRACFLOW_COMPACT void optional_samples(Offset offset, uint32_t count, bool needed = false) {
        if (offset != 0 || needed) {
            samples(offset, count, 1);
        }
    }

    // The scratch is whole blocks, so a vector that fits also has room for its padding.
    DIRACFLOW_COMPACT void vector(Slot slot, uint32_t length) {
        require(slot % block == 0 && slot <= header_.scratch && length <= header_.scratch - slot,
                DIRACFLOW_BAD_OFFSET);
    }

    DIRACFLOW_COMPACT void program(const Program& stages) {
        require(stages.first <= header_.stage_count &&
                    stages.count <= header_.stage_count - stages.first,
                DIRACFLOW_BAD_OFFSET);
    }

    // Returns its length.
    DIRACFLOW_COMPACT uint32_t layout(const Layout& frame) {
        uint32_t length = 0;
        for (const Run& run : frame.runs) {
            vector(run.slot, run.count);
            length += run.count;
        }
        return length;
    }

    const Header& header_;
    diracflow_status status_ = DIRACFLOW_OK;
};

} // namespace
} // namespace diracflow::format
