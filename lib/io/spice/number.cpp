#include "io/spice/number.hpp"

#include "base/text.hpp"
#include "io/spice/card.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace diracflow::io::spice {
namespace {

constexpr std::string_view greek_mu = "\u03bc";

struct Suffix {
    std::string_view text;
    int exponent = 0;
    double factor = 1;
};

Suffix leading_suffix(std::string_view text) {
    static constexpr std::array<Suffix, 13> suffixes{{{"meg", 6},
                                                      {"mil", -6, 25.4},
                                                      {"f", -15},
                                                      {"p", -12},
                                                      {"n", -9},
                                                      {"u", -6},
                                                      {"\u00b5", -6},
                                                      {greek_mu, -6},
                                                      {"m", -3},
                                                      {"r", 0},
                                                      {"k", 3},
                                                      {"g", 9},
                                                      {"t", 12}}};
    for (const Suffix& suffix : suffixes) {
        if (text.substr(0, suffix.text.size()) == suffix.text) {
            return suffix;
        }
    }
    return {};
}

// Removes from `text`, and returns, its leading characters that are among `set`.
std::string_view take_leading(std::string_view& text, std::string_view set) {
    const std::string_view taken = text.substr(0, text.find_first_not_of(set));
    text.remove_prefix(taken.size());
    return taken;
}

// The length of an exponent such as e-3 that starts `text`, else 0.
std::size_t exponent_length(std::string_view text) {
    if (text.size() < 2 || (text[0] != 'e' && text[0] != 'E')) {
        return 0;
    }
    const std::size_t first = text[1] == '+' || text[1] == '-' ? 2 : 1;
    const std::size_t end = std::min(text.find_first_not_of("0123456789", first), text.size());
    return end > first ? end : 0;
}

bool is_unit_text(std::string_view text) {
    for (const std::string_view omega : {"\u03a9", "\u2126", "\u03c9"}) {
        if (text == omega) {
            return true;
        }
    }
    return std::all_of(text.begin(), text.end(), is_letter);
}

// The suffix joins the exponent, so that 4.7k and 4700 are the same double.
std::optional<double> compose(const std::string& mantissa, std::string_view exponent,
                              const Suffix& suffix, std::string_view word) {
    take_leading(exponent, "e+");
    int power = 0;
    const auto [stop, failure] =
        std::from_chars(exponent.data(), exponent.data() + exponent.size(), power);
    const std::string text = fmt::format("{}e{}", mantissa, std::int64_t{power} + suffix.exponent);
    double value = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
    if (failure == std::errc::result_out_of_range || result.ec == std::errc::result_out_of_range) {
        throw Error(cite(word) + " is out of range");
    }
    if (result.ec != std::errc() || result.ptr != text.data() + text.size()) {
        return std::nullopt;
    }
    return value * suffix.factor;
}

} // namespace

std::optional<double> parse_number(std::string_view word, const Place& place, Cautions& cautions) {
    const std::string lower = lower_case(word);
    std::string_view rest = lower;
    const std::string_view sign = take_leading(rest, "+-");
    std::string mantissa(take_leading(rest, "0123456789."));
    if (!mantissa.empty() && rest.size() > 1 && rest[0] == ',' && is_numeral(rest[1])) {
        throw Error(cite(word) + " has a comma, which SPICE takes for a separator: write a point");
    }
    const std::string_view exponent = rest.substr(0, exponent_length(rest));
    rest.remove_prefix(exponent.size());
    const bool capital_m = word.substr(word.size() - rest.size(), 1) == "M";
    const Suffix suffix = leading_suffix(rest);
    rest.remove_prefix(suffix.text.size());

    // In 4k7 and R47 the suffix stands for the decimal point.
    const std::string_view decimals = take_leading(rest, "0123456789");
    if (sign.size() > 1 || !is_unit_text(rest) ||
        (mantissa.empty() && (suffix.text != "r" || !rest.empty())) ||
        (!decimals.empty() && !exponent.empty())) {
        return std::nullopt;
    }
    if (!decimals.empty()) {
        mantissa += "." + std::string(decimals);
    }
    const auto value = compose((sign == "-" ? "-" : "") + mantissa, exponent, suffix, word);
    const auto caution = [&](std::string_view kind, const char* why) {
        cautions.add(kind, place, fmt::format("{} is read as {:g}{}", cite(word), *value, why));
    };
    if (value && !decimals.empty()) {
        caution("4k7", ", as in LTspice; by default ngspice does not read it so");
    }
    if (value && suffix.text == greek_mu) {
        caution("mu", "; ngspice ignores the Greek letter mu, so write u");
    }
    if (value && suffix.text == "m" && capital_m) {
        caution("M", ": in SPICE M is milli, and mega is Meg");
    }
    if (value && suffix.text == "mil" && rest.substr(0, 2) == "li") {
        caution("milli", ": in SPICE mil is 25.4e-6, and milli is m");
    }
    const bool other_suffix = rest.find_first_of("ax") == 0 || (rest.size() > 1 && rest[0] == 'e');
    if (value && suffix.text.empty() && other_suffix) {
        caution("unit",
                "; some simulators find a scale in its letters, such as x for mega or a for atto");
    }
    return value;
}

std::optional<double> parse_number_in_formula(std::string_view word, const Place& place,
                                              Cautions& cautions) {
    const auto value = parse_number(word, place, cautions);
    if (value && lower_case(word).find("mil") != std::string::npos) {
        cautions.add("mil", place,
                     "mil is read as 25.4e-6; in a parameter or an expression ngspice reads milli");
    }
    return value;
}

std::size_t number_length(std::string_view text) {
    std::string_view rest = text;
    take_leading(rest, "0123456789.");
    rest.remove_prefix(exponent_length(rest));
    while (!rest.empty() && is_name_character(rest.front())) {
        rest.remove_prefix(1);
    }
    return text.size() - rest.size();
}

} // namespace diracflow::io::spice
