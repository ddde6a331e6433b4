#include "io/tables/header.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>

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

// What a title may stand for, the closest first.
std::vector<std::string> title_keys(std::string_view title, const Title& parts, char separator) {
    std::vector<std::string> keys(6);
    keys[0] = channel_key(title);
    if (!parts.unit.empty()) {
        // Keysight has both 101 (VDC) and 101 (Time stamp).
        keys[unit_exponent(parts.unit) ? 1 : 4] = channel_key(parts.name);
    }
    // And 101 <top> (VDC) for a channel that has been given a name.
    const std::size_t open = parts.name.find('<');
    if (open != std::string_view::npos && parts.name.back() == '>' &&
        (parts.unit.empty() || unit_exponent(parts.unit))) {
        keys[2] = channel_key(trim(parts.name.substr(0, open)));
        keys[3] = channel_key(parts.name.substr(open + 1, parts.name.size() - open - 2));
    }
    // ngspice names a node's voltage after the node.
    if (separator == ' ') {
        keys[5] = "v(" + keys[0] + ")";
    }
    return keys;
}

} // namespace

std::string channel_key(std::string_view name) {
    std::string key = lower_case(name);
    if (starts_with(key, "@") && remove_ending(key, "[i]")) {
        return "i(" + key.substr(1) + ")";
    }
    if (starts_with(key, "i(@") && remove_ending(key, "[i])")) {
        return "i(" + key.substr(3) + ")";
    }
    return remove_ending(key, "#branch") ? "i(" + key + ")" : key;
}

HeaderMatcher::HeaderMatcher(std::vector<WantedColumn> wanted) : wanted_(std::move(wanted)) {
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        by_key_.emplace(channel_key(wanted_[k].name), Claim{k, 0});
    }
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        by_key_.emplace(channel_key(wanted_[k].fallback), Claim{k, fallback_rank});
    }
    by_key_.erase("");
}

HeaderMatcher::Claim HeaderMatcher::claim(std::string_view title, char separator) const {
    const Title parts = split_title(title);
    const std::vector<std::string> keys = title_keys(title, parts, separator);
    Claim best;
    for (std::size_t k = 0; k < keys.size(); ++k) {
        const auto entry = by_key_.find(keys[k]);
        if (entry != by_key_.end() && entry->second.rank + k < best.rank) {
            // Brackets that the user's own name includes are a unit only if they are a known one.
            const bool has_unit = k != 0 || unit_exponent(parts.unit);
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
        const auto [wanted, rank, unit] = claim(titles[column], separator);
        if (wanted != no_column && rank < ranks[wanted]) {
            ranks[wanted] = rank;
            rivals[wanted] = no_column;
            header.columns[wanted] = column;
            header.units[wanted] = unit;
        } else if (wanted != no_column && rank == ranks[wanted]) {
            rivals[wanted] = column;
        }
    }
    header.complete = true;
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
        const bool found = header.columns[k] != no_column;
        header.found += found ? 1 : 0;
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
        const Cells cells(row, separator);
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
