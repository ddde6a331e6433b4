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

// E and G: two outputs, then a pair of inputs, POLY(n) and n pairs, or a formula.
std::size_t controlled_source_pins(std::vector<std::string>& words) {
    if (words.size() < 4) {
        return 2;
    }
    const std::string form = keyword_of(words[2]);
    if (form == "poly") {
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
    if (among("djmqz")) {
        return pins_before_model(words, kind == 'd' ? 2 : 3, block);
    }
    return kind == 'k' ? 0 : std::max<std::size_t>(words.size(), 2);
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

std::vector<std::string> pins_of(const Element& element, const Block& block) {
    std::vector<std::string> words = loose_words(element);
    const std::size_t count = pin_count(element.kind(), words, block);
    if (words.size() < count) {
        throw Error(fmt::format("it needs {} nodes", count));
    }
    words.resize(count);
    return words;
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
    if (values.size() == 1 && evaluates_to_zero(values[0], source.place, scope)) {
        scope.evaluation().cautions.add(
            "variable", source.place,
            cite(source.name()) + " is read as a supply, though its expression is 0 at present. "
                                  "For an ammeter or a link, write a plain 0");
    }
    return false;
}

} // namespace diracflow::io::spice
