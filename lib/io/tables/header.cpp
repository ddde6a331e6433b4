#include "io/tables/header.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace diracflow::io {
namespace {

// Any spelling of a column's own name ranks before its fallback.
constexpr std::size_t fallback_rank = 100;

bool remove_ending(std::string& text, std::string_view ending) {
    const bool there = text.size() > ending.size() &&
                       std::string_view(text).substr(text.size() - ending.size()) == ending;
    if (there) {
        text.resize(text.size() - ending.size());
    }
    return there;
}

void replace_each(std::string& text, std::string_view from, std::string_view to) {
    std::string result;
    std::size_t start = 0;
    for (std::size_t at = 0; (at = text.find(from, start)) != std::string::npos;
         start = at + from.size()) {
        result.append(text, start, at - start).append(to);
    }
    if (start > 0) {
        text = result.append(text, start);
    }
}

// A title as loggers build it: a name, a unit, and a second name that the user gave the channel.
// "101 <top> (VDC)", "101 (Vdc)- top" and "Ewe/V" are all of that form.
struct TitleParts {
    std::string_view whole; // without the unit at its end
    std::string_view name;
    std::string_view alias;
    std::string_view unit;
};

TitleParts parts_of(std::string_view title) {
    const Title outer = split_title(title);
    TitleParts parts{outer.name, {}, {}, outer.unit};
    const std::string_view rest = outer.name;
    if (const std::size_t open = rest.find('<');
        open != std::string_view::npos && rest.back() == '>') {
        parts.name = trim(rest.substr(0, open));
        parts.alias = rest.substr(open + 1, rest.size() - open - 2);
    } else if (!outer.unit.empty()) {
        return parts;
    } else if (const std::size_t slash = rest.rfind('/');
               slash != std::string_view::npos && unit_exponent(trim(rest.substr(slash + 1)))) {
        parts.name = trim(rest.substr(0, slash));
        parts.unit = trim(rest.substr(slash + 1));
    } else if (const std::size_t close = rest.find_last_of(")]"); close != std::string_view::npos) {
        const Title front = split_title(rest.substr(0, close + 1));
        const std::size_t alias = rest.find_first_not_of(" -:", close + 1);
        if (!front.unit.empty() && alias != std::string_view::npos && alias > close + 1) {
            parts = {rest, front.name, rest.substr(alias), front.unit};
        }
    }
    return parts;
}

// What a title may stand for, the closest first.
std::vector<std::string> title_keys(std::string_view title, const TitleParts& parts,
                                    char separator) {
    std::vector<std::string> keys(8);
    keys[0] = channel_key(title);
    // A known unit ranks first: beside 101 (VDC) there may be a 101 (Time stamp).
    const std::size_t first = parts.unit.empty() || unit_exponent(parts.unit) ? 1 : 4;
    keys[first] = channel_key(parts.whole);
    keys[first + 1] = channel_key(parts.name);
    keys[first + 2] = channel_key(parts.alias);
    // ngspice names a node's voltage after the node.
    if (separator == ' ') {
        keys[7] = "v(" + keys[0] + ")";
    }
    return keys;
}

// v(a,b) with no quotes round it.
bool is_split_difference(std::string_view left, std::string_view right) {
    const std::size_t open = left.find_last_of("()");
    const std::size_t close = right.find_first_of("()");
    return open != std::string_view::npos && open > 0 && left[open] == '(' &&
           (left[open - 1] == 'v' || left[open - 1] == 'V') && close != std::string_view::npos &&
           right[close] == ')';
}

// "top (V)" among titles that spaces part.
bool is_split_unit(std::string_view left, std::string_view right) {
    return !left.empty() && left[0] != '(' && left[0] != '[' && right.size() > 2 &&
           ((right[0] == '(' && right.back() == ')') || (right[0] == '[' && right.back() == ']'));
}

} // namespace

std::string channel_key(std::string_view name) {
    std::string key = lower_case(name);
    if (starts_with(key, "i(@") && remove_ending(key, "[i])")) {
        key = "i(" + key.substr(3) + ")";
    } else if (starts_with(key, "@") && ends_with(key, "[i]")) {
        replace_each(key, "[i]+@", ")+i(");
        replace_each(key, "[i]-@", ")-i(");
        key = "i(" + key.substr(1, key.size() - 4) + ")";
    } else if (remove_ending(key, "#branch")) {
        key = "i(" + key + ")";
    }
    // In a subcircuit that is defined inside another, ngspice repeats the letter: r.x1.r.x2.r1.
    if (starts_with(key, "i(") && key.size() > 5 && key.compare(3, 2, ".x") == 0) {
        replace_each(key, std::string{'.', key[2], '.', 'x'}, ".x");
    }
    if (key.size() > 2 && key[1] == '(') {
        replace_each(key, ", ", ",");
        replace_each(key, ") + ", ")+");
        replace_each(key, ") - ", ")-");
    }
    if (starts_with(key, "v(") && std::count(key.begin(), key.end(), '(') == 2 &&
        key.find(',') == std::string::npos) {
        replace_each(key, ")-v(", ",");
    }
    return key;
}

std::string_view unit_in_title(std::string_view title) {
    return parts_of(title).unit;
}

HeaderMatcher::HeaderMatcher(std::vector<WantedColumn> wanted)
    : wanted_(std::move(wanted)), twins_(wanted_.size(), no_column) {
    for (std::size_t k = wanted_.size(); k-- > 0;) {
        twins_[k] = std::exchange(by_key_[channel_key(wanted_[k].name)], Claim{k, 0}).wanted;
    }
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        if (wanted_[k].position == no_column) {
            by_key_.emplace(channel_key(wanted_[k].fallback), Claim{k, fallback_rank});
        }
    }
    by_key_.erase("");
}

void HeaderMatcher::take_positions(Header& header) const {
    std::vector<std::size_t> owners;
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        if (header.columns[k] == no_column && wanted_[k].position < header.titles.size()) {
            header.columns[k] = wanted_[k].position;
            header.units[k] = unit_in_title(header.titles[wanted_[k].position]);
            owners.resize(header.titles.size(), no_column);
        }
    }
    for (std::size_t k = 0; k < wanted_.size() && !owners.empty(); ++k) {
        const std::size_t column = header.columns[k];
        const std::size_t other =
            column == no_column ? no_column : std::exchange(owners[column], k);
        if (other != no_column) {
            header.clash = fmt::format("column {} is taken twice, as {} and as {}", column + 1,
                                       wanted_[other].name, wanted_[k].name);
        }
    }
}

HeaderMatcher::Claim HeaderMatcher::claim(std::string_view title, char separator) const {
    const TitleParts parts = parts_of(title);
    const std::vector<std::string> keys = title_keys(title, parts, separator);
    Claim best;
    for (std::size_t k = 0; k < keys.size(); ++k) {
        const auto entry = by_key_.find(keys[k]);
        if (entry != by_key_.end() && entry->second.rank + k < best.rank) {
            // Brackets that the user's own name includes are a unit only if they are a known one.
            const bool has_unit = k != 0 || unit_exponent(split_title(title).unit);
            best = {entry->second.wanted, entry->second.rank + k, has_unit ? parts.unit : ""};
        }
    }
    return best;
}

Header HeaderMatcher::match(const std::vector<std::string_view>& titles, char separator) const {
    Header header;
    header.separator = separator;
    header.titles.assign(titles.begin(), titles.end());
    header.columns.assign(wanted_.size(), no_column);
    header.units.resize(wanted_.size());
    std::vector<std::size_t> ranks(wanted_.size(), no_column);
    std::vector<std::size_t> rivals(wanted_.size(), no_column);
    for (std::size_t column = 0; column < titles.size(); ++column) {
        auto [wanted, rank, unit] = claim(titles[column], separator);
        // Columns of one name go to the wanted ones of that name in turn.
        while (wanted != no_column && rank == ranks[wanted] && twins_[wanted] != no_column) {
            wanted = twins_[wanted];
        }
        if (wanted != no_column && rank < ranks[wanted]) {
            ranks[wanted] = rank;
            rivals[wanted] = no_column;
            header.columns[wanted] = column;
            header.units[wanted] = unit;
        } else if (wanted != no_column && rank == ranks[wanted]) {
            rivals[wanted] = column;
        }
    }
    take_positions(header);
    header.complete = true;
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        const bool found = header.columns[k] != no_column;
        header.found += ranks[k] != no_column ? 1 : 0;
        header.complete = header.complete && (found || !wanted_[k].required);
        if (rivals[k] != no_column && header.clash.empty()) {
            header.clash = fmt::format("duplicate column: columns {} and {} are both {}",
                                       header.columns[k] + 1, rivals[k] + 1, wanted_[k].name);
        }
    }
    return header;
}

Header HeaderMatcher::match(std::string_view row) const {
    // NumPy writes its header as a comment.
    if (starts_with(row, "# ")) {
        row.remove_prefix(2);
    }
    Header best;
    for (const char separator : separators) {
        const bool first = separator == separators.front();
        if (!first && separator != ' ' && row.find(separator) == std::string_view::npos) {
            continue;
        }
        Cells cells(row, separator);
        cells.join_where(is_split_difference);
        if (separator == ' ') {
            cells.join_where(is_split_unit);
        }
        const auto count = static_cast<std::ptrdiff_t>(cells.filled_size());
        Header header = match({cells.begin(), cells.begin() + count}, separator);
        const bool splits_at_last =
            header.found == best.found && best.titles.size() <= 1 && count > 1 && separator != ' ';
        if (first || header.found > best.found || splits_at_last) {
            best = std::move(header);
        }
    }
    return best;
}

std::string HeaderMatcher::missing_columns(const Header& header) const {
    std::vector<std::string> missing;
    std::vector<bool> used(header.titles.size());
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        const WantedColumn& wanted = wanted_[k];
        if (k < header.columns.size() && header.columns[k] != no_column) {
            used[header.columns[k]] = true;
        } else if (wanted.required) {
            missing.push_back("'" + wanted.name + "'" +
                              (wanted.fallback.empty() ? "" : " for " + wanted.fallback));
        }
    }
    std::vector<std::string> others;
    for (std::size_t column = 0; column < used.size(); ++column) {
        if (!used[column]) {
            others.push_back(excerpt(header.titles[column]));
        }
    }
    return (missing.size() == 1 ? "missing column " : "missing columns ") + list_text(missing) +
           (others.empty() ? "" : "; the row has " + list_text(others) + " instead");
}

} // namespace diracflow::io
