#include "io/spice/circuit.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <unordered_map>

namespace diracflow::io::spice {
namespace {

void define_formula(Block& block, const Place& place, const Assignment& assignment) {
    const std::size_t bracket = assignment.name.find('(');
    if (bracket == std::string::npos) {
        block.parameters[assignment.name] = {place, assignment.value, {}};
    } else {
        block.functions[std::string(strip_spaces(assignment.name.substr(0, bracket)))] = {
            place, assignment.value, lower_words(assignment.name.substr(bracket), "(),")};
    }
}

// .func f(x) {x*2}, with or without an '='.
void define_function(Block& block, const Place& place, std::string_view rest) {
    const std::size_t close = rest.find(')');
    if (close == std::string_view::npos || rest.find('(') > close) {
        throw Error("expected .func NAME(ARGUMENTS) {EXPRESSION}");
    }
    const std::size_t body = std::min(rest.find_first_not_of(" =", close + 1), rest.size());
    define_formula(block, place,
                   {lower_case(rest.substr(0, close + 1)), std::string(rest.substr(body))});
}

void define_model(Block& block, const Place& place, std::string_view rest) {
    const std::string name = lower_case(rest.substr(0, rest.find(' ')));
    rest = strip_spaces(rest.substr(name.size()));
    const std::string type = keyword_of(rest);
    rest = strip_spaces(rest.substr(type.size()));
    if (type.empty()) {
        throw Error("expected .model NAME TYPE");
    }
    if (rest.size() > 1 && rest.front() == '(' && rest.back() == ')') {
        rest = rest.substr(1, rest.size() - 2);
    }
    Model& model = block.models.emplace(name, Model{place, type, std::string(rest)}).first->second;
    model.conflicting = model.conflicting || model.type != type || model.settings != rest;
}

// Some simulators let a '*' after an element's words start a comment. After a resistance it could
// be a product, so there it stays and is refused.
std::string_view without_star_comment(const Card& card, Cautions& cautions) {
    const std::string_view text = card.text;
    const std::size_t star = text.find(" *");
    if (star == std::string_view::npos || star > text.find_first_of("={'\"") ||
        keyword_of(text.substr(0, 1)) == "r") {
        return text;
    }
    cautions.add("star", card.place,
                 cite(text.substr(star + 1)) +
                     " is read as a comment; ngspice needs a ';' before it");
    return text.substr(0, star);
}

class CardSorter {
public:
    CardSorter(const Limits& limits, Cautions& cautions) : limits_(limits), cautions_(cautions) {
        open_.push_back({circuit_.top.get(), {}, nullptr});
    }

    Circuit sort(Deck deck) {
        for (const Card& card : deck.cards) {
            const std::string keyword = keyword_of(card.text);
            try {
                card.place.blame([&] {
                    card.text[0] == '.' ? add_directive(card, keyword) : add_element(card);
                });
            } catch (const Error& error) {
                if (open_.size() == 1 || keyword == ".subckt") {
                    throw;
                }
                block().fault = block().fault.empty() ? error.what() : block().fault;
            }
        }
        if (open_.size() > 1) {
            block().place.fail(".subckt " + cite(block().name) + " has no .ends");
        }
        circuit_.commands = std::move(deck.commands);
        return std::move(circuit_);
    }

private:
    struct OpenBlock {
        Block* block;
        std::unordered_map<std::string, std::size_t> element_index;
        std::unique_ptr<Block> discarded; // owns a second definition of the same name
    };

    Block& block() { return *open_.back().block; }

    void add_element(const Card& card) {
        Element element{card.place, split_fields(without_star_comment(card, cautions_)),
                        card.text.size()};
        if (!is_letter(card.text[0]) || element.fields.words.empty()) {
            throw Error(cite(card.text) + " is not an element, a directive or a comment");
        }
        std::vector<Element>& elements = block().elements;
        const auto [entry, added] =
            open_.back().element_index.emplace(lower_case(element.name()), elements.size());
        if (!added) {
            const Element& first = elements[entry->second];
            throw Error(fmt::format("duplicate name {}: {} is at {}:{}, and names ignore case",
                                    cite(element.name()), cite(first.name()), first.place.file,
                                    first.place.line));
        }
        elements.push_back(std::move(element));
    }

    void add_directive(const Card& card, const std::string& keyword) {
        const std::string rest(strip_spaces(std::string_view(card.text).substr(keyword.size())));
        if (keyword == ".subckt") {
            open_subcircuit(card.place, split_fields(rest));
        } else if (keyword == ".ends") {
            if (open_.size() == 1) {
                throw Error(".ends has no .subckt");
            }
            open_.pop_back();
        } else if (is_one_of(keyword, ".param .params .global_param")) {
            define_parameters(card.place, split_fields(rest));
        } else if (keyword == ".func") {
            define_function(block(), card.place, rest);
        } else if (keyword == ".model") {
            define_model(block(), card.place, rest);
        } else {
            block().directives.push_back(card);
        }
    }

    void open_subcircuit(const Place& place, const Fields& fields) {
        if (fields.words.empty()) {
            throw Error(".subckt has no name");
        }
        if (open_.size() > limits_.subcircuit_depth) {
            throw Error(fmt::format("subcircuits are nested past the limit of {}",
                                    limits_.subcircuit_depth));
        }
        auto inner = std::make_unique<Block>();
        inner->place = place;
        inner->name = fields.words[0];
        inner->parent = &block();
        for (std::size_t k = 1; k < fields.words.size(); ++k) {
            if (lower_case(fields.words[k]) != "params:") {
                inner->ports.push_back(fields.words[k]);
            }
        }
        for (const Assignment& assignment : fields.assignments) {
            define_formula(*inner, place, assignment);
        }
        std::unique_ptr<Block>& slot = block().subcircuits[lower_case(inner->name)];
        open_.push_back({inner.get(), {}, nullptr});
        if (slot) {
            cautions_.add("redefined", place,
                          ".subckt " + cite(inner->name) + " is defined again: the first counts");
        }
        (slot ? open_.back().discarded : slot) = std::move(inner);
    }

    void define_parameters(const Place& place, const Fields& fields) {
        if (fields.assignments.empty() && fields.words.size() == 2) { // LTspice needs no '='
            define_formula(block(), place, {lower_case(fields.words[0]), fields.words[1]});
        } else if (!fields.words.empty()) {
            throw Error("expected .param NAME=VALUE");
        }
        for (const Assignment& assignment : fields.assignments) {
            define_formula(block(), place, assignment);
        }
    }

    const Limits& limits_;
    Cautions& cautions_;
    Circuit circuit_;
    std::vector<OpenBlock> open_;
};

} // namespace

const std::string* Element::setting(std::string_view key) const {
    const auto found = std::find_if(fields.assignments.begin(), fields.assignments.end(),
                                    [&](const Assignment& each) { return each.name == key; });
    return found == fields.assignments.end() ? nullptr : &found->value;
}

const Block* Block::find_subcircuit(const std::string& key) const {
    const auto entry = subcircuits.find(key);
    if (entry != subcircuits.end()) {
        return entry->second.get();
    }
    return parent == nullptr ? nullptr : parent->find_subcircuit(key);
}

const Block* Block::owner_of_model(const std::string& key) const {
    if (models.count(key) != 0) {
        return this;
    }
    return parent == nullptr ? nullptr : parent->owner_of_model(key);
}

Circuit sort_cards(Deck deck, const Limits& limits, Cautions& cautions) {
    return CardSorter(limits, cautions).sort(std::move(deck));
}

} // namespace diracflow::io::spice
