// The MATLAB expressions that case files use: matrices, subscripts and arithmetic.
#pragma once

#include "io/matpower/lexer.hpp"
#include "io/matpower/limits.hpp"

#include <map>
#include <vector>

namespace diracflow::io::matpower {

struct Matrix {
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<double> cells;      // row after row
    std::vector<std::size_t> lines; // where each row was written; empty if it was computed
    std::size_t line = 0;           // where it was assigned

    static Matrix scalar(double value) { return {1, 1, {value}, {}, 0}; }
    bool is_scalar() const { return cells.size() == 1; }
    double at(std::size_t row, std::size_t column) const { return cells[row * columns + column]; }
};

using Variables = std::map<std::string, Matrix, std::less<>>;

struct Selection {
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<std::size_t> cells;
};

// Each call reads from the lexer, and throws Error with the place for what it cannot evaluate.
class Evaluator {
public:
    Evaluator(Lexer& lexer, const Variables& variables, const Limits& limits)
        : lexer_(lexer), variables_(variables), limits_(limits) {}

    Matrix expression() { return sum(false); }
    // Reads (ROWS, COLUMNS).
    Selection subscripts(const Matrix& matrix);

private:
    Matrix sum(bool in_row);
    Matrix product(bool in_row);
    Matrix power(bool in_row);
    Matrix operand(bool in_row);
    Matrix named(bool in_row);
    Matrix literal();
    double number();
    double signs();
    std::vector<std::size_t> subscript(std::size_t extent);
    Matrix combine(const Matrix& left, std::string_view symbol, const Matrix& right);
    void spend(std::size_t cells);

    Lexer& lexer_;
    const Variables& variables_;
    const Limits& limits_;
    std::vector<std::size_t> extents_; // what `end` means in each open subscript
    std::size_t depth_ = 0;
    std::size_t spent_ = 0;
};

} // namespace diracflow::io::matpower
