#include "io/matpower/evaluator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace diracflow::io::matpower {
namespace {

const std::map<std::string_view, double> constants{
    {"Inf", HUGE_VAL}, {"inf", HUGE_VAL}, {"NaN", NAN}, {"nan", NAN},
    {"true", 1},       {"false", 0},      {"pi", M_PI}};

const std::map<std::string_view, double (*)(double)> functions{{"sqrt", [](double x) { return std::sqrt(x); }},
                                                               {"abs", [](double x) { return std::abs(x); }},
                                                               {"sin", [](double x) { return std::sin(x); }},
                                                               {"asin", [](double x) { return std::asin(x); }},
                                                               {"cos", [](double x) { return std::cos(x); }},
                                                               {"acos", [](double x) { return std::acos(x); }},
                                                               {"tan", [](double x) { return std::tan(x); }},
                                                               {"atan", [](double x) { return std::atan(x); }}};

double apply(double left, char symbol, double right) {
    switch (symbol) {
    case '+':
        return left + right;
    case '-':
        return left - right;
    case '*':
        return left * right;
    case '/':
        return left / right;
    default:
        return std::pow(left, right);
    }
}

Matrix times(double sign, Matrix matrix) {
    for (double& cell : matrix.cells) {
        cell *= sign;
    }
    return matrix;
}

} // namespace

void Evaluator::spend(std::size_t cells) {
    spent_ += cells;
    if (spent_ > limits_.cells) {
        lexer_.place().fail(fmt::format(
            "the case reads or computes more than the limit of {} numbers", limits_.cells));
    }
}

Matrix Evaluator::combine(const Matrix& left, std::string_view symbol, const Matrix& right) {
    const bool by_element = symbol.size() == 2 || symbol == "+" || symbol == "-";
    const bool same_shape = left.rows == right.rows && left.columns == right.columns;
    const bool supported = by_element      ? same_shape || left.is_scalar() || right.is_scalar()
                           : symbol == "*" ? left.is_scalar() || right.is_scalar()
                           : symbol == "/" ? right.is_scalar()
                                           : left.is_scalar() && right.is_scalar();
    if (!supported) {
        lexer_.place().fail(fmt::format("'{}' between a {}x{} and a {}x{} matrix is not supported",
                                        symbol, left.rows, left.columns, right.rows,
                                        right.columns));
    }
    Matrix result = left.is_scalar() ? right : left;
    spend(result.cells.size());
    for (std::size_t k = 0; k < result.cells.size(); ++k) {
        result.cells[k] = apply(left.cells[left.is_scalar() ? 0 : k], symbol.back(),
                                right.cells[right.is_scalar() ? 0 : k]);
    }
    return result;
}

Matrix Evaluator::sum(bool in_row) {
    if (++depth_ > limits_.expression_depth) {
        lexer_.place().fail(
            fmt::format("expressions are nested past the limit of {}", limits_.expression_depth));
    }
    Matrix value = product(in_row);
    while ((lexer_.at("+") || lexer_.at("-")) &&
           !(in_row && lexer_.peek().space_before && !lexer_.peek().space_after)) {
        const std::string_view symbol = lexer_.next().text;
        value = combine(value, symbol, product(in_row));
    }
    --depth_;
    return value;
}

Matrix Evaluator::product(bool in_row) {
    Matrix value = power(in_row);
    while (lexer_.at("*") || lexer_.at("/") || lexer_.at(".*") || lexer_.at("./")) {
        const std::string_view symbol = lexer_.next().text;
        value = combine(value, symbol, power(in_row));
    }
    return value;
}

double Evaluator::signs() {
    double sign = 1;
    while (lexer_.at("+") || lexer_.at("-")) {
        sign = lexer_.next().text == "-" ? -sign : sign;
    }
    return sign;
}

Matrix Evaluator::power(bool in_row) {
    const double sign = signs();
    Matrix value = operand(in_row);
    while (lexer_.at("^") || lexer_.at(".^")) {
        const std::string_view symbol = lexer_.next().text;
        const double exponent_sign = signs();
        value = combine(value, symbol, times(exponent_sign, operand(in_row)));
    }
    return times(sign, std::move(value));
}

Matrix Evaluator::operand(bool in_row) {
    if (lexer_.peek().kind == Token::Kind::number) {
        return Matrix::scalar(number());
    }
    if (lexer_.peek().kind == Token::Kind::name) {
        return named(in_row);
    }
    if (lexer_.at("[")) {
        return literal();
    }
    lexer_.expect("(");
    Matrix value = sum(false);
    lexer_.expect(")");
    return value;
}

double Evaluator::number() {
    std::string text(lexer_.peek().text);
    std::replace_if(
        text.begin(), text.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
    double value = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
    if (result.ec != std::errc() || result.ptr != text.data() + text.size()) {
        lexer_.place().fail(fmt::format("'{:.60}' is not a number in range", lexer_.peek().text));
    }
    lexer_.next();
    return value;
}

Matrix Evaluator::named(bool in_row) {
    const Place place = lexer_.place();
    const std::string_view name = lexer_.next().text;
    const bool called = lexer_.at("(") && !(in_row && lexer_.peek().space_before);
    if (const auto variable = variables_.find(name); variable != variables_.end()) {
        const Matrix& matrix = variable->second;
        if (!called) {
            spend(matrix.cells.size());
            return matrix;
        }
        const Selection selection = subscripts(matrix);
        Matrix part{selection.rows, selection.columns, {}, {}, 0};
        for (const std::size_t cell : selection.cells) {
            part.cells.push_back(matrix.cells[cell]);
        }
        return part;
    }
    if (name == "end" && !extents_.empty()) {
        return Matrix::scalar(static_cast<double>(extents_.back()));
    }
    if (constants.count(name) != 0) {
        return Matrix::scalar(constants.at(name));
    }
    if (!called || functions.count(name) == 0) {
        place.fail(fmt::format("'{:.60}' is not a known variable or a supported function", name));
    }
    Matrix value = operand(false);
    spend(value.cells.size());
    std::transform(value.cells.begin(), value.cells.end(), value.cells.begin(), functions.at(name));
    return value;
}

Matrix Evaluator::literal() {
    const Place start = lexer_.place();
    lexer_.expect("[");
    Matrix matrix;
    for (std::size_t filled = 0;;) {
        if (lexer_.peek().kind == Token::Kind::end) {
            start.fail("this '[' is never closed");
        }
        if (!lexer_.at("]") && !lexer_.at(";") && !lexer_.at("\n")) {
            matrix.lines.resize(matrix.rows + 1, lexer_.peek().line);
            const Matrix cell = sum(true);
            if (!cell.is_scalar()) {
                lexer_.place().fail("a matrix within a matrix is not supported");
            }
            spend(1);
            matrix.cells.push_back(cell.cells[0]);
            ++filled;
            if (!lexer_.accept(",") && !lexer_.peek().space_before && !lexer_.at("]") &&
                !lexer_.at_statement_end()) {
                lexer_.unexpected();
            }
            continue;
        }
        if (filled != 0 && matrix.rows != 0 && filled != matrix.columns) {
            Place{start.file, matrix.lines.back()}.fail(fmt::format(
                "this row has {} numbers, and those above it have {}", filled, matrix.columns));
        }
        if (filled != 0) {
            matrix.columns = std::exchange(filled, 0);
            ++matrix.rows;
        }
        if (lexer_.next().text == "]") {
            return matrix;
        }
    }
}

std::vector<std::size_t> Evaluator::subscript(std::size_t extent) {
    std::vector<std::size_t> indices;
    const auto read_indices = [&] {
        std::vector<std::size_t> read;
        for (const double index : sum(false).cells) {
            if (!(index >= 1 && index <= static_cast<double>(extent)) ||
                index != std::floor(index)) {
                lexer_.place().fail(fmt::format(
                    "the subscript {:g} is not a whole number from 1 to {}", index, extent));
            }
            read.push_back(static_cast<std::size_t>(index) - 1);
        }
        return read;
    };
    extents_.push_back(extent);
    if (lexer_.accept(":")) {
        indices.resize(extent);
        std::iota(indices.begin(), indices.end(), 0);
    } else if (indices = read_indices(); indices.size() == 1 && lexer_.accept(":")) {
        const std::size_t first = indices[0];
        const std::vector<std::size_t> last = read_indices();
        indices.resize(last.empty() || last[0] < first ? 0 : last[0] - first + 1);
        std::iota(indices.begin(), indices.end(), first);
    }
    extents_.pop_back();
    spend(indices.size());
    return indices;
}

Selection Evaluator::subscripts(const Matrix& matrix) {
    lexer_.expect("(");
    const std::vector<std::size_t> rows = subscript(matrix.rows);
    lexer_.expect(",");
    const std::vector<std::size_t> columns = subscript(matrix.columns);
    lexer_.expect(")");
    spend(rows.size() * columns.size());
    Selection selection{rows.size(), columns.size(), {}};
    for (const std::size_t row : rows) {
        for (const std::size_t column : columns) {
            selection.cells.push_back(row * matrix.columns + column);
        }
    }
    return selection;
}

} // namespace diracflow::io::matpower
