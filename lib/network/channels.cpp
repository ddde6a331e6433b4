#include "network/channels.hpp"

#include "base/text.hpp"
#include "network/supplies.hpp"

namespace diracflow {
namespace {

std::string without_blanks_at_ends(const std::string& text) {
    const std::size_t first = text.find_first_not_of(" \t");
    return first == std::string::npos
               ? ""
               : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

// What the brackets of "v(...)" hold, for the letter v.
std::optional<std::string> argument_of(char letter, const std::string& text) {
    if (text.size() < 4 || lower_case(text.substr(0, 2)) != std::string{letter, '('} ||
        text.back() != ')') {
        return std::nullopt;
    }
    return text.substr(2, text.size() - 3);
}

void add_terms(Channel& channel, const std::vector<ChannelTerm>& terms, double sign) {
    for (const ChannelTerm& term : terms) {
        channel.terms.push_back({term.cell, sign * term.coefficient});
    }
}

// One term a cell, in order, without those that cancel.
std::vector<ChannelTerm> collected(const std::vector<ChannelTerm>& terms) {
    std::map<std::size_t, double> sums;
    for (const ChannelTerm& term : terms) {
        sums[term.cell] += term.coefficient;
    }
    std::vector<ChannelTerm> result;
    for (const auto& [cell, coefficient] : sums) {
        if (coefficient != 0) {
            result.push_back({cell, coefficient});
        }
    }
    return result;
}

// Cuts before each sign that stands outside all brackets.
std::vector<std::string> signed_parts(const std::string& text) {
    std::vector<std::string> parts(1);
    int depth = 0;
    for (const char letter : text) {
        if (depth == 0 && (letter == '+' || letter == '-') && !parts.back().empty()) {
            parts.emplace_back();
        }
        depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
        parts.back() += letter;
    }
    return parts;
}

} // namespace

std::size_t degree_of_cell(const Network& network, std::size_t cell) {
    const std::size_t nodes = network.nodes().size();
    return cell < nodes ? 0 : cell < nodes + network.edges().size() ? 1 : 2;
}

ChannelParser::ChannelParser(const Network& network)
    : network_(network), names_(network.channel_names()), injections_(network.nodes().size() + 1) {
    cells_.reserve(names_.size());
    for (std::size_t cell = 0; cell < names_.size(); ++cell) {
        cells_.emplace(lower_case(names_[cell]), cell);
    }
    const std::size_t nodes = network.nodes().size();
    for (std::size_t e = 0; e < network.edges().size(); ++e) {
        injections_[std::min(network.edges()[e].from, nodes)].push_back({nodes + e, 1});
        injections_[std::min(network.edges()[e].to, nodes)].push_back({nodes + e, -1});
    }
}

Channel ChannelParser::parse(const std::string& text) const {
    const std::string whole = without_blanks_at_ends(text);
    std::string unknown = whole;
    // A name may itself hold a sign or a comma, so the whole text is tried first.
    std::optional<Channel> channel = find_part(whole);
    channel = channel ? channel : find_sum(whole, unknown);
    if (!channel) {
        throw Error("unknown channel '" + unknown.substr(0, 80) + "': " + advice(unknown));
    }
    channel->terms = collected(channel->terms);
    if (channel->terms.empty()) {
        throw Error(channel->name + " is 0 whatever the network does: leave it out");
    }
    return *channel;
}

std::optional<Channel> ChannelParser::find_part(const std::string& text) const {
    if (const auto entry = cells_.find(lower_case(text)); entry != cells_.end()) {
        const std::size_t cell = entry->second;
        return Channel{names_[cell], {{cell, 1}}, degree_of_cell(network_, cell)};
    }
    if (const auto nodes = argument_of('v', text)) {
        return find_difference(*nodes);
    }
    if (const auto node = argument_of('j', text)) {
        return find_injection(without_blanks_at_ends(*node));
    }
    const auto supply = argument_of('i', text);
    return supply ? find_supply(*supply) : std::nullopt;
}

std::optional<Channel> ChannelParser::find_difference(const std::string& nodes) const {
    for (std::size_t comma = nodes.find(','); comma != std::string::npos;
         comma = nodes.find(',', comma + 1)) {
        const auto plus = network_.find_node(without_blanks_at_ends(nodes.substr(0, comma)));
        const auto minus = network_.find_node(without_blanks_at_ends(nodes.substr(comma + 1)));
        if (plus && minus) {
            Channel channel{
                "v(" + network_.node_name(*plus) + "," + network_.node_name(*minus) + ")", {}, 0};
            for (const ChannelTerm term : {ChannelTerm{*plus, 1}, ChannelTerm{*minus, -1}}) {
                if (term.cell != ground) {
                    channel.terms.push_back(term);
                }
            }
            return channel;
        }
    }
    return std::nullopt;
}

// What enters at a node leaves it along its edges.
std::optional<Channel> ChannelParser::find_injection(const std::string& node) const {
    const auto index = network_.find_node(node);
    if (!index) {
        return std::nullopt;
    }
    return Channel{"j(" + network_.node_name(*index) + ")",
                   injections_[std::min(*index, network_.nodes().size())], 1};
}

std::optional<Channel> ChannelParser::find_supply(const std::string& name) const {
    for (const Part& part : network_.parts()) {
        if (lower_case(part.name) == lower_case(name)) {
            Channel channel{"i(" + part.name + ")", {}, 1};
            for (const Injection& injection :
                 supply_current(network_, name).value_or(std::vector<Injection>())) {
                add_terms(channel, injections_[injection.node], injection.sign);
            }
            return channel;
        }
    }
    return std::nullopt;
}

std::optional<Channel> ChannelParser::find_sum(const std::string& text,
                                               std::string& unknown) const {
    Channel sum;
    for (const std::string& piece : signed_parts(text)) {
        const bool negative = !piece.empty() && piece[0] == '-';
        const bool has_sign = negative || (!piece.empty() && piece[0] == '+');
        const std::string name = without_blanks_at_ends(piece.substr(has_sign ? 1 : 0));
        const std::optional<Channel> part = find_part(name);
        if (!part) {
            unknown = name.find('(') != std::string::npos ? name : text;
            return std::nullopt;
        }
        if (!sum.name.empty() && part->degree != sum.degree) {
            throw Error(text + " adds channels of different kinds: a sum takes only potentials, "
                               "only currents or only face values");
        }
        sum.name += (negative ? "-" : sum.name.empty() ? "" : "+") + part->name;
        sum.degree = part->degree;
        add_terms(sum, part->terms, negative ? -1 : 1);
    }
    return sum;
}

std::string ChannelParser::advice(const std::string& text) const {
    if (const auto node = argument_of('v', text); node && network_.find_node(*node) == ground) {
        return "ground is exactly 0, and is no channel";
    }
    std::vector<std::string> guesses{"v(" + text + ")", "i(" + text + ")"};
    if (const auto node = argument_of('p', text)) {
        guesses.push_back("j(" + *node + ")");
    }
    if (const auto name = argument_of('i', text)) {
        guesses.push_back("j(" + *name + ")");
        if (const std::size_t arrow = name->find('>'); arrow != std::string::npos) {
            const std::string turned = name->substr(arrow + 1) + ">" + name->substr(0, arrow);
            if (const auto edge = find_part("i(" + turned + ")")) {
                return "the edge runs the other way, so write -" + edge->name;
            }
        }
    }
    for (const std::string& guess : guesses) {
        if (const auto channel = find_part(guess)) {
            return "did you mean " + channel->name + "?";
        }
    }
    if (text.find('(') != std::string::npos && text.find(')') == std::string::npos) {
        return "in a CSV file, put a name that holds a comma in double quotes";
    }
    return "channels are v(NODE), v(A,B), i(NAME), i(FROM>TO), j(NODE), f(A>B>C) and signed sums. "
           "This network has " +
           list_text(names_, 6);
}

} // namespace diracflow
