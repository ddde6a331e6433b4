#include "io/spice/circuit.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <unordered_map>

namespace diracflow::io::spice {
namespace {

// Analyses, output and initial guesses. Any other directive is understood or refused.
constexpr std::string_view inert_directives =
    ".title .op .tran .ac .pz .sens .disto .four .fourier .sp .pss .net .fra .print .plot .probe "
    ".save .meas .measure .width .wave .backanno .ic .nodeset .savebias .loadbias .csparam "
    ".protect .unprotect .prot .unprot";

std::vector<std::string> lower_words(std::string text, std::string_view also_separators) {
    for (char& c : text) {
        c = also_separators.find(c) == std::string_view::npos ? c : ' ';
    }
    return split_words(lower_case(text));
}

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

class CardSorter {
public:
    CardSorter(const Limits& limits, Cautions& cautions) : limits_(limits), cautions_(cautions) {
        open_.push_back({circuit_.top.get(), {}, nullptr});
    }

    Circuit sort(const Deck& deck) {
        for (const Card& card : deck.cards) {
            card.place.blame(
                [&] { card.text[0] == '.' ? add_directive(card) : add_element(card); });
        }
        if (open_.size() > 1) {
            block().place.fail(".subckt " + cite(block().name) + " has no .ends");
        }
        for (const Card& command : deck.commands) {
            note_command(command);
        }
        if (temperature_) {
            circuit_.options["temp"] = *temperature_; // .temp wins over .options
        }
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
        Element element{card.place, split_fields(card.text), card.text.size()};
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

    void add_directive(const Card& card) {
        const std::string keyword = keyword_of(card.text);
        const std::string rest(strip_spaces(std::string_view(card.text).substr(keyword.size())));
        if (keyword == ".subckt") {
            open_subcircuit(card.place, split_fields(rest));
        } else if (keyword == ".ends") {
            if (open_.size() == 1) {
                throw Error(".ends has no .subckt");
            }
            open_.pop_back();
        } else if (is_one_of(keyword, ".param .params")) {
            define_parameters(card.place, split_fields(rest));
        } else if (keyword == ".func") {
            define_function(block(), card.place, rest);
        } else if (keyword == ".model") {
            define_model(block(), card.place, rest);
        } else if (keyword == ".global") {
            const std::vector<std::string> nodes = lower_words(rest, "");
            circuit_.global_nodes.insert(nodes.begin(), nodes.end());
        } else if (is_one_of(keyword, ".options .option .opt")) {
            set_options(card.place, split_fields(rest));
        } else if (keyword == ".temp") {
            set_temperature(card.place, lower_words(rest, "="));
        } else if (is_one_of(keyword, ".dc .step")) {
            note_sweep(card.place, lower_words(rest, "="));
        } else if (is_one_of(keyword, ".tf .noise")) {
            note_driven(lower_words(rest, ""));
        } else if (!is_one_of(keyword, inert_directives)) {
            throw Error(cite(keyword) + " is not supported, and it could change the circuit");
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
                inner->ports.push_back(lower_case(fields.words[k]));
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

    void set_options(const Place& place, const Fields& fields) {
        for (const Assignment& option : fields.assignments) {
            const std::vector<std::string> words = split_words(option.value); // flags may follow
            if (is_one_of(option.name, "rshunt gshunt") && option.value != "0") {
                throw Error("the option " + option.name +
                            " is not supported: it adds a resistor to every node");
            }
            if (is_one_of(option.name, "temp tnom scale")) {
                circuit_.options[option.name] = {place, words.empty() ? "" : words[0], {}};
            }
        }
    }

    void set_temperature(const Place& place, const std::vector<std::string>& values) {
        if (values.size() == 1) {
            temperature_ = {place, values[0], {}};
        } else {
            circuit_.swept_temperature = place;
        }
    }

    void note_sweep(const Place& place, const std::vector<std::string>& words) {
        for (std::size_t k = 0; k < words.size(); ++k) {
            if (words[k] == "param" && k + 1 < words.size()) {
                circuit_.swept_parameters.emplace(words[++k], place);
            } else if (words[k] == "temp") {
                circuit_.swept_temperature = place;
            } else {
                circuit_.swept.emplace(keyword_of(words[k]), place); // or a model: NAME(SETTING)
            }
        }
        note_driven(words);
    }

    void note_driven(const std::vector<std::string>& words) {
        circuit_.driven.insert(words.begin(), words.end());
    }

    void note_command(const Card& command) {
        const std::vector<std::string> words = lower_words(command.text, "=@[]{}'\"");
        if (words.size() < 2) {
            return;
        }
        const auto has = [&](std::string_view choices) {
            return std::any_of(words.begin(), words.end(),
                               [&](const std::string& word) { return is_one_of(word, choices); });
        };
        if (is_one_of(words[0], "alter dc tf noise")) {
            note_driven(words);
        }
        if (is_one_of(words[0], "alter altermod alterparam") ||
            (is_one_of(words[0], "set option options") && has("temp tnom rshunt")) ||
            (words[0] == "dc" && (words[1][0] == 'r' || has("temp")))) {
            cautions_.add("alter", command.place,
                          cite(command.text) + " changes a value during simulation. Commands are "
                                               "not run: the values in the netlist count");
        }
    }

    const Limits& limits_;
    Cautions& cautions_;
    Circuit circuit_;
    std::vector<OpenBlock> open_;
    std::optional<Formula> temperature_;
};

} // namespace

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

Circuit sort_cards(const Deck& deck, const Limits& limits, Cautions& cautions) {
    return CardSorter(limits, cautions).sort(deck);
}

} // namespace diracflow::io::spice
