#include "codegen/c_text.hpp"

#include "base/text.hpp"

#include <diracflow/design/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <unordered_set>

namespace diracflow::codegen {
namespace {

bool is_c_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool is_c_word(char c) {
    return is_c_letter(c) || (c >= '0' && c <= '9') || c == '_';
}

// FNV-1a.
std::uint32_t channel_hash(std::string_view text) {
    std::uint32_t hash = 2166136261U;
    for (const char c : text) {
        hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
    }
    return hash;
}

// in+ and in-, or +5V and -5V, are common pairs. Between two words a dash is only a dash.
std::string spell_signs(std::string_view text) {
    std::string spelt;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const bool joins =
            k > 0 && k + 1 < text.size() && is_c_word(text[k - 1]) && is_c_word(text[k + 1]);
        if (text[k] == '+') {
            spelt += "_PLUS_";
        } else if (text[k] == '-' && !joins) {
            spelt += "_MINUS_";
        } else {
            spelt += text[k];
        }
    }
    return spelt;
}

// The letters and digits, with one underscore for each gap between them.
std::string macro_name(std::string_view channel) {
    // With a prefix and a hash, this stays near the 63 characters that C promises to tell apart.
    constexpr std::size_t longest = 40;
    std::string name;
    bool gap = false;
    for (const char c : spell_signs(channel)) {
        if (!is_c_word(c) || c == '_') {
            gap = !name.empty();
        } else if (name.size() < longest) {
            name += gap ? "_" : "";
            name += c;
            gap = false;
        }
    }
    return upper_case(name);
}

} // namespace

void check_c_name(const std::string& name) {
    if (name.empty() || !is_c_letter(name[0]) ||
        !std::all_of(name.begin(), name.end(), is_c_word)) {
        throw OptionError("--name: '" + name + "' must be a letter and then letters, digits or _");
    }
    const std::string lower = lower_case(name);
    if (lower == "diracflow" || lower.rfind("diracflow_", 0) == 0) {
        throw OptionError("--name: '" + name + "' would collide with the runtime's own names");
    }
    // The folder goes on the include path.
    const std::string_view headers =
        " alloca assert complex ctype endian errno features fenv float inttypes limits locale math"
        " memory newlib sched setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio"
        " stdlib string strings threads time unistd wchar ";
    if (headers.find(" " + lower + " ") != std::string_view::npos) {
        throw OptionError("--name: " + name + ".h would hide the C library's header of that name");
    }
}

std::string upper_case(std::string text) {
    for (char& c : text) {
        c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    }
    return text;
}

std::vector<std::string> channel_macros(const std::vector<std::string>& channels) {
    std::vector<std::string> names;
    std::unordered_map<std::string, std::size_t> uses;
    for (const std::string& channel : channels) {
        names.push_back(macro_name(channel));
        ++uses[names.back()];
    }
    std::unordered_set<std::string> hashed;
    for (std::size_t k = 0; k < names.size(); ++k) {
        if (uses.at(names[k]) == 1) {
            continue;
        }
        std::string name = fmt::format("{}_{:08X}", names[k], channel_hash(channels[k]));
        while (uses.count(name) != 0 || !hashed.insert(name).second) {
            name += 'X';
        }
        names[k] = name;
    }
    return names;
}

std::string comment_text(std::string_view text) {
    std::string safe;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        // A question mark can start a trigraph.
        if (byte < ' ' || byte > '~' || c == '*' || c == '\\' || c == '?') {
            safe += fmt::format("\\x{:02x}", byte);
        } else {
            safe += c;
        }
    }
    return safe;
}

std::string c_number(double value, Precision precision) {
    const bool single = precision == Precision::f32;
    std::string text =
        single ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
    if (text.find_first_of(".e") == std::string::npos) {
        text += ".0";
    }
    return single ? text + "f" : text;
}

} // namespace diracflow::codegen
