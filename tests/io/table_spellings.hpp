// One clean table, spelled as people and programs save it.
#pragma once

#include "io/messages.hpp"

#include <string>
#include <utility>
#include <vector>

namespace diracflow::test {

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
        text.replace(at, from.size(), to);
    }
    return text;
}

inline std::string as_utf16(const std::string& latin1, bool little) {
    std::string bytes;
    for (const char c : latin1) {
        bytes += little ? std::string{c, '\0'} : std::string{'\0', c};
    }
    return bytes;
}

// `clean` is ASCII with commas, and has points only in its numbers. Each comes with its name.
inline std::vector<std::pair<std::string, std::string>> table_spellings(const std::string& clean) {
    const std::string first = clean.substr(0, clean.find('\n') + 1);
    const std::string rest = clean.substr(first.size());
    const std::string tabs = replaced(clean, ",", "\t");
    const std::string semicolons = replaced(clean, ",", ";");
    const std::string quoted = '"' + replaced(replaced(clean, ",", "\",\""), "\n", "\"\n\"");
    return {
        {"clean", clean},
        {"BOM", "\xEF\xBB\xBF" + clean},
        {"UTF-16LE with tabs and CRLF", "\xFF\xFE" + as_utf16(replaced(tabs, "\n", "\r\n"), true)},
        {"UTF-16BE", "\xFE\xFF" + as_utf16(clean, false)},
        {"UTF-16LE with no BOM", as_utf16(clean, true)},
        {"UTF-16BE with no BOM", as_utf16(clean, false)},
        {"Latin-1 title", "Me\xDF"
                          "daten\n\n" +
                              clean},
        {"CRLF", replaced(clean, "\n", "\r\n")},
        {"CR", replaced(clean, "\n", "\r")},
        {"no last line end", clean.substr(0, clean.size() - 1)},
        {"DOS end mark", clean + "\x1A"},
        {"semicolons", semicolons},
        {"semicolons and decimal commas", replaced(semicolons, ".", ",")},
        {"tabs and decimal commas", replaced(tabs, ".", ",")},
        {"quoted decimal commas", replaced(quoted.substr(0, quoted.size() - 1), ".", ",")},
        {"spaces", " " + replaced(replaced(clean, ",", "   "), "\n", " \n ")},
        {"padding", replaced(clean, ",", " ,\t\u00A0")},
        {"quotes", quoted.substr(0, quoted.size() - 1)},
        {"trailing separators", replaced(clean, "\n", ",\n")},
        {"sep line", "sep=;\n" + semicolons},
        {"preamble", "Bench from May to June\nExported:,2024-05-01\n\n" + clean},
        {"comments", "# a \"note\n" + first + "# from here on\n" + rest},
        {"empty rows", first + "\n  \n,,\n" + rest + ",,\n\n"}};
}

struct WarningLog {
    std::string text;
    io::Warn warn = [this](const std::string& message) { text += message + "\n"; };
};

// The message of the Error that `action` throws.
template <class Action>
std::string refusal_of(Action&& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

} // namespace diracflow::test
