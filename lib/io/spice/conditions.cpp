#include "io/spice/conditions.hpp"

#include "base/text.hpp"
#include "io/spice/sweeps.hpp"

#include <fmt/core.h>

namespace diracflow::io::spice {
namespace {

// Analyses, output and initial guesses. Any other directive is understood or refused.
constexpr std::string_view analyses =
    ".op .tran .ac .pz .sens .disto .sp .pss .net .fra .hb .mpde .lin .tf .noise";
constexpr std::string_view inert_directives =
    ".title .four .fourier .fft .print .plot .graph .probe .probe64 .watch .save .meas .measure "
    ".width .wave .backanno .ic .nodeset .savebias .loadbias .csparam .protect .unprotect .prot "
    ".unprot .endc .result .dcvolt";

// "77°C" and "77C" are 77. Any other unit is left for the reader of numbers to refuse.
std::string without_celsius(std::string value) {
    for (const std::string_view unit : {"\u00b0c", "degc", "c"}) {
        const std::size_t length = value.size() - std::min(value.size(), unit.size());
        if (length > 0 && is_numeral(value[length - 1]) && !is_letter(value[0]) &&
            lower_case(value.substr(length)) == unit) {
            value.resize(length);
        }
    }
    return value;
}

class ConditionReader {
public:
    ConditionReader(const Block& top, Cautions& cautions) : top_(top), cautions_(cautions) {}

    void add_directive(const Card& card) {
        const std::string keyword = keyword_of(card.text);
        const std::string rest = card.text.substr(keyword.size());
        if (keyword == ".global") {
            const std::vector<std::string> nodes = lower_words(rest, "");
            conditions_.global_nodes.insert(nodes.begin(), nodes.end());
        } else if (is_one_of(keyword, ".options .option .opt")) {
            set_options(card.place, split_fields(rest));
        } else if (keyword == ".temp") {
            set_temperature(card.place, lower_words(rest, "="));
        } else if (is_one_of(keyword, ".dc .step")) {
            note_sweep(card.place, rest);
        } else if (is_one_of(keyword, analyses)) {
            note_analysis(card.place, keyword, rest);
        } else if (!is_one_of(keyword, inert_directives)) {
            throw Error(cite(keyword) + " is not supported, and it could change the circuit");
        }
    }

    void add_command(const Card& command) {
        const std::vector<std::string> words = lower_words(command.text, "=@[]{}'\"");
        if (words.size() < 2) {
            return;
        }
        if (is_one_of(words[0], "alter dc tf noise")) {
            note_driven(words);
        }
        if (changes_a_value(command, words)) {
            cautions_.add("alter", command.place,
                          cite(command.text) + " changes a value during simulation. Commands are "
                                               "not run: the values in the netlist count");
        }
    }

    Conditions finish() {
        if (temperature_) { // .temp wins over .options
            conditions_.options["temp"] = *temperature_;
        }
        return std::move(conditions_);
    }

private:
    static Option replacing(const Option* earlier, const Place& place, const std::string& value) {
        Option option{{place, without_celsius(value), {}}, ""};
        if (earlier != nullptr) {
            option.doubt = earlier->value.text == option.value.text
                               ? earlier->doubt
                               : "it is set more than once, and simulators differ on which counts";
        }
        return option;
    }

    void set_options(const Place& place, const Fields& fields) {
        for (const Assignment& option : fields.assignments) {
            const std::vector<std::string> words = split_words(option.value); // flags may follow
            const std::string value = words.empty() ? "" : words[0];
            if (is_one_of(option.name, "rshunt gshunt") && value != "0") {
                throw Error("the option " + option.name +
                            " is not supported: it adds a resistor to every node");
            }
            if (option.name == "parhier" && lower_case(value) == "global") {
                cautions_.add("parhier", place,
                              "parhier=global is not applied: as in ngspice, a subcircuit's "
                              "parameter hides its caller's of the same name");
            }
            if (is_one_of(option.name, "temp tnom scale")) {
                const auto earlier = conditions_.options.find(option.name);
                Option next =
                    replacing(earlier == conditions_.options.end() ? nullptr : &earlier->second,
                              place, value);
                conditions_.options[option.name] = std::move(next);
            }
        }
    }

    void set_temperature(const Place& place, const std::vector<std::string>& values) {
        if (values.size() != 1) {
            conditions_.swept.emplace("temp", place);
            return;
        }
        temperature_ = replacing(temperature_ ? &*temperature_ : nullptr, place, values[0]);
        if (temperature_->value.text != values[0]) {
            temperature_->doubt = "ngspice ignores a .temp that has a unit";
        }
    }

    bool is_top_element(const std::string& name) {
        for (std::size_t k = top_names_.size(); k < top_.elements.size(); ++k) {
            top_names_.insert(lower_case(top_.elements[k].name()));
        }
        return top_names_.count(name) != 0;
    }

    void note_sweep(const Place& place, const std::string& arguments) {
        for (const SweptName& name : swept_names(arguments)) {
            const bool temperature = is_one_of(name.path, "temp temper");
            if (temperature || !name.parameter) {
                conditions_.swept.emplace(temperature ? "temp" : name.path, place);
                conditions_.driven.insert(name.path);
            }
            if (name.parameter || !is_top_element(name.path)) {
                conditions_.swept_parameters.emplace(name.path, place);
            }
        }
    }

    // In HSPICE any analysis can end in a sweep.
    void note_analysis(const Place& place, const std::string& keyword, const std::string& rest) {
        if (is_one_of(keyword, ".tf .noise")) {
            note_driven(lower_words(rest, ""));
        }
        if (const std::size_t sweep = lower_case(rest).find(" sweep ");
            sweep != std::string::npos) {
            note_sweep(place, rest.substr(sweep));
        }
    }

    void note_driven(const std::vector<std::string>& words) {
        for (const std::string& word : words) {
            conditions_.driven.insert(word.rfind("v.", 0) == 0 ? word.substr(2) : word);
        }
    }

    static bool changes_a_value(const Card& command, const std::vector<std::string>& words) {
        const auto any_word = [&](auto test) {
            return std::any_of(words.begin() + 1, words.end(), test);
        };
        if (words[0] == "dc") { // it sweeps sources, resistors or the temperature
            return any_word(
                [](const std::string& word) { return word[0] == 'r' || word == "temp"; });
        }
        if (is_one_of(words[0], "set option options")) {
            return any_word(
                [](const std::string& word) { return is_one_of(word, "temp tnom scale rshunt"); });
        }
        return is_one_of(words[0], "alter altermod alterparam") ||
               (words[0] == "let" && strip_spaces(command.text.substr(3)).substr(0, 1) == "@");
    }

    const Block& top_;
    Cautions& cautions_;
    Conditions conditions_;
    std::optional<Option> temperature_;
    std::set<std::string> top_names_;
};

// Whether the directive would have had an effect in a block that is used.
bool has_effect(const Card& directive) {
    const Block empty;
    Cautions unheard;
    ConditionReader reader(empty, unheard);
    try {
        reader.add_directive(directive);
    } catch (const Error&) {
        return false; // such as .if, which acts within its block
    }
    const Conditions conditions = reader.finish();
    return !conditions.global_nodes.empty() || !conditions.options.empty() ||
           !conditions.swept.empty() || !conditions.swept_parameters.empty();
}

void read_block_conditions(const Block& block, const std::set<const Block*>& used,
                           ConditionReader& reader, Cautions& cautions) {
    for (const auto& [name, inner] : block.subcircuits) {
        read_block_conditions(*inner, used, reader, cautions);
    }
    for (const Card& card : block.directives) {
        if (used.count(&block) != 0) {
            card.place.blame([&] { reader.add_directive(card); });
        } else if (has_effect(card)) {
            cautions.add("unused", card.place,
                         fmt::format("{} is left out, as in ngspice: nothing calls the subcircuit "
                                     "{}. If it should count, move it to the top level",
                                     cite(card.text), cite(block.name)));
        }
    }
}

} // namespace

void Conditions::require_fixed(const std::string& path, const std::string& what) const {
    if (const auto sweep = swept.find(path); sweep != swept.end()) {
        throw Error(fmt::format("it has no single value: {} is swept at {}:{}", what,
                                sweep->second.file, sweep->second.line));
    }
}

Conditions read_conditions(const Circuit& circuit, const std::set<const Block*>& used,
                           Cautions& cautions) {
    ConditionReader reader(*circuit.top, cautions);
    read_block_conditions(*circuit.top, used, reader, cautions);
    for (const Card& command : circuit.commands) {
        reader.add_command(command);
    }
    return reader.finish();
}

} // namespace diracflow::io::spice
