// One logical line of a netlist, and its fields.
#pragma once

#include "io/messages.hpp"

#include <string_view>
#include <vector>

namespace diracflow::io::spice {

// Without its comments, and with its continuation lines joined. Never empty.
struct Card {
    Place place;
    std::string text;
};

struct Assignment {
    std::string name; // lower case; a function's has its arguments, as in "f(x,y)"
    std::string value;
};

// `R1 a b rm m=2 tc=1m 2u` has four words and two assignments.
struct Fields {
    std::vector<std::string> words;
    std::vector<Assignment> assignments;
};

Fields split_fields(std::string_view text);

// Splits at spaces and commas, but not within braces or quotes, nor at the comma of `1,5`. Drops
// the brackets of `(a b)`, and keeps those of `Net-(R1-Pad2)`.
std::vector<std::string> split_words(std::string_view text);

// The same in lower case, split at `also_separators` too.
std::vector<std::string> lower_words(std::string text, std::string_view also_separators);

// The first word in lower case, which ends at a space, '=' or '('.
std::string keyword_of(std::string_view text);

// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

// Tabs and no-break spaces become plain spaces.
std::string with_plain_spaces(std::string_view line);

std::string_view strip_spaces(std::string_view text);

// Whether `word` is among the space-separated `choices`.
bool is_one_of(std::string_view word, std::string_view choices);

// In quotes for a message, and shortened if it is long.
std::string cite(std::string_view text);

// Takes a name in lower case.
inline bool is_ground_name(std::string_view key) {
    return key == "0" || key == "gnd";
}

inline bool is_numeral(char c) {
    return c >= '0' && c <= '9';
}

inline bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

inline bool is_name_character(char c) {
    return is_letter(c) || is_numeral(c) || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

} // namespace diracflow::io::spice
