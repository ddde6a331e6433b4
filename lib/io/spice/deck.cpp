#include "io/spice/deck.hpp"

#include "base/text.hpp"
#include "io/spice/number.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace diracflow::io::spice {
namespace {

bool is_include(const std::string& keyword) {
    return is_one_of(keyword, ".include .inc .lib");
}

std::string_view without_comment(std::string_view line) {
    line = strip_spaces(line);
    if (line.empty() || line[0] == '*' || line[0] == '#') {
        return {};
    }
    const bool has_path = line[0] == '.' && is_include(keyword_of(line));
    bool quoted = false;
    for (std::size_t at = 0; at < line.size(); ++at) {
        quoted = quoted != (line[at] == '"');
        const bool spaced = at == 0 || line[at - 1] == ' ';
        if (!quoted && (line[at] == ';' || (line[at] == '$' && spaced) ||
                        (line.substr(at, 2) == "//" && (spaced || !has_path)))) {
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

std::string without_quotes(const std::string& word) {
    const bool quoted = word.size() > 1 && (word[0] == '"' || word[0] == '\'');
    return quoted ? word.substr(1, word.size() - 2) : word;
}

// What follows the keyword.
std::vector<std::string> arguments_of(const Card& card) {
    std::vector<std::string> words = card.place.blame([&] { return split_words(card.text); });
    words.erase(words.begin());
    std::transform(words.begin(), words.end(), words.begin(), without_quotes);
    return words;
}

// `.lib NAME` opens a section if an .endl answers it. Otherwise NAME is a file, as in LTspice.
// Returns the index of the .endl, or 0.
std::size_t section_end(const std::vector<Card>& cards, std::size_t at) {
    const auto opens = [&](std::size_t k) {
        return keyword_of(cards[k].text) == ".lib" && arguments_of(cards[k]).size() == 1;
    };
    if (!opens(at)) {
        return 0;
    }
    for (++at; at < cards.size() && !opens(at); ++at) {
        if (keyword_of(cards[at].text) == ".endl") {
            return at;
        }
    }
    return 0;
}

// LTspice names these wherever a diode or transistor is used. They hold no resistor.
bool is_stock_library(const std::string& text) {
    const std::string lower = lower_case(without_quotes(text));
    const std::size_t name = lower.find_last_of("/\\ \"") + 1;
    return is_one_of(lower.substr(name), "standard.dio standard.bjt standard.mos standard.jft");
}

class DeckReader {
public:
    DeckReader(const TextSource& source, const Limits& limits, Cautions& cautions)
        : source_(source), limits_(limits), cautions_(cautions) {}

    Deck read(const std::string& path) {
        open_.push_back(std::filesystem::path(path).lexically_normal().string() + "\n");
        std::vector<Card> cards = split_cards(source_(path), path, true);
        take(cards, 0, cards.size(), false);
        return std::move(deck_);
    }

private:
    std::vector<Card> split_cards(std::string_view text, const std::string& path, bool titled) {
        count(bytes_, text.size(), limits_.bytes, "bytes", {path});
        std::vector<Card> cards;
        bool continued = false;
        for (Place place{path, 1}; !text.empty(); ++place.line) {
            const std::string plain = with_plain_spaces(take_line(text));
            std::string_view line = without_comment(plain);
            if (line.empty() ||
                (titled && place.line == 1 && is_title({place, std::string(line)}))) {
                continue;
            }
            const bool continues = continued || line[0] == '+';
            continued = line.size() > 2 && line.substr(line.size() - 2) == "\\\\";
            line.remove_suffix(continued ? 2 : 0);
            if (!continues) {
                count(cards_, 1, limits_.cards, "lines", place);
                cards.push_back({place, std::string(line)});
            } else if (cards.empty()) {
                place.fail("a '+' line has no line to continue (line 1 is the title)");
            } else {
                cards.back().text.append(" ").append(line.substr(line[0] == '+' ? 1 : 0));
            }
        }
        return cards;
    }

    bool is_title(const Card& first) {
        if (is_include(keyword_of(first.text))) {
            return false;
        }
        if (looks_like_card(first)) {
            cautions_.add("title", first.place,
                          "line 1 of a netlist is its title, so " + cite(first.text) +
                              " is not part of the circuit. If it should be, add a line above it");
        }
        return true;
    }

    static void count(std::size_t& total, std::size_t more, std::size_t limit, const char* what,
                      const Place& place) {
        total += more;
        if (total > limit) {
            place.fail(fmt::format("with its includes the netlist is past the limit of {} {}",
                                   limit, what));
        }
    }

    // From a `library`, LTspice takes definitions only.
    void take(std::vector<Card>& cards, std::size_t first, std::size_t last, bool library) {
        bool ended = false;
        int depth = 0;
        for (std::size_t at = first; at < last; ++at) {
            Card& card = cards[at];
            const std::string keyword = keyword_of(card.text);
            depth += keyword == ".subckt" ? 1 : keyword == ".ends" ? -1 : 0;
            if (keyword == ".control") {
                at = take_commands(cards, at, last);
            } else if (keyword == ".end") {
                ended = open_.size() == 1; // an included file's ends nothing
            } else if (ended) {
                cautions_.add("end", card.place,
                              cite(card.text) + " comes after .end and is left out, as in "
                                                "LTspice; ngspice would read it");
            } else if (const std::size_t end = section_end(cards, at)) {
                at = end;
            } else if (is_include(keyword)) {
                include(card, keyword == ".lib");
            } else if (library && depth == 0 && card.text[0] != '.') {
                cautions_.add("library", card.place,
                              cite(card.text) + " is left out: .lib with no section takes only "
                                                "definitions. Use .include to take elements too");
            } else {
                deck_.cards.push_back(std::move(card));
            }
        }
    }

    // Returns the index of the .endc.
    std::size_t take_commands(std::vector<Card>& cards, std::size_t control, std::size_t last) {
        for (std::size_t at = control + 1; at < last; ++at) {
            if (keyword_of(cards[at].text) == ".endc") {
                return at;
            }
            deck_.commands.push_back(std::move(cards[at]));
        }
        cards[control].place.fail(".control has no .endc");
    }

    void include(const Card& card, bool library) {
        if (library && is_stock_library(card.text.substr(card.text.find(' ') + 1))) {
            return;
        }
        std::vector<std::string> arguments = arguments_of(card);
        if (arguments.empty() || arguments.size() > (library ? 2U : 1U)) {
            card.place.fail("expected .include FILE or .lib FILE SECTION, with quotes round a name "
                            "that has spaces");
        }
        std::replace(arguments[0].begin(), arguments[0].end(), '\\', '/');
        const std::filesystem::path path =
            std::filesystem::path(card.place.file).parent_path() / arguments[0];
        const std::string section = arguments.size() == 2 ? lower_case(arguments[1]) : "";
        enter(path.lexically_normal().string() + "\n" + section, card);
        std::vector<Card> cards =
            split_cards(included_text(path.string(), card), path.string(), false);
        if (section.empty()) {
            take(cards, 0, cards.size(), library);
        } else if (!take_section(cards, section)) {
            card.place.fail(fmt::format("{} has no section {} between .lib and .endl",
                                        path.string(), cite(arguments[1])));
        }
        open_.pop_back();
    }

    std::string included_text(const std::string& path, const Card& card) const {
        try {
            return source_(path);
        } catch (const Error& error) {
            card.place.fail(
                std::string(error.what()) +
                ". If that file holds only parts whose inside is not measured, remove this line");
        }
    }

    void enter(const std::string& key, const Card& card) {
        if (std::find(open_.begin(), open_.end(), key) != open_.end()) {
            card.place.fail(cite(card.text) + " makes the file include itself");
        }
        if (open_.size() > limits_.include_depth) {
            card.place.fail(
                fmt::format("includes are nested past the limit of {}", limits_.include_depth));
        }
        count(includes_, 1, limits_.includes, "includes", card.place);
        open_.push_back(key);
    }

    bool take_section(std::vector<Card>& cards, const std::string& section) {
        for (std::size_t at = 0; at < cards.size(); ++at) {
            const std::size_t end = section_end(cards, at);
            if (end != 0 && lower_case(arguments_of(cards[at])[0]) == section) {
                take(cards, at + 1, end, false);
                return true;
            }
        }
        return false;
    }

    const TextSource& source_;
    const Limits& limits_;
    Cautions& cautions_;
    Deck deck_;
    std::vector<std::string> open_; // each file being read, with its section
    std::size_t bytes_ = 0;
    std::size_t cards_ = 0;
    std::size_t includes_ = 0;
};

} // namespace

Deck read_deck(const std::string& path, const TextSource& source, const Limits& limits,
               Cautions& cautions) {
    return DeckReader(source, limits, cautions).read(path);
}

} // namespace diracflow::io::spice
