#include "io/matpower/lexer.hpp"

#include <algorithm>

namespace diracflow::io::matpower {
namespace {

constexpr std::string_view blanks = " \t\r\f";
constexpr std::string_view digits = "0123456789";

bool holds(std::string_view set, std::string_view text, std::size_t at) {
    return at < text.size() && set.find(text[at]) != std::string_view::npos;
}

bool letter_at(std::string_view text, std::size_t at) {
    return at < text.size() && (text[at] | 0x20) >= 'a' && (text[at] | 0x20) <= 'z';
}

std::size_t past(std::string_view set, std::string_view text, std::size_t at) {
    return std::min(text.find_first_not_of(set, at), text.size());
}

std::size_t name_length(std::string_view text) {
    std::size_t at = 0;
    while (letter_at(text, at) || holds("0123456789_", text, at) ||
           (holds(".", text, at) && letter_at(text, at + 1))) {
        ++at;
    }
    return at;
}

// Whether the first line of `text` holds nothing but `mark`.
bool line_is(std::string_view text, std::string_view mark) {
    const std::size_t start = past(blanks, text, 0);
    if (text.substr(start, mark.size()) != mark) {
        return false;
    }
    const std::size_t end = past(blanks, text, start + mark.size());
    return end == text.size() || text[end] == '\n';
}

} // namespace

Lexer::Lexer(std::string_view source, std::string file) : rest_(source), file_(std::move(file)) {
    scan();
}

Token Lexer::next() {
    const Token token = token_;
    scan();
    return token;
}

bool Lexer::at(std::string_view text) const {
    return token_.text == text;
}

bool Lexer::accept(std::string_view text) {
    const bool found = at(text);
    if (found) {
        scan();
    }
    return found;
}

void Lexer::expect(std::string_view text) {
    if (!accept(text)) {
        unexpected();
    }
}

bool Lexer::at_statement_end() const {
    return token_.kind == Token::Kind::end || at("\n") || at(";") || at(",");
}

void Lexer::unexpected() const {
    if (token_.kind == Token::Kind::end || at("\n")) {
        place().fail(std::string("unexpected end of the ") + (at("\n") ? "line" : "file"));
    }
    place().fail("unexpected '" + std::string(token_.text.substr(0, 60)) + "'");
}

void Lexer::skip_line() {
    rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
    ++line_;
}

void Lexer::skip_block_comment() {
    const Place start{file_, line_};
    int depth = 0;
    do {
        if (rest_.empty()) {
            start.fail("%{ has no %}");
        }
        depth += line_is(rest_, "%{") ? 1 : line_is(rest_, "%}") ? -1 : 0;
        skip_line();
    } while (depth > 0);
}

bool Lexer::skip_space() {
    const std::size_t size = rest_.size();
    while (at("\n") && line_is(rest_, "%{")) {
        skip_block_comment();
    }
    for (;;) {
        rest_.remove_prefix(past(blanks, rest_, 0));
        if (rest_.substr(0, 3) == "...") {
            skip_line();
        } else if (rest_.substr(0, 2) == "\u00a0") {
            rest_.remove_prefix(2);
        } else if (holds("%#", rest_, 0)) {
            rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
        } else {
            return rest_.size() != size;
        }
    }
}

std::size_t Lexer::number_length() const {
    std::size_t at = past(digits, rest_, 0);
    if (holds(".", rest_, at) && !holds("*/^.", rest_, at + 1)) {
        at = past(digits, rest_, at + 1);
    }
    if (holds("eEdD", rest_, at)) {
        at += holds("+-", rest_, at + 1) ? 2 : 1;
    }
    // Whatever clings to it belongs to it, so that 1.2.3 and 5k are refused whole.
    while (holds(digits, rest_, at) || letter_at(rest_, at) ||
           (holds(".", rest_, at) && holds(digits, rest_, at + 1))) {
        ++at;
    }
    return at;
}

std::size_t Lexer::text_length() const {
    for (std::size_t at = 1; at < rest_.size() && rest_[at] != '\n'; ++at) {
        if (rest_[at] == rest_[0] && !holds(rest_.substr(0, 1), rest_, ++at)) {
            return at;
        }
    }
    Place{file_, line_}.fail("a quote is never closed");
}

void Lexer::scan() {
    const bool spaced = skip_space();
    const bool transposes = !spaced && (token_.kind != Token::Kind::symbol || at(")") || at("]"));
    Token::Kind kind = Token::Kind::symbol;
    std::size_t length = 1;
    if (rest_.empty()) {
        kind = Token::Kind::end;
        length = 0;
    } else if (holds(digits, rest_, rest_[0] == '.' ? 1 : 0)) {
        kind = Token::Kind::number;
        length = number_length();
    } else if (letter_at(rest_, 0)) {
        kind = Token::Kind::name;
        length = name_length(rest_);
    } else if (rest_[0] == '"' || (rest_[0] == '\'' && !transposes)) {
        kind = Token::Kind::text;
        length = text_length();
    } else if (rest_[0] == '.' && holds("*/^", rest_, 1)) {
        length = 2;
    }
    while (length < rest_.size() && kind == Token::Kind::symbol && rest_[0] != '\n' &&
           (static_cast<unsigned char>(rest_[length]) & 0xC0U) == 0x80) {
        ++length; // the rest of a UTF-8 character
    }
    token_ = {kind, rest_.substr(0, length), line_, spaced, holds(blanks, rest_, length)};
    line_ += at("\n") ? 1 : 0;
    rest_.remove_prefix(length);
}

} // namespace diracflow::io::matpower
