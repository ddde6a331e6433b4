#include "io/spice/lines.hpp"

#include "base/text.hpp"
#include "io/spice/number.hpp"

#include <set>

namespace diracflow::io::spice {
namespace {

// In ngspice a '$' after a space starts a comment. In PSpice and Xyce it can start a node's name.
// It is a name if it has one of PSpice's prefixes, or if anywhere in the file it stands for an
// element's first or second node, where no comment can start.
class DollarNames {
public:
    explicit DollarNames(std::string_view text) {
        while (!text.empty()) {
            const std::string_view line = take_line(text);
            if (line.find('$') != std::string_view::npos) {
                note_nodes(with_plain_spaces(line));
            }
        }
    }

    bool starts_name(std::string_view rest) const {
        const std::string word = first_word(rest);
        return is_one_of(word.substr(0, 3), "$n_ $g_ $d_") || names_.count(word) != 0;
    }

private:
    static std::string first_word(std::string_view text) {
        return lower_case(text.substr(0, text.find_first_of(" ,);")));
    }

    void note_nodes(std::string_view line) {
        line = strip_spaces(line.substr(0, std::min(line.find(';'), line.find(" $ "))));
        if (line.empty() || !is_letter(line[0])) {
            return;
        }
        for (int pin = 0; pin < 2 && line.find(' ') != std::string_view::npos; ++pin) {
            line = strip_spaces(line.substr(line.find(' ')));
            if (line.size() > 1 && line[0] == '$' && line[1] != ' ') {
                names_.insert(first_word(line));
            }
        }
    }

    std::set<std::string> names_;
};

std::string_view without_comment(std::string_view line, const DollarNames& dollar_names) {
    line = strip_spaces(line);
    if (line.empty() || line[0] == '*' || line[0] == '#' || line[0] == '$') {
        return {};
    }
    // A path can hold "//", and start with a variable such as $HOME.
    const bool has_path = line[0] == '.' && is_include(keyword_of(line));
    const std::size_t path = has_path ? line.find_first_not_of(' ', line.find(' ')) : 0;
    bool quoted = false;
    for (std::size_t at = 0; at < line.size(); ++at) {
        quoted = quoted != (line[at] == '"');
        const bool spaced = at == 0 || line[at - 1] == ' ';
        const bool dollar =
            line[at] == '$' && spaced && at != path && !dollar_names.starts_name(line.substr(at));
        if (!quoted &&
            (line[at] == ';' || dollar || (line.substr(at, 2) == "//" && (spaced || !has_path)))) {
            return strip_spaces(line.substr(0, at));
        }
    }
    return line;
}

// Whether a title was probably meant as part of the circuit.
bool looks_like_card(const Card& title) {
    if (title.text[0] == '.') {
        return keyword_of(title.text) != ".title";
    }
    try {
        const Fields fields = split_fields(title.text);
        if (fields.words.size() < 4) {
            return fields.words.size() == 3 && !fields.assignments.empty();
        }
        const std::string& value = fields.words[3];
        const bool numbered = fields.words[0].size() > 1 && is_numeral(fields.words[0][1]);
        Cautions unheard;
        return numbered || value[0] == '{' || value[0] == '\'' ||
               is_one_of(keyword_of(value), "dc ac sin sine pulse pwl") ||
               parse_number(value, title.place, unheard).has_value();
    } catch (const Error&) {
        return false;
    }
}

// A file that only defines a subcircuit often has no title.
bool is_title(const Card& first, Cautions& cautions) {
    if (is_include(keyword_of(first.text)) || keyword_of(first.text) == ".subckt") {
        return false;
    }
    if (looks_like_card(first)) {
        cautions.add("title", first.place,
                     "line 1 of a netlist is its title, so " + cite(first.text) +
                         " is not part of the circuit. If it should be, add a line above it");
    }
    return true;
}

} // namespace

bool is_include(const std::string& keyword) {
    return is_one_of(keyword, ".include .inc .lib");
}

std::vector<Card> split_cards(std::string_view text, const std::string& path, bool titled,
                              std::size_t most, Cautions& cautions) {
    const DollarNames dollar_names(text);
    std::vector<Card> cards;
    bool continued = false;
    for (Place place{path, 1}; !text.empty() && cards.size() <= most; ++place.line) {
        const std::string plain = with_plain_spaces(take_line(text));
        std::string_view line = without_comment(plain, dollar_names);
        if (line.empty() ||
            (titled && place.line == 1 && is_title({place, std::string(line)}, cautions))) {
            continue;
        }
        // No card starts with ')', so that closes the card before it even without a '+'.
        const bool continues = continued || line[0] == '+' || (line[0] == ')' && !cards.empty());
        continued = line.size() > 2 && line.substr(line.size() - 2) == "\\\\";
        line.remove_suffix(continued ? 2 : 0);
        if (!continues) {
            cards.push_back({place, std::string(line)});
        } else if (cards.empty()) {
            place.fail("a '+' line has no line to continue (line 1 is the title)");
        } else {
            cards.back().text.append(" ").append(line.substr(line[0] == '+' ? 1 : 0));
        }
    }
    return cards;
}

} // namespace diracflow::io::spice
