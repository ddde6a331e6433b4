// A standalone source file as it is put together.
#pragma once

#include "codegen/standalone/kernel.hpp"
#include "codegen/standalone/standalone_options.hpp"
#include "design/tracking/track_model.hpp"

namespace diracflow::codegen {

struct StateField {
    std::string type;
    std::string name;
    std::size_t count; // 0 for a scalar
    std::string comment;
};

struct Unit {
    const Buffer& plan;
    const format::Header& header;
    const Description description;
    const StandaloneOptions options;
    const std::string type; // of a result
    const std::optional<TrackerModel> tracker;

    std::set<std::string> features; // see select_lines
    std::string defines;            // private to the source
    Tables tables;
    std::string functions;
    std::vector<StateField> state;
    std::size_t work = 1;
    std::size_t code_bytes = 0; // an estimate
    OperationCount operations;  // of a frame with no reading missing
    std::size_t most_passes = 1;
    double gain = 1; // see crude_gain

    // Fixed point.
    std::vector<double> scales;
    double rounding = 0;
    bool wide = false;

    void define(const std::string& name, const std::string& value,
                const std::string& comment = "") {
        defines += fmt::format("#define RIG_{} {}{}\n", name, value,
                               comment.empty() ? "" : " /* " + comment + " */");
    }
    // Adds the template's lines for these features, which compile to about `bytes`.
    void add_functions(const char* lines, std::size_t bytes) {
        functions += select_lines(lines, features);
        code_bytes += bytes;
    }
    void add_kernel(const std::string& name, const Graph& graph, const Arithmetic& arithmetic,
                    const IndexNames& names) {
        const Kernel kernel = write_kernel(name, header, graph, arithmetic, names, tables);
        functions += kernel.text;
        work = std::max(work, kernel.work);
        code_bytes += kernel.code_bytes;
        operations.multiplications += kernel.operations.multiplications;
        operations.additions += kernel.operations.additions;
        operations.divisions += kernel.operations.divisions;
    }
};

inline std::string reading_type(const Unit& unit) {
    const int bits = unit.options.fixed_bits;
    return bits != 0 && bits <= 15 ? "int16_t" : unit.type;
}

// Each adds everything from the kernel to the public functions.
void add_float_frame(Unit& unit);
void add_fixed_frame(Unit& unit);

// Parts of those.
void add_float_health(Unit& unit);
void add_dropouts(Unit& unit);
void add_angles(Unit& unit);
// Throws OptionError unless no counts in range would be unwrapped.
void require_no_wrapping(const Unit& unit);

} // namespace diracflow::codegen
