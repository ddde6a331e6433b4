// Checks a plan once, so that the frame path needs no checks.
#include "diracflow_stage_check.hpp"

namespace diracflow::format {
namespace {

class Checker : StageCheck {
public:
    explicit Checker(const Header& header) : StageCheck(header) {}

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
    void sizes() {
        require((header_.sample_bytes == 4 || header_.sample_bytes == 8) &&
                    header_.scratch % block == 0 && header_.scratch <= most_samples &&
                    header_.inputs != 0 && header_.inputs <= header_.scratch &&
                    header_.outputs != 0 && header_.outputs <= header_.scratch &&
                    header_.dof <= header_.inputs && header_.max_dropouts <= most_dropouts,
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
    if (header.version == 0 || header.version > DIRACFLOW_FORMAT_VERSION) {
        return DIRACFLOW_BAD_VERSION;
    }
    if (header.plan_bytes > plan_bytes || header.plan_bytes < header_bytes(header)) {
        return DIRACFLOW_PLAN_TRUNCATED;
    }
    if (checksum(array_at<unsigned char>(header, checksum_start),
                 header.plan_bytes - checksum_start) != header.checksum) {
        return DIRACFLOW_BAD_CHECKSUM;
    }
    return Checker(header).check_all();
}

} // namespace diracflow::format
