#include "io/tables/cells.hpp"

#include "io/limits.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

constexpr std::string_view no_break_space = "\u00A0";

bool is_padding(char c) {
    return c == ' ' || c == '\t' || c == '\x1A' || c == '\f';
}

// Walks along a row. A quote counts only at the start of a cell, so `5" pipe` is plain text.
class CellScanner {
public:
    struct Cell {
        std::string_view text;
        bool quoted = false;
        bool unclosed = false;
    };

    CellScanner(std::string_view row, char separator)
        : row_(separator == ' ' ? trim(row) : row), separator_(separator) {}

    bool done() const { return at_ > row_.size(); }

    Cell next() {
        while (at_ < row_.size() && is_padding(row_[at_]) &&
               (separator_ == ' ' || row_[at_] != separator_)) {
            ++at_;
        }
        const std::size_t start = at_;
        if (start == row_.size() || row_[start] != '"') {
            return {take_until_separator(start)};
        }
        const std::size_t close = closing_quote(start);
        if (close == std::string_view::npos) {
            at_ = row_.size() + 1;
            return {row_.substr(start), false, true};
        }
        if (take_until_separator(close + 1).empty()) {
            return {row_.substr(start + 1, close - start - 1), true};
        }
        return {trim(row_.substr(start, at_ - 1 - start))};
    }

private:
    std::string_view take_until_separator(std::size_t from) {
        std::size_t end = from;
        if (separator_ == ' ') {
            while (end < row_.size() && !is_padding(row_[end])) {
                ++end;
            }
        } else {
            end = std::min(row_.find(separator_, from), row_.size());
        }
        at_ = end + 1;
        return trim(row_.substr(from, end - from));
    }

    std::size_t closing_quote(std::size_t open) const {
        std::size_t quote = row_.find('"', open + 1);
        while (quote < row_.size() - 1 && row_[quote + 1] == '"') {
            quote = row_.find('"', quote + 2);
        }
        return quote;
    }

    std::string_view row_;
    char separator_;
    std::size_t at_ = 0;
};

} // namespace

bool starts_with(std::string_view text, std::string_view start) {
    return text.substr(0, start.size()) == start;
}

bool ends_with(std::string_view text, std::string_view end) {
    return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

bool has_digit(std::string_view text) {
    return std::any_of(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
}

std::string_view trim(std::string_view text) {
    while (!text.empty()) {
        if (is_padding(text.front())) {
            text.remove_prefix(1);
        } else if (is_padding(text.back())) {
            text.remove_suffix(1);
        } else if (starts_with(text, no_break_space)) {
            text.remove_prefix(2);
        } else if (text.size() >= 2 && text.substr(text.size() - 2) == no_break_space) {
            text.remove_suffix(2);
        } else {
            break;
        }
    }
    return text;
}

bool is_blank(std::string_view row) {
    return trim(row).find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

bool is_comment(std::string_view row) {
    row = trim(row);
    return starts_with(row, "#") || starts_with(row, "```");
}

bool is_hash_fill(std::string_view cell) {
    return !cell.empty() && cell.find_first_not_of('#') == std::string_view::npos;
}

bool ends_inside_quotes(std::string_view row, char separator) {
    if (row.find('"') == std::string_view::npos || is_comment(row)) {
        return false;
    }
    for (CellScanner scanner(row, separator); !scanner.done();) {
        if (scanner.next().unclosed) {
            return true;
        }
    }
    return false;
}

std::string excerpt(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 60);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) {
        --length;
    }
    std::string shown(text.substr(0, length));
    std::replace(shown.begin(), shown.end(), '\0', '?');
    return "'" + shown + (length < text.size() ? "...'" : "'");
}

void Cells::split(std::string_view row, char separator) {
    cells_.clear();
    quoted_.clear();
    unescaped_.clear();
    fault_.clear();
    for (CellScanner scanner(row, separator); !scanner.done();) {
        if (cells_.size() == limits::row_cells) {
            fault_ = fmt::format("the row has more cells than the limit of {}", limits::row_cells);
            return;
        }
        const CellScanner::Cell cell = scanner.next();
        if (cell.unclosed) {
            fault_ = "a quote is never closed";
        }
        if (cell.quoted) {
            quoted_.push_back(cells_.size());
        }
        cells_.push_back(cell.quoted ? trim(unescape(cell.text, row.size())) : cell.text);
    }
}

void Cells::join_where(bool (*belong)(std::string_view, std::string_view)) {
    std::vector<std::size_t> quoted;
    std::size_t kept = 0;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
        const std::string_view cell = cells_[k];
        if (std::binary_search(quoted_.begin(), quoted_.end(), k)) {
            quoted.push_back(kept);
        } else if (kept > 0 && (quoted.empty() || quoted.back() != kept - 1) &&
                   belong(cells_[kept - 1], cell)) {
            const char* first = cells_[kept - 1].data();
            cells_[kept - 1] = {first, static_cast<std::size_t>(cell.data() - first) + cell.size()};
            continue;
        }
        cells_[kept++] = cell;
    }
    cells_.resize(kept);
    quoted_ = std::move(quoted);
}

std::string_view Cells::unescape(std::string_view quoted, std::size_t row_size) {
    if (quoted.find('"') == std::string_view::npos) {
        return quoted;
    }
    // Room for the whole row, so that earlier cells never move.
    if (unescaped_.capacity() < row_size) {
        unescaped_.reserve(row_size);
    }
    const std::size_t start = unescaped_.size();
    for (std::size_t k = 0; k < quoted.size(); k += quoted[k] == '"' ? 2 : 1) {
        unescaped_ += quoted[k];
    }
    return std::string_view(unescaped_).substr(start);
}

std::size_t Cells::filled_size() const {
    std::size_t count = cells_.size();
    while (count > 0 && cells_[count - 1].empty()) {
        --count;
    }
    return count;
}

std::string Cells::misfit(std::size_t least, std::size_t most) const {
    if (!fault_.empty()) {
        return fault_;
    }
    if (size() < least) {
        return fmt::format("short row: it has {} of the {} cells", size(), least);
    }
    if (filled_size() > most) {
        return fmt::format("long row: it has {} cells for {} columns (is a separator inside a "
                           "number or a name, with no quotes round it?)",
                           filled_size(), most);
    }
    return {};
}

} // namespace diracflow::io
