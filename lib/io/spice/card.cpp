#include "io/spice/card.hpp"

#include "base/text.hpp"

#include <algorithm>

namespace diracflow::io::spice {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

// The last character of the braces or quotes that open at `at`; `at` itself if none do.
std::size_t group_end(std::string_view text, std::size_t at) {
    if (text[at] == '{') {
        std::size_t depth = 0;
        for (std::size_t k = at; k < text.size(); ++k) {
            depth += text[k] == '{' ? 1 : 0;
            if (text[k] == '}' && --depth == 0) {
                return k;
            }
        }
        throw Error("a '{' is never closed");
    }
    // A node may be called a'.
    const bool starts_word = at == 0 || text[at - 1] == ' ' || text[at - 1] == '=';
    if ((text[at] != '\'' && text[at] != '"') || !starts_word) {
        return at;
    }
    const std::size_t end = text.find(text[at], at + 1);
    if (end == nowhere) {
        throw Error("a quote is never closed");
    }
    return end;
}

bool separates_words(std::string_view text, std::size_t at) {
    const bool within_number =
        at > 0 && at + 1 < text.size() && is_numeral(text[at - 1]) && is_numeral(text[at + 1]);
    return text[at] == ' ' || (text[at] == ',' && !within_number);
}

std::string_view without_brackets(std::string_view word) {
    word.remove_prefix(std::min(word.find_first_not_of('('), word.size()));
    auto excess =
        std::count(word.begin(), word.end(), ')') - std::count(word.begin(), word.end(), '(');
    for (; excess > 0 && word.back() == ')'; --excess) {
        word.remove_suffix(1);
    }
    return word;
}

// An '=' that is no part of ==, <=, >= or !=, nor of `TABLE {v(a)} = (0,0) (1,1)`.
bool assigns(std::string_view text, std::size_t at) {
    if (text[at] != '=' || text.substr(at + 1, 1) == "=") {
        return false;
    }
    const std::size_t before = at == 0 ? nowhere : text.find_last_not_of(' ', at - 1);
    return before == nowhere || std::string_view("=<>!}").find(text[before]) == nowhere;
}

// Where the name starts that ends `text`.
std::size_t assigned_name_start(std::string_view text) {
    std::size_t start = text.find_last_not_of(' ') + 1;
    if (start > 0 && text[start - 1] == ')' && text.rfind('(') != nowhere) {
        start = text.rfind('(');
    }
    const std::size_t end = start;
    while (start > 0 && (is_name_character(text[start - 1]) || text[start - 1] == '.')) {
        --start;
    }
    if (start == end) {
        throw Error("an '=' has no name before it");
    }
    return start;
}

std::string assigned_value(std::string_view text) {
    return std::string(strip_spaces(text.substr(0, text.find_last_not_of(", ") + 1)));
}

} // namespace

std::vector<std::string> split_words(std::string_view text) {
    std::vector<std::string> words;
    for (std::size_t start = 0, at = 0; at <= text.size(); ++at) {
        if (at < text.size() && !separates_words(text, at)) {
            at = group_end(text, at);
            continue;
        }
        const std::string_view word = without_brackets(text.substr(start, at - start));
        if (!word.empty()) {
            words.emplace_back(word);
        }
        start = at + 1;
    }
    return words;
}

std::vector<std::string> lower_words(std::string text, std::string_view also_separators) {
    for (char& c : text) {
        c = also_separators.find(c) == std::string_view::npos ? c : ' ';
    }
    return split_words(lower_case(text));
}

Fields split_fields(std::string_view text) {
    Fields fields;
    const auto close_field = [&](std::string_view field) {
        if (fields.assignments.empty()) {
            fields.words = split_words(field);
        } else {
            fields.assignments.back().value = assigned_value(field);
        }
    };
    std::size_t start = 0;
    for (std::size_t at = 0; at < text.size(); at = group_end(text, at) + 1) {
        if (assigns(text, at)) {
            const std::string_view before = text.substr(start, at - start);
            const std::size_t name = assigned_name_start(before);
            close_field(before.substr(0, name));
            fields.assignments.push_back({lower_case(strip_spaces(before.substr(name))), ""});
            start = at + 1;
        }
    }
    close_field(text.substr(start));
    return fields;
}

std::string keyword_of(std::string_view text) {
    return lower_case(text.substr(0, text.find_first_of(" =(")));
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

std::string with_plain_spaces(std::string_view line) {
    std::string plain;
    for (std::size_t at = 0; at < line.size(); ++at) {
        const bool no_break = line.substr(at, 2) == "\u00a0";
        plain += no_break || static_cast<unsigned char>(line[at]) < ' ' ? ' ' : line[at];
        at += no_break ? 1 : 0;
    }
    return plain;
}

std::string_view strip_spaces(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
    return text.substr(0, text.find_last_not_of(' ') + 1);
}

bool is_one_of(std::string_view word, std::string_view choices) {
    for (std::size_t start = 0; start < choices.size();) {
        const std::size_t end = std::min(choices.find(' ', start), choices.size());
        if (choices.substr(start, end - start) == word) {
            return true;
        }
        start = end + 1;
    }
    return false;
}

std::string cite(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 60);
    while (length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80) {
        ++length; // to the end of a UTF-8 character
    }
    return "'" + std::string(text.substr(0, length)) + (length < text.size() ? "...'" : "'");
}

} // namespace diracflow::io::spice
