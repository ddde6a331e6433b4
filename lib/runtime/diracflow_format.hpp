// The plan format, for its writer and its reader alike. docs/plan-format.md is the overview.
//
// A plan is a short list of linear stages over one array of samples, the scratch. An Offset counts
// bytes from the start of the plan and a Slot counts samples from the start of the scratch. For
// both, 0 means "none" where a field is optional. Sigma is a sensor's noise, as a standard
// deviation, and H is the hat matrix, which takes the readings to their own estimates.
#pragma once

#include "diracflow_format_stages.hpp"

namespace diracflow::format {

inline constexpr uint32_t magic = 0x574c4644; // "DFLW"
inline constexpr uint32_t most_dropouts = 256;
inline constexpr uint32_t most_samples = 1U << 25; // so that a batch's bytes fit 32 bits

// Consecutive stages.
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

// The singular triples (s, u, v) of one boundary map, where u lies on the side with fewer cells.
// The basis program leaves u'x in `near` and s v'y in `far`.
struct Sector {
    uint32_t modes;
    Offset singular_values; // `modes` samples, rising
    Slot near;
    Slot far;
    uint32_t near_is_upper; // whether u lies on the cells of the higher degree
    Slot center;            // adaptive: the learned m
};

// The start of a plan of any version.
struct Header {
    uint32_t magic;
    uint32_t version;
    uint32_t checksum; // CRC-32 of all that follows it
    uint32_t plan_bytes;

    uint32_t sample_bytes; // 4 or 8
    uint32_t inputs;
    uint32_t outputs;
    uint32_t scratch; // in samples
    Layout input;
    Layout output;
    Layout residual; // one for each input, then any for known values, which add only to chi-square

    Offset stages;
    uint32_t stage_count;
    Program main;   // from `input` to `output`
    Program misfit; // after main: (value - estimate) / sigma, into `residual`
    Program basis;  // main, or its equal that goes through the eigenbasis
    Sector sectors[2];
    uint32_t retunable;

    uint32_t max_dropouts;
    Offset units;      // the change in each reading that is one sigma; none means 1
    float pivot_floor; // a smaller 1 - Hkk counts as 0
    float pivot_error; // with health: how far rounding may move an entry of H

    // Health, if `redundancy` is set.
    Offset redundancy;   // 1 - Hkk for each input
    uint32_t dof;        // of a complete frame's chi-square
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
    Offset tracker;       // optional: a Tracker, of diracflow_format_tracker.hpp
    Offset angles;        // optional: an AngleTable
    Offset shortcut;      // optional: a Shortcut, of diracflow_format_shortcut.hpp
};

inline constexpr uint32_t no_angle = 0xffffffff;

// A reading that is known only up to whole turns. The stages see it on the turn nearest to its
// parent's angle, and its output goes back to the turn that it came in on.
struct Angle {
    uint32_t input;
    // An earlier entry; or no_angle, for an angle of 0; or the entry itself, for the first angle
    // from here on that is not missing.
    uint32_t parent;
    uint32_t output; // in degrees; or no_angle
};

struct AngleTable {
    uint32_t count;
    Offset angles;
    Offset scales; // two samples for each: one turn, and the angle 0, as they are read
    Slot readings; // `inputs` samples: the frame, unwrapped
    Slot phases;   // `count`: each unwrapped angle, in turns
    Slot turns;    // `count`: the whole turns taken off each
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

// Extras are the parts that firmware can leave unlinked: see diracflow_init_minimal.
inline bool has_extras(const Header& header) {
    return (extension_of(header).tracker | extension_of(header).angles) != 0;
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
    uint32_t capacity;   // readings left out: max_dropouts, and one for a dropped suspect
    uint32_t inverse;    // capacity x capacity samples
    uint32_t redundancy; // a sample for each input, if the plan has health and dropouts
    uint32_t missing;    // capacity x uint32_t: the inputs that are left out
    uint32_t end;
};

constexpr WorkspaceMap workspace_map(const Header& header) {
    const bool health = header.redundancy != 0;
    WorkspaceMap map{};
    map.capacity = header.max_dropouts + (health ? 1 : 0);
    // Firmware has format 1's size compiled in.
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

// Everything that diracflow_init demands of a plan: check_core, and then check_extras. Nothing in a
// plan that passes can reach outside the plan or the scratch.
diracflow_status check(const void* plan, size_t plan_bytes);
diracflow_status check_core(const void* plan, size_t plan_bytes);
diracflow_status check_extras(const Header& header);

} // namespace diracflow::format
