// Checks a plan once, so that the frame path needs no checks.
#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_format_shortcut.hpp"
#include "diracflow_format_tracker.hpp"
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
        const uint32_t residuals = layout(header_.residual);
        require(layout(header_.input) == header_.inputs &&
                    layout(header_.output) == header_.outputs && residuals >= header_.inputs &&
                    residuals >= header_.dof,
                DIRACFLOW_BAD_HEADER);
        for (const Sector& sector : header_.sectors) {
            optional_samples(sector.singular_values, sector.modes, sector.modes != 0);
            vector(sector.near, sector.modes);
            vector(sector.far, sector.modes);
            vector(sector.center, 1);
        }
        optional_samples(header_.units, header_.inputs);
        if (header_.redundancy != 0) {
            optional_samples(header_.redundancy, header_.inputs);
            array(header_.chi2_limits, header_.max_dropouts + 1, sizeof(float));
        }
#if defined(__x86_64__) // no other processor's kernels read it
        shortcut(extension_of(header_).shortcut);
#endif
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
                    header_.max_dropouts <= most_dropouts,
                DIRACFLOW_BAD_HEADER);
    }

    void shortcut(Offset offset) {
        if (offset == 0 || !array(offset, 1, sizeof(Shortcut))) {
            return;
        }
        const Shortcut& s = *array_at<Shortcut>(header_, offset);
        const uint32_t channels = runtime::larger(header_.inputs, header_.outputs);
        const bool fits = s.method == product ? s.columns == header_.inputs
                          : s.method == correction
                              ? s.columns <= header_.inputs && header_.inputs == header_.outputs
                              : s.method == projection && s.columns <= group;
        if (!require(fits && s.columns != 0 && header_.sample_bytes == sizeof(float) &&
                         channels <= most_shortcut_channels,
                     DIRACFLOW_BAD_HEADER)) {
            return;
        }
        const uint32_t table = table_size(s.method, header_.inputs, s.columns);
        samples(offset + sizeof s, table, 1);
        samples(s.matrix, padded(s.columns, group), padded(header_.outputs));
        optional_samples(s.gains, header_.inputs);
        optional_samples(s.offsets, header_.inputs, s.gains != 0);
        require(channels > block || (s.input_lanes + 1U == 1U << header_.inputs &&
                                     s.output_lanes + 1U == 1U << header_.outputs &&
                                     s.matrix == offset + sizeof s + table * sizeof(float)),
                DIRACFLOW_BAD_HEADER);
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

class ExtrasChecker : Bounds {
public:
    explicit ExtrasChecker(const Header& header) : Bounds(header) {}

    DIRACFLOW_COMPACT diracflow_status check_all() {
        const Extension& extension = extension_of(header_);
        if (extension.tracker != 0 && array(extension.tracker, 1, sizeof(Tracker))) {
            tracker(*array_at<Tracker>(header_, extension.tracker));
        }
        if (extension.angles != 0 && array(extension.angles, 1, sizeof(AngleTable))) {
            angles(*array_at<AngleTable>(header_, extension.angles));
        }
        return status_;
    }

private:
    void tracker(const Tracker& t) {
        require(layout(t.signal) == t.length &&
                    t.tail <= (header_.retunable == 0 ? header_.main.count : 0),
                DIRACFLOW_BAD_HEADER);
        program(t.analysis);
        program(t.synthesis);
        vector(t.change, t.length);
        vector(t.mode_change, t.modes);
        vector(t.modal_change, t.length);
        vector(t.modal_correction, t.length);
        vector(t.previous, t.length);
        vector(t.mode_state, highest_order * padded(t.modes));
        optional_samples(t.rest_weights, t.length);
        const uint32_t count = t.modes + (t.rest_weights != 0 ? 1 : 0);
        vector(t.memory, 2 * count);
        array(t.rows, t.row_count, sizeof(GainRow));
        array(t.responses, count, sizeof(TimeResponse));
        for (uint32_t k = 0; k < count && ok(); ++k) {
            const TimeResponse& response = array_at<TimeResponse>(header_, t.responses)[k];
            require(response.order != 0 && response.order <= highest_order &&
                        response.first_row < t.row_count && response.row_count != 0 &&
                        response.row_count <= t.row_count - response.first_row,
                    DIRACFLOW_BAD_INDEX);
            if (k == t.modes) {
                vector(t.rest_state, response.order * t.length);
            }
        }
    }

    void angles(const AngleTable& table) {
        vector(table.readings, header_.inputs);
        vector(table.phases, table.count);
        vector(table.turns, table.count);
        samples(table.scales, table.count, 2);
        array(table.angles, table.count, sizeof(Angle));
        for (uint32_t k = 0; k < table.count && ok(); ++k) {
            const Angle& angle = array_at<Angle>(header_, table.angles)[k];
            require(angle.input < header_.inputs &&
                        (angle.output < header_.outputs || angle.output == no_angle),
                    DIRACFLOW_BAD_INDEX);
        }
    }
};

} // namespace

diracflow_status check_extras(const Header& header) {
    return ExtrasChecker(header).check_all();
}

diracflow_status check(const void* plan, size_t plan_bytes) {
    const diracflow_status status = check_core(plan, plan_bytes);
    return status == DIRACFLOW_OK ? check_extras(*static_cast<const Header*>(plan)) : status;
}

diracflow_status check_core(const void* plan, size_t plan_bytes) {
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

DIRACFLOW_END_OF_FILE
#endif
