#include "io/spice/expression.hpp"

#include "base/text.hpp"
#include "io/spice/number.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace diracflow::io::spice {
namespace {

struct Infix {
    std::string_view symbol;
    int precedence;
    double (*apply)(double, double);
};

constexpr double truth(bool holds) {
    return holds ? 1 : 0;
}

// A symbol comes before any shorter one that it starts with.
constexpr std::array<Infix, 13> infixes{{
    {"||", 1, [](double a, double b) { return truth(a != 0 || b != 0); }},
    {"&&", 2, [](double a, double b) { return truth(a != 0 && b != 0); }},
    {"==", 3, [](double a, double b) { return truth(a == b); }},
    {"!=", 3, [](double a, double b) { return truth(a != b); }},
    {"<=", 3, [](double a, double b) { return truth(a <= b); }},
    {">=", 3, [](double a, double b) { return truth(a >= b); }},
    {"<", 3, [](double a, double b) { return truth(a < b); }},
    {">", 3, [](double a, double b) { return truth(a > b); }},
    {"+", 4, [](double a, double b) { return a + b; }},
    {"-", 4, [](double a, double b) { return a - b; }},
    {"*", 5, [](double a, double b) { return a * b; }},
    {"/", 5, [](double a, double b) { return a / b; }},
    {"%", 5, [](double a, double b) { return std::fmod(a, b); }},
}};

struct Builtin {
    std::string_view names;
    std::size_t arity;
    double (*apply)(const double*);
};

// Those on which ngspice and LTspice agree, or that only one of them has.
constexpr std::array<Builtin, 21> builtins{{
    {"sqrt", 1, [](const double* x) { return std::sqrt(x[0]); }},
    {"abs", 1, [](const double* x) { return std::abs(x[0]); }},
    {"exp", 1, [](const double* x) { return std::exp(x[0]); }},
    {"ln log", 1, [](const double* x) { return std::log(x[0]); }},
    {"log10", 1, [](const double* x) { return std::log10(x[0]); }},
    {"sin", 1, [](const double* x) { return std::sin(x[0]); }},
    {"cos", 1, [](const double* x) { return std::cos(x[0]); }},
    {"tan", 1, [](const double* x) { return std::tan(x[0]); }},
    {"atan arctan", 1, [](const double* x) { return std::atan(x[0]); }},
    {"sinh", 1, [](const double* x) { return std::sinh(x[0]); }},
    {"cosh", 1, [](const double* x) { return std::cosh(x[0]); }},
    {"tanh", 1, [](const double* x) { return std::tanh(x[0]); }},
    {"floor", 1, [](const double* x) { return std::floor(x[0]); }},
    {"ceil", 1, [](const double* x) { return std::ceil(x[0]); }},
    {"int", 1, [](const double* x) { return std::trunc(x[0]); }},
    {"sgn", 1, [](const double* x) { return truth(x[0] > 0) - truth(x[0] < 0); }},
    {"min", 2, [](const double* x) { return std::min(x[0], x[1]); }},
    {"max", 2, [](const double* x) { return std::max(x[0], x[1]); }},
    {"pow", 2, [](const double* x) { return std::pow(x[0], x[1]); }},
    {"pwr", 2, [](const double* x) { return std::pow(std::abs(x[0]), x[1]); }},
    {"if", 3, [](const double* x) { return x[0] > 0.5 ? x[1] : x[2]; }},
}};

// Counts one level of nesting while it lives, so that no input can overflow the stack.
class Nesting {
public:
    explicit Nesting(Evaluation& evaluation) : depth_(evaluation.depth) {
        if (depth_ >= evaluation.limits.expression_depth) {
            throw Error(fmt::format("expressions are nested past the limit of {}", depth_));
        }
        ++depth_;
    }
    ~Nesting() { --depth_; }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

private:
    std::size_t& depth_;
};

// Evaluates as it parses, by precedence climbing.
struct Calculator {
    std::string_view whole;
    const Place& place;
    Evaluation& evaluation;
    const Scope& scope;
    const LookUp& look_up;
    std::string_view rest = whole;

    double run() {
        evaluation.spend(whole.size());
        const double value = conditional();
        if (!strip_spaces(rest).empty()) {
            unexpected();
        }
        return value;
    }

    [[noreturn]] void fail(const std::string& cause) const {
        const bool cited = cause.find(cite(whole)) != std::string::npos;
        throw Error(cited ? cause : cause + " in " + cite(whole));
    }

    [[noreturn]] void unexpected() const {
        if (strip_spaces(rest).empty()) {
            throw Error(cite(whole) + " is not a complete value");
        }
        fail("unexpected " + cite(strip_spaces(rest)));
    }

    bool peek(std::string_view symbol) {
        rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
        return rest.substr(0, symbol.size()) == symbol;
    }

    bool accept(std::string_view symbol) {
        const bool found = peek(symbol);
        rest.remove_prefix(found ? symbol.size() : 0);
        return found;
    }

    void expect(std::string_view symbol) {
        if (!accept(symbol)) {
            unexpected();
        }
    }

    double conditional() {
        const Nesting nesting(evaluation);
        const double condition = binary(1);
        if (!accept("?")) {
            return condition;
        }
        const double if_true = conditional();
        expect(":");
        const double if_false = conditional();
        return condition != 0 ? if_true : if_false;
    }

    double binary(int least_precedence) {
        double value = signed_power(least_precedence == 1);
        for (;;) {
            const auto infix = std::find_if(infixes.begin(), infixes.end(),
                                            [&](const Infix& each) { return peek(each.symbol); });
            if (infix == infixes.end() || infix->precedence < least_precedence) {
                return value;
            }
            accept(infix->symbol);
            value = infix->apply(value, binary(infix->precedence + 1));
        }
    }

    double signs() {
        double sign = 1;
        while (peek("-") || peek("+")) {
            sign = rest[0] == '-' ? -sign : sign;
            rest.remove_prefix(1);
        }
        return sign;
    }

    double signed_power(bool leading) {
        const double sign = signs();
        const double base = operand();
        const bool caret = accept("^");
        if (!caret && !accept("**")) {
            return sign * base;
        }
        if (caret) {
            evaluation.cautions.add("caret", place,
                                    "'^' is read as a power, as in ngspice; in LTspice it is "
                                    "exclusive or. Write ** for a power");
        }
        const double exponent_sign = signs();
        const double exponent = exponent_sign * operand();
        // ngspice has 2**3**2 = 64, 1+-2**2 = 5 and (-2)**3 = 8.
        if (peek("^") || peek("**") || (sign < 0 && !leading) ||
            (base < 0 && std::fmod(exponent, 2) != 0)) {
            fail("simulators disagree on this power, so write it with pow()");
        }
        return sign * std::pow(base, exponent);
    }

    double operand() {
        for (const std::string_view pair : {"()", "{}", "''", "\"\""}) {
            if (accept(pair.substr(0, 1))) {
                const double value = conditional();
                expect(pair.substr(1));
                return value;
            }
        }
        if (accept("!")) {
            const Nesting nesting(evaluation);
            return truth(operand() == 0);
        }
        if (rest.empty() || !(is_name_character(rest[0]) || rest[0] == '.')) {
            unexpected();
        }
        const bool numeric = is_numeral(rest[0]) || rest[0] == '.';
        const std::size_t length =
            numeric ? number_length(rest)
                    : std::find_if_not(rest.begin(), rest.end(), is_name_character) - rest.begin();
        const std::string word(rest.substr(0, length));
        rest.remove_prefix(length);
        if (numeric) {
            return literal(word);
        }
        return accept("(") ? call(lower_case(word)) : named(word);
    }

    double literal(const std::string& word) const {
        const auto value = parse_number(word, place, evaluation.cautions);
        if (!value) {
            fail(cite(word) + " is not a number");
        }
        if (lower_case(word).find("mil") != std::string::npos) {
            evaluation.cautions.add("mil", place,
                                    "mil is read as 25.4e-6; in an expression ngspice reads milli");
        }
        return *value;
    }

    double named(const std::string& word) const {
        if (const auto value = look_up(lower_case(word))) {
            return *value;
        }
        if (lower_case(word) == "pi") {
            return 3.141592653589793;
        }
        // Within an expression R47 is more likely a misspelt parameter than 0.47.
        if (const auto value =
                word == whole ? parse_number(word, place, evaluation.cautions) : std::nullopt) {
            return *value;
        }
        fail(cite(word) + " is not a number or a known parameter");
    }

    double call(const std::string& name) {
        const Formula* formula = scope.function(name);
        const auto builtin =
            std::find_if(builtins.begin(), builtins.end(),
                         [&](const Builtin& each) { return is_one_of(name, each.names); });
        if (formula == nullptr && builtin == builtins.end()) {
            fail("the function " + cite(name) + " is not supported");
        }
        std::vector<double> arguments;
        while (!accept(")")) {
            if (!arguments.empty()) {
                expect(",");
            }
            arguments.push_back(conditional());
        }
        const std::size_t arity = formula != nullptr ? formula->arguments.size() : builtin->arity;
        if (arguments.size() != arity) {
            fail(fmt::format("{} takes {} argument{}", cite(name), arity, arity == 1 ? "" : "s"));
        }
        return formula != nullptr ? expand(*formula, arguments) : builtin->apply(arguments.data());
    }

    double expand(const Formula& formula, const std::vector<double>& arguments) const {
        const LookUp with_arguments = [&](const std::string& name) -> std::optional<double> {
            const auto& names = formula.arguments;
            evaluation.spend(names.size());
            const auto found = std::find(names.begin(), names.end(), name);
            return found == names.end() ? look_up(name) : arguments[found - names.begin()];
        };
        return Calculator{formula.text, formula.place, evaluation, scope, with_arguments}.run();
    }
};

} // namespace

double evaluate_expression(std::string_view text, const Place& place, Evaluation& evaluation,
                           const Scope& scope, const LookUp& look_up) {
    const double value = Calculator{text, place, evaluation, scope, look_up}.run();
    if (!std::isfinite(value)) {
        throw Error(cite(text) + " is not a finite number");
    }
    return value;
}

} // namespace diracflow::io::spice
