// Checks a plan once, so that the frame path needs no checks.
#include "diracflow_bits.hpp"
#include "diracflow_format.hpp"

namespace diracflow::format {
namespace {

// Keeps the first fault. An array is read only while there is none.
class Checker {
public:
    explicit Checker(const Header& header) : header_(header) {}

    DIRACFLOW_COMPACT diracflow_status check_all() {
        sizes();
        if (array(header_.stages, header_.stage_count, sizeof(Stage))) {
            for (uint32_t k = 0; k < header_.stage_count && ok(); ++k) {
                stage(array_at<Stage>(header_, header_.stages)[k]);
            }
        }
        program(header_.main);
        program(header_.misfit);
        program(header_.basis);
        layout(header_.input, header_.inputs);
        layout(header_.output, header_.outputs);
        layout(header_.residual, header_.inputs);
        for (const Sector& sector : header_.sectors) {
            optional_samples(sector.sigma, sector.modes, sector.modes != 0);
            vector(sector.near, sector.modes);
            vector(sector.far, sector.modes);
            vector(sector.center, 1);
        }
        optional_samples(header_.units, header_.inputs);
        if (header_.redundancy != 0) {
            optional_samples(header_.redundancy, header_.inputs);
            array(header_.chi2_limits, header_.max_dropouts + 1, sizeof(float));
        }
        names();
        if (header_.description != 0) {
            array(header_.description, header_.description_bytes, 1);
        }
        return status_;
    }

private:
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

    void sizes() {
        require((header_.sample_bytes == 4 || header_.sample_bytes == 8) &&
                    header_.scratch % block == 0 && header_.scratch <= most_samples &&
                    header_.inputs != 0 && header_.inputs <= header_.outputs &&
                    header_.outputs <= header_.scratch && header_.dof <= header_.inputs &&
                    header_.max_dropouts <= most_dropouts,
                DIRACFLOW_BAD_HEADER);
    }

    DIRACFLOW_COMPACT void program(const Program& stages) {
        require(stages.first <= header_.stage_count &&
                    stages.count <= header_.stage_count - stages.first,
                DIRACFLOW_BAD_OFFSET);
    }

    DIRACFLOW_COMPACT void layout(const Layout& frame, uint32_t length) {
        for (const Run& run : frame.runs) {
            vector(run.slot, run.count);
            length -= run.count;
        }
        require(length == 0, DIRACFLOW_BAD_HEADER);
    }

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

    // `rows` lists of entries, where a start counts `each` indices of `height` values.
    DIRACFLOW_COMPACT void compressed(const Stage& s, uint32_t rows, uint32_t each,
                                      uint32_t height) {
        require(s.index_bytes == 4 || (s.index_bytes == 2 && s.kind != panels),
                DIRACFLOW_BAD_HEADER);
        const uint32_t count = starts(s.starts, rows);
        samples(s.values, count, each * height);
        array(s.indices, count, each * s.index_bytes);
        for (uint32_t k = 0; k < count * each && ok(); ++k) {
            const uint32_t index = s.index_bytes == 2 ? array_at<uint16_t>(header_, s.indices)[k]
                                                      : array_at<uint32_t>(header_, s.indices)[k];
            require(index < s.columns, DIRACFLOW_BAD_INDEX);
        }
    }

    void tiles(const Stage& s) {
        const uint32_t count = starts(s.tile_starts, padded(s.rows) / block);
        samples(s.tile_values, count, block);
        array(s.tiles, count, sizeof(Tile));
        for (uint32_t k = 0; k < count && ok(); ++k) {
            for (const uint32_t window : array_at<Tile>(header_, s.tiles)[k].windows) {
                require(window % block == 0 && window < s.columns, DIRACFLOW_BAD_INDEX);
            }
        }
    }

    void stage(const Stage& s) {
        for (uint32_t k = 0; k < 2; ++k) {
            vector(s.source[k], s.columns);
            vector(s.target[k], s.rows);
        }
        const uint32_t rows = padded(s.rows);
        const bool square = s.kind == scale || s.kind >= mix;
        require(s.rows != 0 && s.columns != 0 && (!square || s.rows == s.columns),
                DIRACFLOW_BAD_HEADER);
        optional_samples(s.scale, s.uniform != 0 ? block : rows);
        uint32_t added = rows;
        if (s.kind == sparse || s.kind == chebyshev) {
            compressed(s, s.rows, 1, 1);
            if (s.tiles != 0) {
                tiles(s);
            }
        }
        switch (s.kind) {
        case scale:
            optional_samples(s.values, rows);
            break;
        case sparse:
            break;
        case panels:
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
            optional_samples(s.parameters, s.rows, s.add != 0);
            added = s.add != 0 ? 4 * rows : 0;
            break;
        case chebyshev:
            require(s.steps != 0, DIRACFLOW_BAD_HEADER);
            samples(s.parameters, s.steps, 3);
            added = 2 * rows;
            break;
        case adapt:
            samples(s.values, rows, 1);
            samples(s.parameters, 1, 1);
            added = 1;
            break;
        default:
            require(false, DIRACFLOW_BAD_HEADER);
        }
        vector(s.add, added);
    }

    void names() {
        const uint32_t count = name_count(header_);
        if (header_.names == 0 || !array(header_.names, header_.name_bytes, 1) ||
            !require(header_.name_bytes / 4 >= count, DIRACFLOW_BAD_OFFSET)) {
            return;
        }
        require(array_at<char>(header_, header_.names)[header_.name_bytes - 1] == 0,
                DIRACFLOW_BAD_INDEX);
        for (uint32_t k = 0; k < count; ++k) {
            require(array_at<uint32_t>(header_, header_.names)[k] < header_.name_bytes,
                    DIRACFLOW_BAD_INDEX);
        }
    }

    const Header& header_;
    diracflow_status status_ = DIRACFLOW_OK;
};

} // namespace

diracflow_status check(const void* plan, size_t plan_bytes) {
    if (plan == nullptr) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    if (reinterpret_cast<uintptr_t>(plan) % DIRACFLOW_ALIGNMENT != 0) {
        return DIRACFLOW_PLAN_MISALIGNED;
    }
    if (plan_bytes >= sizeof magic && *static_cast<const uint32_t*>(plan) != magic) {
        return DIRACFLOW_BAD_MAGIC;
    }
    if (plan_bytes < sizeof(Header)) {
        return DIRACFLOW_PLAN_TRUNCATED;
    }
    const Header& header = *static_cast<const Header*>(plan);
    if (header.version != DIRACFLOW_FORMAT_VERSION) {
        return DIRACFLOW_BAD_VERSION;
    }
    if (header.plan_bytes > plan_bytes || header.plan_bytes < sizeof(Header)) {
        return DIRACFLOW_PLAN_TRUNCATED;
    }
    if (checksum(array_at<unsigned char>(header, checksum_start),
                 header.plan_bytes - checksum_start) != header.checksum) {
        return DIRACFLOW_BAD_CHECKSUM;
    }
    return Checker(header).check_all();
}

} // namespace diracflow::format
