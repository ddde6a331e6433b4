// The tokens of MATLAB source, one at a time.
#pragma once

#include "io/messages.hpp"

#include <string_view>

namespace diracflow::io::matpower {

struct Token {
    enum class Kind { number, name, text, symbol, end };
    Kind kind = Kind::end;
    std::string_view text; // the end of a line is the symbol "\n"; a name includes its fields
    std::size_t line = 1;
    bool space_before = false; // within [ ], `1 -2` is two numbers and `1 - 2` is one
    bool space_after = false;
};

class Lexer {
public:
    Lexer(std::string_view source, std::string file);

    const Token& peek() const { return token_; }
    Token next();
    // Whether the next token is this symbol or name.
    bool at(std::string_view text) const;
    bool accept(std::string_view text);
    void expect(std::string_view text);
    bool at_statement_end() const;

    Place place() const { return {file_, token_.line}; }
    [[noreturn]] void unexpected() const;

private:
    void scan();
    bool skip_space();
    void skip_line();
    void skip_block_comment();
    std::size_t number_length() const;
    std::size_t text_length() const;

    std::string_view rest_;
    std::string file_;
    std::size_t line_ = 1;
    Token token_{Token::Kind::symbol, "\n"};
};

} // namespace diracflow::io::matpower
