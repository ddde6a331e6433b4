#include "io/spice/deck.hpp"

#include "base/text.hpp"
#include "io/spice/include_search.hpp"
#include "io/spice/lines.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace diracflow::io::spice {
namespace {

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

// Anything but .end and ngspice's usual commands.
bool is_circuit_line(const std::string& text) {
    return !is_one_of(
        keyword_of(text),
        ".end run op tran ac dc tf noise sens pz disto sp pss plot print write wrdata "
        "echo set unset let unlet option options save meas fourier fft linearize setplot display "
        "show showmod listing alter altermod alterparam reset destroy rusage quit exit if else "
        "while dowhile repeat foreach end break continue gnuplot hardcopy asciiplot settype "
        "compose shell source cd begin define");
}

class DeckReader {
public:
    DeckReader(const TextSource& source, const Limits& limits, Cautions& cautions)
        : source_(source), limits_(limits), cautions_(cautions) {}

    Deck read(const std::string& path) {
        netlist_ = path;
        open_.push_back(std::filesystem::path(path).lexically_normal().string() + "\n");
        std::vector<Card> cards = counted_cards(source_(path), path, true);
        take(cards, 0, cards.size(), false);
        return std::move(deck_);
    }

private:
    std::vector<Card> counted_cards(std::string_view text, const std::string& path, bool titled) {
        count(bytes_, text.size(), limits_.bytes, "bytes", {path});
        std::vector<Card> cards =
            split_cards(text, path, titled, limits_.cards - cards_, cautions_);
        if (!cards.empty()) {
            count(cards_, cards.size(), limits_.cards, "lines", cards.back().place);
        }
        return cards;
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

    // Returns the index of the block's last card. With no .endc the block runs to the end, as in
    // ngspice, which is safe only if no part of the circuit is lost in it.
    std::size_t take_commands(std::vector<Card>& cards, std::size_t control, std::size_t last) {
        std::size_t end = control + 1;
        while (end < last && !is_one_of(keyword_of(cards[end].text), ".endc .endcontrol")) {
            ++end;
        }
        const bool closed = end < last;
        for (std::size_t at = control + 1; at < end; ++at) {
            if (!closed && is_circuit_line(cards[at].text)) {
                cards[control].place.fail(".control has no .endc, so " + cite(cards[at].text) +
                                          " would be taken as a command");
            }
            deck_.commands.push_back(std::move(cards[at]));
        }
        return end;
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
        const IncludedFile file =
            find_include(arguments[0], card.place, netlist_, source_, cautions_);
        const std::string section = arguments.size() == 2 ? lower_case(arguments[1]) : "";
        enter(std::filesystem::path(file.path).lexically_normal().string() + "\n" + section, card);
        std::vector<Card> cards = counted_cards(file.text, file.path, false);
        if (section.empty()) {
            take(cards, 0, cards.size(), library);
        } else if (!take_section(cards, section)) {
            card.place.fail(fmt::format("{} has no section {} between .lib and .endl", file.path,
                                        cite(arguments[1])));
        }
        open_.pop_back();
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
    std::string netlist_;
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
