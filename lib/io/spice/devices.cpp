#include "io/spice/devices.hpp"

#include "base/text.hpp"
#include "io/spice/number.hpp"

#include <fmt/core.h>

namespace diracflow::io::spice {
namespace {

// The words after the name, with port lists such as (1,2), [a b] and %vd(a b) taken apart.
std::vector<std::string> loose_words(const Element& element) {
    std::vector<std::string> words;
    for (std::size_t k = 1; k < element.fields.words.size(); ++k) {
        std::string word = element.fields.words[k];
        const std::string_view separators = element.kind() == 'a' ? ",[]()~" : ",";
        for (char& c : word) {
            c = separators.find(c) == std::string_view::npos ? c : ' ';
        }
        for (std::string& part : split_words(word)) {
            words.push_back(std::move(part));
        }
    }
    return words;
}

// POLY(2), or a gate such as NAND(2).
bool counts_inputs(const std::string& word) {
    return keyword_of(word) == "poly" ||
           (is_one_of(keyword_of(word), "and nand or nor") && word.find('(') != std::string::npos);
}

// E and G: two outputs, then a pair of inputs, POLY(n) and n pairs, or a formula.
std::size_t controlled_source_pins(std::vector<std::string>& words) {
    if (words.size() < 4) {
        return 2;
    }
    const std::string form = keyword_of(words[2]);
    if (counts_inputs(words[2])) {
        const std::string order = words[2] + words[3];
        const std::size_t digit = order.find_first_of("123456789");
        const std::size_t pairs = digit == std::string::npos
                                      ? 1
                                      : std::strtoul(order.substr(digit, 4).c_str(), nullptr, 10);
        words.erase(words.begin() + 2, words.begin() + (digit < words[2].size() ? 3 : 4));
        return std::min(2 + 2 * pairs, words.size());
    }
    if (is_one_of(form, "vcvs vccs")) {
        words.erase(words.begin() + 2);
    }
    return words[3][0] == '{' ? 2 : std::min<std::size_t>(4, words.size());
}

bool is_semiconductor(char kind) {
    return std::string_view("djmqz").find(kind) != std::string_view::npos;
}

// A semiconductor's optional pins end at its model.
std::size_t pins_before_model(const std::vector<std::string>& words, std::size_t least,
                              const Block& block) {
    for (std::size_t k = least; k < words.size(); ++k) {
        if (block.owner_of_model(lower_case(words[k])) != nullptr) {
            return k;
        }
    }
    return std::max(least + 1, words.size()) - 1;
}

std::size_t pin_count(char kind, std::vector<std::string>& words, const Block& block) {
    const auto among = [&](std::string_view kinds) {
        return kinds.find(kind) != std::string_view::npos;
    };
    if (among("bcfhilvw")) {
        return 2;
    }
    if (among("osty")) {
        return 4;
    }
    if (among("eg")) {
        return controlled_source_pins(words);
    }
    if (is_semiconductor(kind)) {
        return pins_before_model(words, kind == 'd' ? 2 : 3, block);
    }
    return kind == 'k' ? 0 : std::max<std::size_t>(words.size(), 2);
}

// After one of these comes a list of any length.
bool opens_list(const std::string& word) {
    return is_one_of(keyword_of(word), "pulse pwl sin sine exp sffm am trnoise trrandom poly table "
                                       "laplace freq chebyshev value external portnum");
}

bool is_value(const std::string& word, const Scope& scope) {
    Cautions unheard;
    try {
        return word[0] == '{' || word[0] == '\'' || word[0] == '"' || scope.sees(word) ||
               parse_number(word, {}, unheard).has_value();
    } catch (const Error&) {
        return true; // a number, though not one that a resistor could have
    }
}

// Whether the words after an element's pins are ones that it takes: at most one value, and flags,
// a model, the elements that control it, or a waveform.
bool takes_words(char kind, const std::vector<std::string>& words, const Scope& scope) {
    const std::string_view controllers =
        kind == 'k'                                                    ? "l"
        : std::string_view("fhw").find(kind) != std::string_view::npos ? "veh"
                                                                       : "";
    int values_left = 1;
    for (const std::string& written : words) {
        const std::string word = lower_case(written);
        if (opens_list(word)) {
            return true;
        }
        if (is_one_of(keyword_of(word), "dc ac distof1 distof2")) {
            values_left = word == "dc" ? 1 : 2; // a magnitude and a phase
        } else if (is_one_of(word, "on off thermal noiseless") ||
                   scope.block().owner_of_model(word) != nullptr ||
                   controllers.find(word[0]) != std::string_view::npos) {
            continue;
        } else if (!is_value(word, scope) || --values_left < 0) {
            return false;
        }
    }
    return true;
}

bool is_literal_zero(const std::string& word) {
    Cautions unheard;
    return parse_number(word, {}, unheard) == 0.0;
}

bool evaluates_to_zero(const std::string& word, const Place& place, Scope& scope) {
    try {
        return scope.evaluate(word, place) == 0;
    } catch (const Error&) {
        return false; // a waveform, or a value that only a simulator knows
    }
}

} // namespace

bool is_unmodelled(const Element& element) {
    const std::vector<std::string>& words = element.fields.words;
    return words.size() == 2 && words[1].rfind("__", 0) == 0;
}

Pins pins_of(const Element& element, const Scope& scope) {
    const char kind = element.kind();
    std::vector<std::string> words = loose_words(element);
    const bool polynomial = words.size() > 2 && counts_inputs(words[2]);
    const auto count = static_cast<std::ptrdiff_t>(pin_count(kind, words, scope.block()));
    if (static_cast<std::ptrdiff_t>(words.size()) < count) {
        throw Error(fmt::format("it needs {} nodes", count));
    }
    Pins pins{{words.begin(), words.begin() + count}, {words.begin() + count, words.end()}};
    // With no model in sight, the word that stands for one could be a connector's last pin.
    const bool lacks_model = is_semiconductor(kind) && !pins.spare.empty() &&
                             scope.block().owner_of_model(lower_case(pins.spare[0])) == nullptr;
    if (polynomial || (!lacks_model && takes_words(kind, pins.spare, scope))) {
        pins.spare.clear();
    }
    return pins;
}

bool has_control_pins(const Element& element) {
    return std::string_view("egs").find(element.kind()) != std::string_view::npos;
}

bool may_leak_to_ground(const Element& element) {
    return std::string_view("anpuy").find(element.kind()) != std::string_view::npos;
}

bool is_zero_source(const Element& source, Scope& scope) {
    std::vector<std::string> values;
    for (std::size_t k = 3; k < source.fields.words.size(); ++k) {
        const std::string word = lower_case(source.fields.words[k]);
        const bool last = k + 1 == source.fields.words.size();
        if (word != "dc" && (word != "ac" || last)) { // a bare AC means AC 1
            values.push_back(word);
        }
    }
    for (const Assignment& assignment : source.fields.assignments) {
        values.push_back(assignment.value);
    }
    if (std::all_of(values.begin(), values.end(), is_literal_zero)) {
        return true;
    }
    if (is_literal_zero(values[0]) && !pins_of(source, scope).spare.empty()) {
        scope.evaluation().cautions.add(
            "zero and more", source.place,
            cite(source.name()) + " is read as a supply, for there are words after its 0. For an "
                                  "ammeter or a link, start a comment with ';'");
    }
    if (values.size() == 1 && evaluates_to_zero(values[0], source.place, scope)) {
        scope.evaluation().cautions.add(
            "variable", source.place,
            cite(source.name()) + " is read as a supply, though its expression is 0 at present. "
                                  "For an ammeter or a link, write a plain 0");
    }
    return false;
}

} // namespace diracflow::io::spice
