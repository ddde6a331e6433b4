// Rows of named values. A boot message or a list of settings has that form too, so a frame must
// have every wanted name, and no table may follow it.
#include "io/limits.hpp"
#include "io/logs/lookahead.hpp"
#include "io/logs/named_values.hpp"
#include "io/logs/search.hpp"

#include <algorithm>
#include <unordered_set>

namespace diracflow::io {
namespace {

bool split_named_frame(NamedValues& pairs, std::string_view text, const MissingCodes& missing) {
    // A row that starts with the time of day has colons too.
    return pairs.split(text) &&
           std::any_of(pairs.values.begin(), pairs.values.end(), is_quantity) &&
           !shape_of(text, missing).is_data();
}

Header header_of_names(const LayoutSearch& search, const std::vector<std::string_view>& names) {
    Header header = search.layout.matcher.match(names, ',');
    if (!search.layout.has_names() && names.size() == search.inputs()) {
        header.columns = plan_order_header(names.size(), ',', 0, 1).columns;
        header.complete = true;
    }
    header.complete = header.complete && (header.found > 0 || search.wired == Wired::all);
    return header;
}

// The line of a header or of bare readings that comes before any more named values. Else 0.
std::size_t table_below(LayoutSearch& search, Lookahead& ahead) {
    const FrameLayout& layout = search.layout;
    NamedValues pairs;
    for (Row row; ahead.next(row);) {
        if (split_named_frame(pairs, row.text, layout.missing)) {
            // A second line of settings has other names.
            if (const Header next = header_of_names(search, pairs.names);
                next.found > 0 || (next.complete && !layout.has_names())) {
                return 0;
            }
            continue;
        }
        const RowShape shape = shape_of(row.text, layout.missing);
        const Header header = layout.matcher.match(row.text);
        if ((search.is_match(header) && shape.numbers < shape.filled &&
             row.text.find_first_of(":=") == std::string_view::npos) ||
            (shape.is_data() && shape.numbers >= std::max<std::size_t>(search.inputs(), 2))) {
            return row.line;
        }
    }
    return 0;
}

// The first line may have lost its front, and with it a name or a part of one.
Header with_whole_names(LayoutSearch& search, Header first) {
    using namespace std::chrono_literals;
    const bool may_be_cut = std::count(first.columns.begin(), first.columns.end(), 0) == 0 ||
                            search.wired == Wired::as_logged;
    Lookahead ahead(search.rows, may_be_cut ? 1s : 0s);
    NamedValues pairs;
    if (Row row;
        !ahead.next(row) || !pairs.split(row.text) || pairs.names.size() < first.titles.size()) {
        return first;
    }
    Header second = search.layout.matcher.match(pairs.names, ',');
    return search.is_match(second) && second.found >= first.found && second.clash.empty() ? second
                                                                                          : first;
}

// The names of the lines from this one on, until all that are wanted have come or one comes again.
std::vector<std::string> names_of_lines(LayoutSearch& search, Lookahead& ahead) {
    std::vector<std::string> names;
    std::unordered_set<std::string> seen;
    std::size_t found = 0;
    NamedValues pairs;
    for (Row row = search.row; split_named_frame(pairs, row.text, search.layout.missing);) {
        const auto is_wanted = [&](std::string_view name) {
            return search.layout.matcher.wanted_by(name) != no_column;
        };
        const auto is_again = [&](std::string_view name) {
            return seen.count(std::string(name)) != 0 &&
                   (pairs.names.size() == 1 || is_wanted(name));
        };
        if (std::any_of(pairs.names.begin(), pairs.names.end(), is_again)) {
            break;
        }
        for (const std::string_view name : pairs.names) {
            if (seen.emplace(name).second) {
                names.emplace_back(name);
                found += is_wanted(name) ? 1 : 0;
            }
        }
        if (found >= search.inputs() || !ahead.next(row)) {
            break;
        }
    }
    return names;
}

bool settle_as_lines(LayoutSearch& search, const Header& first) {
    Header header;
    {
        Lookahead ahead(search.rows, Lookahead::unlimited, search.inputs() + limits::row_lines);
        const std::vector<std::string> names = names_of_lines(search, ahead);
        header = search.layout.matcher.match({names.begin(), names.end()}, ',');
        if (!search.is_match(header) || header.found == first.found) {
            return false;
        }
        Lookahead further(search.rows);
        search.settings_until = search.is_given_start() ? 0 : table_below(search, further);
    }
    if (search.settings_until != 0) {
        search.above.note_setting(search.row);
        return false;
    }
    const auto leader = std::min_element(header.columns.begin(), header.columns.end());
    if (leader != header.columns.begin() && search.wired == Wired::all &&
        !search.is_given_start()) {
        search.warn(
            search.layout.place.say("a frame takes several lines, and is taken to start with " +
                                    excerpt(header.titles[*leader]) +
                                    ". If the log starts inside a frame, give --data-line"));
    }
    search.layout.style = FrameLayout::Style::named_lines;
    return search.start_here(std::move(header));
}

// Whether the next line is a frame by itself, so that this one is no part of a longer one.
bool is_whole_frame_next(LayoutSearch& search) {
    Lookahead ahead(search.rows, Lookahead::unlimited);
    NamedValues pairs;
    Row row;
    return ahead.next(row) && split_named_frame(pairs, row.text, search.layout.missing) &&
           header_of_names(search, pairs.names).complete;
}

} // namespace

bool settle_by_names(LayoutSearch& search) {
    NamedValues pairs;
    if (!split_named_frame(pairs, search.row.text, search.layout.missing)) {
        return false;
    }
    Header header = header_of_names(search, pairs.names);
    const bool is_partial =
        !header.complete || (search.wired == Wired::as_logged && header.found == 1);
    const bool may_lead =
        header.found > 0 || pairs.names.size() == 1 || starts_with(search.row.text, ">");
    if (is_partial && may_lead && search.layout.has_names() &&
        (search.wired == Wired::as_logged || !is_whole_frame_next(search)) &&
        settle_as_lines(search, header)) {
        return true;
    }
    if (search.row.line < search.settings_until) {
        return false;
    }
    if (!header.complete) {
        search.above.note_names(search.row, header);
        return false;
    }
    if (!search.is_given_start()) {
        Lookahead ahead(search.rows);
        search.settings_until = table_below(search, ahead);
    }
    if (search.row.line < search.settings_until) {
        search.above.note_setting(search.row);
        return false;
    }
    search.layout.style = FrameLayout::Style::named;
    return search.start_here(with_whole_names(search, std::move(header)));
}

} // namespace diracflow::io
