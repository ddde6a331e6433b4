#include "io/spice/sweeps.hpp"

#include "base/text.hpp"
#include "io/spice/card.hpp"

#include <algorithm>

namespace diracflow::io::spice {
namespace {

// @r.x1.r1[resistance] and x1:r1:resistance both become x1.r1.resistance.
std::string dotted_path(std::string_view word) {
    std::string path;
    for (const char c : word) {
        if (c == ':' || c == '[' || c == '(') {
            path += '.';
        } else if (c != '@' && c != ']' && c != ')') {
            path += c;
        }
    }
    const bool flattened = path.size() > 3 && path.compare(1, 2, ".x") == 0;
    return flattened && path[0] != 'x' ? path.substr(2) : path;
}

} // namespace

// A sweep is NAME START STOP STEP or NAME LIST VALUE..., and another may follow. A bound can be a
// parameter's bare name, so a word is told from a swept name by its position.
std::vector<SweptName> swept_names(std::string_view arguments) {
    constexpr int range_words = 3;
    std::string text = lower_case(arguments);
    std::replace(text.begin(), text.end(), '=', ' ');
    std::vector<SweptName> names;
    int bounds_left = 0;
    bool parameter = false;
    for (const std::string& word : split_words(text)) {
        const bool named = is_name_character(word[0]) && !is_numeral(word[0]);
        const bool has_setting = word[0] == '@' || (word[0] != '{' && word[0] != '\'' &&
                                                    word.find_first_of(":(") != std::string::npos);
        if (!parameter && is_one_of(word, "param list poi sweep")) {
            parameter = word == "param";
            bounds_left = 0;
        } else if (!parameter && is_one_of(word, "lin dec oct start stop step")) {
            continue;
        } else if (has_setting || (named && bounds_left <= 0)) {
            const std::string path = dotted_path(word);
            names.push_back({path, parameter});
            if (const std::size_t dot = path.rfind('.'); dot != std::string::npos) {
                names.push_back({path.substr(0, dot), false});
            }
            parameter = false;
            bounds_left = range_words;
        } else {
            --bounds_left;
        }
    }
    return names;
}

} // namespace diracflow::io::spice
