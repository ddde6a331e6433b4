#include "io/logs/named_values.hpp"

#include "io/limits.hpp"
#include "io/logs/line.hpp"
#include "io/logs/row_shape.hpp"
#include "io/tables/numbers.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

constexpr std::string_view between_pairs = ",;\t| ";
constexpr std::size_t nowhere = std::string_view::npos;

void skip_any(std::string_view& text, std::string_view characters) {
    text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
}

std::string_view take_front(std::string_view& text, std::size_t length) {
    const std::string_view front = text.substr(0, length);
    text.remove_prefix(front.size());
    return front;
}

// The first of `marks` outside a channel's brackets and outside quotes, and not after a backslash.
std::size_t find_mark(std::string_view text, std::string_view marks) {
    char closer = 0;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const char c = text[k];
        if (c == '\\') {
            ++k;
        } else if (closer != 0) {
            closer = c == closer ? '\0' : closer;
        } else if (marks.find(c) != nowhere) {
            return k;
        } else {
            closer = c == '(' ? ')' : c == '"' ? '"' : '\0';
        }
    }
    return nowhere;
}

std::string_view unquoted(std::string_view text) {
    const bool quoted =
        text.size() >= 2 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0];
    return quoted ? text.substr(1, text.size() - 2) : text;
}

// A JSON string or bare word, with its quotes. Empty if a string does not close.
std::string_view take_json_token(std::string_view& text) {
    if (text.empty() || (text[0] != '"' && text[0] != '\'')) {
        return trim(take_front(text, text.find_first_of(",:{}[]")));
    }
    for (std::size_t k = 1; k < text.size(); k += text[k] == '\\' ? 2 : 1) {
        if (text[k] == text[0]) {
            return take_front(text, k + 1);
        }
    }
    return {};
}

bool take_json_mark(std::string_view& text, char mark) {
    skip_any(text, " \t");
    const bool there = !text.empty() && text[0] == mark;
    text.remove_prefix(there ? 1 : 0);
    skip_any(text, " \t");
    return there;
}

// What a program prints before its values: 1234, [12.5], 2024-01-31 10:00:00.
std::string_view take_leading_time(std::string_view& line) {
    const std::string_view whole = line;
    std::size_t length = 0;
    for (;;) {
        const std::size_t end = starts_with(line, "[") && line.find(']') != nowhere
                                    ? line.find(']') + 1
                                    : line.find_first_of(between_pairs);
        const std::string_view word = line.substr(0, end);
        std::string_view rest = line.substr(word.size());
        skip_any(rest, between_pairs);
        // 101:1.5 is a name and a value.
        const bool is_time =
            starts_with(word, "[") || is_number(word) ||
            (kind_of(word) == CellKind::stamp && std::count(word.begin(), word.end(), ':') != 1);
        if (!is_time || rest.empty() || rest[0] == ':' || rest[0] == '=') {
            break;
        }
        length = whole.size() - line.size() + word.size();
        line = rest;
    }
    const std::string_view time = whole.substr(0, length);
    return starts_with(time, "[") && ends_with(time, "]") ? trim(time.substr(1, length - 2)) : time;
}

// A value, with the word after it if that is its unit. In `a:1 V in:2` the V may start a name, so a
// word before a space is a unit only in a row that ends with one.
std::string_view take_value(std::string_view& text, bool row_has_units) {
    const std::size_t length = std::min(find_mark(text, between_pairs), text.size());
    std::string_view rest = text.substr(length);
    skip_any(rest, " ");
    const std::string_view word = take_front(rest, rest.find_first_of(",;\t| :="));
    const std::size_t with_word = text.size() - rest.size();
    skip_any(rest, " ");
    const bool ends_pair = rest.empty() || between_pairs.find(rest[0]) != nowhere;
    const bool before_name = !ends_pair && rest[0] != ':' && rest[0] != '=';
    const bool is_unit = !word.empty() && is_number(text.substr(0, length)) &&
                         (ends_pair || (before_name && row_has_units && unit_exponent(word)));
    return unquoted(take_front(text, is_unit ? with_word : length));
}

} // namespace

void NamedValues::add(std::string_view name, std::string_view value) {
    names.push_back(name);
    values.push_back(value);
}

bool NamedValues::split(std::string_view row) {
    names.clear();
    values.clear();
    made_.clear();
    while (!row.empty()) {
        if (!split_line(trim(bare_line(take_front(row, row.find('\n'))).text))) {
            return false;
        }
        take_front(row, 1);
    }
    return !names.empty();
}

bool NamedValues::split_line(std::string_view line) {
    const std::size_t before = names.size();
    const auto attempt = [&](bool read) {
        if (!read) {
            names.resize(before);
            values.resize(before);
        }
        return read;
    };
    if (is_comment(line)) {
        return false;
    }
    if (attempt(split_teleplot(line)) || attempt(split_influx(line))) {
        return true;
    }
    const std::string_view time = take_leading_time(line);
    const bool read = starts_with(line, "{")
                          ? split_json(line)
                          : attempt(split_pairs(line, ':')) || attempt(split_pairs(line, '=')) ||
                                attempt(split_alternating(line));
    if (read && !time.empty()) {
        names.insert(names.begin() + static_cast<std::ptrdiff_t>(before), "time");
        values.insert(values.begin() + static_cast<std::ptrdiff_t>(before), time);
    }
    return read && names.size() <= limits::row_cells;
}

// >name:value or >name:time:value, then §unit and |flags if there are any.
bool NamedValues::split_teleplot(std::string_view line) {
    constexpr std::string_view unit_mark = "\u00A7";
    if (take_front(line, 1) != ">") {
        return false;
    }
    const std::string_view name = trim(take_front(line, find_mark(line, ":")));
    if (take_front(line, 1) != ":" || name.empty()) {
        return false;
    }
    line = line.substr(0, line.find('|'));
    if (const std::size_t colon = line.find(':'); colon != nowhere) {
        if (!is_number(line.substr(0, colon))) {
            return false;
        }
        add("time", line.substr(0, colon));
        line.remove_prefix(colon + 1);
    }
    const std::size_t unit = line.find(unit_mark);
    add(name, unit == nowhere ? trim(line)
                              : keep(std::string(trim(line.substr(0, unit))) + " " +
                                     std::string(trim(line.substr(unit + unit_mark.size())))));
    return true;
}

// measurement,tag=a,tag=b field=1.5,field=2i time
bool NamedValues::split_influx(std::string_view line) {
    const auto take_fields = [this](std::string_view list) {
        for (; !list.empty(); take_front(list, 1)) {
            std::string_view value = take_front(list, find_mark(list, ","));
            std::string name(take_front(value, find_mark(value, "=")));
            if (take_front(value, 1) != "=" || name.empty() || value.empty()) {
                return false;
            }
            name.erase(std::remove(name.begin(), name.end(), '\\'), name.end());
            const bool is_integer = (value.back() == 'i' || value.back() == 'u') &&
                                    value.find_first_not_of("-0123456789") == value.size() - 1;
            add(keep(name), is_integer ? value.substr(0, value.size() - 1) : unquoted(value));
        }
        return true;
    };
    std::string_view tags = take_front(line, find_mark(line, " "));
    const std::string_view measurement = take_front(tags, find_mark(tags, ","));
    take_front(tags, 1);
    take_front(line, 1);
    const std::string_view fields = take_front(line, find_mark(line, " "));
    const std::string_view time = trim(line);
    if (fields.empty() || measurement.find_first_of("=:{[") != nowhere ||
        kind_of(measurement) != CellKind::text || time.find_first_not_of("0123456789") != nowhere) {
        return false;
    }
    if (!time.empty()) {
        add("time", time);
    }
    add("measurement", measurement);
    return take_fields(tags) && take_fields(fields);
}

// Python's dictionaries and NaN are taken too, which a strict JSON parser would refuse.
bool NamedValues::split_json(std::string_view line) {
    return take_json(line, "", 0) && (trim(line).empty() || trim(line) == ",");
}

// A nested value is named by its path: adc.top, v[0].
bool NamedValues::take_json(std::string_view& text, const std::string& path, int depth) {
    constexpr int deepest = 8;
    constexpr std::size_t longest_path = 256;
    const bool is_object = take_json_mark(text, '{');
    if (!is_object && !take_json_mark(text, '[')) {
        const std::string_view token = take_json_token(text);
        add(keep(path), unquoted(token));
        return !token.empty() && names.size() <= limits::row_cells;
    }
    const char closer = is_object ? '}' : ']';
    for (std::size_t k = 0; !take_json_mark(text, closer); ++k) {
        if (depth == deepest || path.size() > longest_path ||
            (k > 0 && !take_json_mark(text, ','))) {
            return false;
        }
        const std::string key =
            is_object ? (path.empty() ? "" : ".") + std::string(unquoted(take_json_token(text)))
                      : "[" + std::to_string(k) + "]";
        if ((is_object && !take_json_mark(text, ':')) || !take_json(text, path + key, depth + 1)) {
            return false;
        }
    }
    return true;
}

bool NamedValues::split_pairs(std::string_view line, char mark) {
    const std::string_view trimmed = line.substr(0, line.find_last_not_of(between_pairs) + 1);
    const bool has_units = unit_exponent(trimmed.substr(trimmed.rfind(' ') + 1)).has_value();
    const std::string name_ends{mark, ',', ';', '\t'};
    const std::size_t before = names.size();
    for (skip_any(line, between_pairs); !line.empty(); skip_any(line, between_pairs)) {
        const std::string_view name = trim(take_front(line, find_mark(line, name_ends)));
        if (line.empty() || line[0] != mark || name.find('=') != nowhere ||
            names.size() > limits::row_cells) {
            return false;
        }
        line.remove_prefix(1);
        skip_any(line, " ");
        // A tab may line the values up, or part a name that has no value from the next.
        if (starts_with(line, "\t") &&
            is_number(line.substr(1, line.find_first_of(between_pairs, 1) - 1))) {
            line.remove_prefix(1);
        }
        const std::string_view value = take_value(line, has_units);
        // `INFO: top=1.5` has its values after the other mark.
        if (mark == ':' && value.find('=') != nowhere) {
            return false;
        }
        const std::size_t tag = mark == '=' ? name.rfind(": ") : nowhere;
        add(unquoted(tag == nowhere ? name : name.substr(tag + 2)), value);
    }
    return names.size() > before;
}

bool NamedValues::split_alternating(std::string_view line) {
    for (const char separator : separators) {
        Cells cells;
        split_values(cells, line, separator);
        bool alternates = cells.filled_size() >= 2 && cells.filled_size() % 2 == 0;
        for (std::size_t k = 0; alternates && k < cells.filled_size(); ++k) {
            alternates = kind_of(cells[k]) == (k % 2 == 0 ? CellKind::text : CellKind::number);
        }
        for (std::size_t k = 0; alternates && k < cells.filled_size(); k += 2) {
            add(keep(std::string(cells[k])), keep(std::string(cells[k + 1])));
        }
        if (alternates) {
            return true;
        }
    }
    return false;
}

} // namespace diracflow::io
