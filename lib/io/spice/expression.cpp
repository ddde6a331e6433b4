#include "io/spice/expression.hpp"

#include "base/text.hpp"
#include "io/spice/functions.hpp"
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
    const Names& names;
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
            const double right = binary(infix->precedence + 1);
            if (is_one_of(infix->symbol, "&& ||")) {
                caution_of_truth(value);
                caution_of_truth(right);
            }
            value = infix->apply(value, right);
        }
    }

    void caution_of_truth(double value) const {
        if (is_disputed_truth(value)) {
            evaluation.cautions.add("truth", place,
                                    fmt::format("{:g} is read as true, as in ngspice; in LTspice "
                                                "only a number above 0.5 is. Write a comparison",
                                                value));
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
            const double value = operand();
            caution_of_truth(value);
            return truth(value == 0);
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
        const auto value = parse_number_in_formula(word, place, evaluation.cautions);
        if (!value) {
            fail(cite(word) + " is not a number");
        }
        return *value;
    }

    double named(const std::string& word) const {
        if (const auto value = names.parameter(lower_case(word))) {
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
        const Formula* formula = names.function(name);
        const Builtin* builtin = find_builtin(name);
        if (formula == nullptr && builtin == nullptr) {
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
        if (formula != nullptr) {
            return expand(*formula, arguments);
        }
        if (builtin->disputed != nullptr && builtin->disputed(arguments.data())) {
            evaluation.cautions.add(builtin->names, place, builtin->warning);
        }
        return builtin->apply(arguments.data());
    }

    double expand(const Formula& formula, const std::vector<double>& arguments) const {
        const auto parameter = [&](const std::string& name) -> std::optional<double> {
            const auto& formal = formula.arguments;
            evaluation.spend(formal.size());
            const auto found = std::find(formal.begin(), formal.end(), name);
            return found == formal.end() ? names.parameter(name)
                                         : arguments[found - formal.begin()];
        };
        const Names inside{parameter, names.function};
        return Calculator{formula.text, formula.place, evaluation, inside}.run();
    }
};

} // namespace

double evaluate_expression(std::string_view text, const Place& place, Evaluation& evaluation,
                           const Names& names) {
    const double value = Calculator{text, place, evaluation, names}.run();
    if (!std::isfinite(value)) {
        throw Error(cite(text) + " is not a finite number");
    }
    return value;
}

} // namespace diracflow::io::spice
