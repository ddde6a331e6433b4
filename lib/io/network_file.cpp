#include "io/network_file.hpp"

#include "base/text.hpp"
#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/matpower/case_file.hpp"
#include "io/spice/netlist.hpp"
#include "io/spice/recognize.hpp"
#include "io/tables/edge_list.hpp"
#include "io/tables/network_tables.hpp"
#include "io/text.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

namespace diracflow::io {
namespace {

struct NetworkSource {
    const std::string& path;
    std::string_view bytes;
    std::string_view text; // the bytes, decoded
    const std::string& ground_node;
    const Warn& warn;
    std::vector<std::string>& includes;
};

Network read_spice_source(const NetworkSource& source) {
    const auto text_of = [&](const std::string& file) {
        if (file == source.path) {
            return std::string(source.text);
        }
        // Reading a pipe or a device that a netlist names might never end.
        if (std::error_code unknown; std::filesystem::is_other(file, unknown)) {
            Place{file}.fail("only a regular file can be included");
        }
        std::string text = read_text(file);
        source.includes.push_back(file);
        return text;
    };
    return read_netlist(source.path, source.warn, text_of, {}, source.ground_node);
}

struct FormatRow {
    std::string_view name;
    std::string_view extensions; // each ends in a space
    bool (*recognizes)(std::string_view text);
    Network (*read)(const NetworkSource& source);
};

// A format is one row. Content is tried in this order, from the strictest test to the loosest, and
// the first row is also the default.
const std::array<FormatRow, 3> network_formats{{
    {"edges", ".csv .tsv ", looks_like_edge_list,
     [](const NetworkSource& s) {
         return parse_edge_list(s.bytes, s.path, s.warn, s.ground_node);
     }},
    {"matpower", ".m ", looks_like_matpower,
     [](const NetworkSource& s) {
         return parse_matpower(s.text, s.path, s.warn, {}, s.ground_node);
     }},
    {"spice", ".cir .sp .spice .net .ckt ", looks_like_netlist, read_spice_source},
}};

template <class Test>
const FormatRow* first_format(Test test) {
    const auto row = std::find_if(network_formats.begin(), network_formats.end(), test);
    return row == network_formats.end() ? nullptr : &*row;
}

const FormatRow* format_named(const std::string& name) {
    return first_format([&](const FormatRow& row) { return row.name == name; });
}

// The extension's format, unless the content speaks only for another. Null if neither says.
const FormatRow* likely_format(const std::string& path, std::string_view text) {
    const FormatRow* by_extension = format_named(format_by_extension(path));
    if (by_extension != nullptr && by_extension->recognizes(text)) {
        return by_extension;
    }
    const FormatRow* by_content =
        first_format([&](const FormatRow& row) { return row.recognizes(text); });
    return by_content != nullptr ? by_content : by_extension;
}

} // namespace

NetworkFile read_network_file(const std::string& path, const Warn& warn,
                              const std::string& ground_node, const std::string& format) {
    const std::string bytes = read_file(path, limits::file_bytes);
    const std::string text = decode_text(bytes, path);
    refuse_drawing(text, path);
    const FormatRow* chosen = format.empty() ? likely_format(path, text) : format_named(format);
    if (chosen == nullptr && !format.empty()) {
        throw OptionError("--format is one of " + network_format_names());
    }
    const FormatRow& row = chosen != nullptr ? *chosen : network_formats.front();
    NetworkFile file;
    file.format = row.name;
    try {
        file.network = row.read({path, bytes, text, ground_node, warn, file.includes});
    } catch (const OptionError&) {
        throw;
    } catch (const Error& error) {
        if (!format.empty() || file.format == format_by_extension(path) ||
            (chosen != nullptr && &row == &network_formats.front())) {
            throw;
        }
        throw Error(std::string(error.what()) + ". The file was read as --format " + file.format +
                    "; the formats are " + network_format_names());
    }
    return file;
}

std::string network_format_names() {
    std::string names;
    for (auto row = network_formats.rbegin(); row != network_formats.rend(); ++row) {
        names.append(names.empty() ? "" : "|").append(row->name);
    }
    return names;
}

std::string format_by_extension(const std::string& path) {
    const std::string extension = lower_case(std::filesystem::path(path).extension().string());
    const FormatRow* row = first_format([&](const FormatRow& each) {
        return !extension.empty() && each.extensions.find(extension + " ") != std::string::npos;
    });
    return row == nullptr ? "" : std::string(row->name);
}

} // namespace diracflow::io
