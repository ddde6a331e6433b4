// Splits a row of any table into cells.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace diracflow::io {

// In the order in which they are tried. ' ' stands for any run of spaces and tabs.
inline constexpr std::array<char, 5> separators{',', ';', '\t', '|', ' '};

// Without spaces, tabs, no-break spaces, form feeds and DOS end-of-file marks at either end.
std::string_view trim(std::string_view text);

bool starts_with(std::string_view text, std::string_view start);
bool ends_with(std::string_view text, std::string_view end);
bool has_digit(std::string_view text);

// Nothing but padding, separators and quotes.
bool is_blank(std::string_view row);
// It starts with '#', or is a Markdown code fence.
bool is_comment(std::string_view row);
// Excel's #### for a number too wide for its column.
bool is_hash_fill(std::string_view cell);
// Whether the row's last quoted cell goes on in the next line.
bool ends_inside_quotes(std::string_view row, char separator);

// In quotes and cut to a length that suits a message.
std::string excerpt(std::string_view text);

// The cells of one row, unquoted and trimmed. They are valid as long as the row is, and until the
// next split().
class Cells {
public:
    Cells() = default;
    Cells(std::string_view row, char separator) { split(row, separator); }
    // A copy's cells would point into the original.
    Cells(const Cells&) = delete;
    Cells& operator=(const Cells&) = delete;

    void split(std::string_view row, char separator);
    // Makes one cell of each two neighbours that belong together, unless one of them is quoted.
    void join_where(bool (*belong)(std::string_view left, std::string_view right));

    // Why the row could not be split; empty if it could.
    const std::string& fault() const { return fault_; }
    // The same, or why it does not have `least` to `most` cells. Empty cells past those are fine.
    std::string misfit(std::size_t least, std::size_t most) const;

    std::size_t size() const { return cells_.size(); }
    // Without the empty cells at the end.
    std::size_t filled_size() const;
    // Empty past the end.
    std::string_view operator[](std::size_t k) const {
        return k < cells_.size() ? cells_[k] : std::string_view();
    }
    auto begin() const { return cells_.begin(); }
    auto end() const { return cells_.end(); }

private:
    std::string_view unescape(std::string_view quoted, std::size_t row_size);

    std::vector<std::string_view> cells_;
    std::vector<std::size_t> quoted_; // indices, rising
    std::string unescaped_;
    std::string fault_;
};

} // namespace diracflow::io
