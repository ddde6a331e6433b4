// The plan format, for its writer and its reader alike. docs/plan-format.md is the overview.
//
// A plan is a short list of linear stages over one array of samples, the scratch. An Offset counts
// bytes from the start of the plan and a Slot counts samples from the start of the scratch. For
// both, 0 means "none" where a field is optional.
#pragma once

#include "diracflow_format_stages.hpp"

namespace diracflow::format {

inline constexpr uint32_t magic = 0x574c4644; // "DFLW"
inline constexpr uint32_t most_dropouts = 256;
inline constexpr uint32_t most_samples = 1U << 25; // so that a batch's bytes fit 32 bits

struct Program {
    uint32_t first;
    uint32_t count;
};

// Where a frame lies in the scratch: in up to three runs.
struct Run {
    uint32_t count;
    Slot slot;
};
struct Layout {
    Run runs[3];
};

// After the basis program, `near` holds U'x and `far` holds sigma V'y for each singular triple.
struct Sector {
    uint32_t modes;
    Offset sigma; // rising
    Slot near;
    Slot far;
    uint32_t near_is_upper;
    Slot center; // adaptive: the learned m
};

// The start of a plan of any version.
struct Header {
    uint32_t magic;
    uint32_t version;
    uint32_t checksum; // CRC-32 of all that follows it
    uint32_t plan_bytes;

    uint32_t sample_bytes;
    uint32_t inputs;
    uint32_t outputs;
    uint32_t scratch;
    Layout input;
    Layout output;
    Layout residual;

    Offset stages;
    uint32_t stage_count;
    Program main;
    Program misfit; // after main: (value - estimate) / sigma for each input, into `residual`
    Program basis;  // main, or its equal that goes through the eigenbasis
    Sector sectors[2];
    uint32_t retunable;

    uint32_t max_dropouts;
    Offset units;      // the change in each reading that is one sigma; none means 1
    float pivot_floor; // a smaller 1 - Hkk counts as 0
    float pivot_error; // with health: how far rounding may move an entry of H

    // Health, if `redundancy` is set.
    Offset redundancy;   // 1 - Hkk for each input
    uint32_t dof;        // of a complete frame
    Offset chi2_limits;  // float, for 0 to max_dropouts missing readings
    float outlier_limit; // on a squared, normalized residual

    // Optional, and last in the plan, so that they can be cut off.
    Offset names; // uint32_t: where each text starts, from here; see name_count
    uint32_t name_bytes;
    Offset description; // for the host alone
    uint32_t description_bytes;
};

// What follows the header from format 2 on. Read it through extension_of.
struct Extension {
    // CRC-32 of the inputs' names, a line feed, and the outputs' names: each in lower case, with a
    // zero byte after it. It stays when the names are cut off.
    uint32_t channel_hash;
    uint32_t input_names; // 1 if the inputs' names are listed apart; 0 if they are the outputs'
    Offset tracker;       // optional: a Tracker
    uint32_t reserved[2]; // 0
};

static_assert(sizeof(Header) == 236 && sizeof(Extension) == 20);

inline constexpr Extension no_extension{};

// All zeros for format 1, which ends at the header.
inline const Extension& extension_of(const Header& header) {
    return header.version == 1 ? no_extension : *reinterpret_cast<const Extension*>(&header + 1);
}

constexpr uint32_t header_bytes(const Header& header) {
    return sizeof(Header) + (header.version == 1 ? 0 : sizeof(Extension));
}

inline constexpr uint32_t checksum_start = offsetof(Header, plan_bytes);

// The outputs' names, then the inputs' unless they are the same.
inline uint32_t name_count(const Header& header) {
    const bool apart = header.inputs != header.outputs || extension_of(header).input_names != 0;
    return header.outputs + (apart ? header.inputs : 0);
}

uint32_t checksum(const unsigned char* bytes, size_t count);

// The workspace: the scratch, then what dropouts need. In bytes from its start.
struct WorkspaceMap {
    uint32_t capacity;   // missing readings: max_dropouts, and one for a dropped suspect
    uint32_t inverse;    // capacity x capacity samples
    uint32_t redundancy; // a sample for each input, if the plan has health and dropouts
    uint32_t missing;    // uint32_t
    uint32_t end;
};

constexpr WorkspaceMap workspace_map(const Header& header) {
    const bool health = header.redundancy != 0;
    WorkspaceMap map{};
    map.capacity = header.max_dropouts + (health ? 1 : 0);
    if (header.version != 1 && map.capacity > header.inputs) {
        map.capacity = header.inputs;
    }
    map.inverse = header.scratch * header.sample_bytes;
    map.redundancy = map.inverse + map.capacity * map.capacity * header.sample_bytes;
    map.missing = map.redundancy +
                  (health && header.max_dropouts != 0 ? header.inputs * header.sample_bytes : 0);
    map.end = map.missing + map.capacity * 4;
    return map;
}

template <class Element>
const Element* array_at(const Header& header, Offset offset) {
    return reinterpret_cast<const Element*>(reinterpret_cast<const unsigned char*>(&header) +
                                            offset);
}

// Everything that diracflow_init demands of a plan. No stage of a plan that passes can reach
// outside the plan or the scratch.
diracflow_status check(const void* plan, size_t plan_bytes);

} // namespace diracflow::format
