#include "codegen/standalone/arithmetic.hpp"

#include <algorithm>

namespace diracflow::codegen {
namespace {

// Appends size * factor with its sign. Either may be empty.
void append_term(std::string& text, bool negative, const std::string& size,
                 const std::string& factor) {
    text += text.empty() ? (negative ? "-" : "") : negative ? " - " : " + ";
    text += size + (size.empty() || factor.empty() ? "" : " * ") + factor;
}

std::string float_expression(const Arithmetic& arithmetic, Sum sum,
                             const std::function<std::string(Id)>& name_of) {
    // Starting from a term that needs no multiplication saves one. In a long sum that term is
    // often a reading, and comes last, so that the small corrections to it are rounded once.
    constexpr std::size_t long_sum = 8;
    const auto plain = [](const Term& term) { return is_unit(term) || term.source == one; };
    std::stable_partition(sum.begin(), sum.end(), [&](const Term& term) {
        return plain(term) == (sum.size() <= long_sum);
    });
    if (sum.size() > 1 && is_unit(sum[0]) && is_unit(sum[1]) && sum[0].weight < 0) {
        std::swap(sum[0], sum[1]);
    }
    std::string text;
    for (const Term& term : sum) {
        const std::string constant_factor = arithmetic.scaled_constants ? "one" : "";
        append_term(text, term.weight < 0,
                    is_unit(term) ? "" : literal(arithmetic.type, std::abs(term.weight)),
                    term.source == one ? constant_factor : name_of(term.source));
    }
    return text.empty() ? "0" : text;
}

std::string shifted(const std::string& expression, int shift) {
    return shift == 0 ? expression : fmt::format("({}) >> {}", expression, shift);
}

std::string fixed_expression(const FixedPoint& fixed, Id id,
                             const std::function<std::string(Id)>& name_of) {
    const Value& value = fixed.graph.values[id];
    const auto [scheme, guard] = fixed.layers[value.layer];
    const auto append = [](std::string& text, double weight, const std::string& factor) {
        if (weight != 0) {
            append_term(text, weight < 0, literal("int64_t", std::abs(weight)), factor);
        }
    };
    std::string text;
    append(text, constant_of(value.terms), "");
    for (const Term& term : value.terms) {
        if (term.source == one) {
            continue;
        }
        const std::string source = name_of(term.source);
        const auto [high, low] = scheme == Scheme::split ? split_weight(term.weight, guard)
                                 : guard != 0            ? std::array{0.0, term.weight}
                                                         : std::array{term.weight, 0.0};
        append(text, high, scheme == Scheme::wide ? "(int64_t)" + source : source);
        if (low != 0) {
            append_term(text, false, "",
                        fmt::format("({} * {} >> {})", literal("int32_t", low), source, guard));
        }
    }
    if (variable_terms(value.terms) == 0) {
        return literal("int32_t",
                       std::floor(std::ldexp(constant_of(value.terms), -fixed.shifts[id])));
    }
    text = shifted(text, fixed.shifts[id]);
    return scheme == Scheme::wide ? "(int32_t)(" + text + ")" : text;
}

} // namespace

std::string Arithmetic::expression(const Graph& graph, Id id,
                                   const std::function<std::string(Id)>& name_of) const {
    return fixed != nullptr ? fixed_expression(*fixed, id, name_of)
                            : float_expression(*this, graph.values[id].terms, name_of);
}

void Arithmetic::count(const Value& value, bool in_loop, OperationCount& operations) const {
    const Sum& sum = value.terms;
    const std::size_t parts =
        fixed != nullptr && fixed->layers[value.layer].scheme == Scheme::split ? 2 : 1;
    for (const Term& term : sum) {
        const bool multiplies = term.source == one ? scaled_constants : in_loop || !is_unit(term);
        operations.multiplications += multiplies ? parts : 0;
        operations.additions += term.source == one ? 1 : parts;
    }
    operations.additions -= sum.empty() || in_loop ? 0 : 1;
}

LoopSums::Column LoopSums::column(const std::string& stem, const std::string& type,
                                  const std::vector<double>& values, Tables& tables) {
    if (std::equal(values.begin() + 1, values.end(), values.begin())) {
        return {{}, values[0] == 0 ? "0" : literal(type, values[0])};
    }
    return {tables.add(stem, type, values), ""};
}

std::string LoopSums::Column::at(const std::string& row) const {
    return common.empty() ? table.at("[" + row + "]") : common;
}

LoopSums::LoopSums(const Arithmetic& arithmetic, const Graph& graph, const std::vector<Id>& rows,
                   Tables& tables)
    : arithmetic_(arithmetic) {
    if (arithmetic.fixed != nullptr) {
        form_ = arithmetic.fixed->layers[graph.values[rows.front()].layer];
    }
    std::vector<double> constants;
    std::vector<double> shifts;
    for (const Id id : rows) {
        constants.push_back(constant_of(graph.values[id].terms));
        shifts.push_back(arithmetic.fixed != nullptr ? arithmetic.fixed->shifts[id] : 0);
    }
    constants_ =
        column("constants", is(Scheme::wide) ? "int64_t" : arithmetic.type, constants, tables);
    shifts_ = column("shifts", "uint8_t", shifts, tables);
}

std::pair<std::string, std::vector<double>> LoopSums::stored(std::vector<double> weights) const {
    if (is(Scheme::split)) {
        for (double& weight : weights) {
            const auto [high, low] = split_weight(weight, form_.guard);
            weight = 65536 * high + (low < 0 ? low + 65536 : low);
        }
    }
    std::string type = arithmetic_.type;
    if (arithmetic_.fixed != nullptr && !is(Scheme::split)) {
        std::vector<double> extremes = weights;
        extremes.push_back(INT16_MIN);
        type = integer_type(extremes);
    }
    return {type, std::move(weights)};
}

void LoopSums::start(Code& code, const std::string& sum, const std::string& row) const {
    const bool scaled = arithmetic_.scaled_constants && constants_.common != "0";
    code.line("{} {} = {}{};", is(Scheme::wide) ? "int64_t" : arithmetic_.type, sum,
              constants_.at(row), scaled ? " * one" : "");
}

void LoopSums::add(Code& code, const std::string& sum, const std::string& weight,
                   const std::string& value) const {
    if (is(Scheme::split)) {
        code.line("{} += ({} >> 16) * {};", sum, weight, value);
        code.line("{} += (int16_t){} * {} >> {};", sum, weight, value, form_.guard);
    } else if (form_.guard != 0) {
        code.line("{} += {} * {} >> {};", sum, weight, value, form_.guard);
    } else {
        code.line("{} += {} * {}{};", sum, weight, is(Scheme::wide) ? "(int64_t)" : "", value);
    }
}

std::string LoopSums::result(const std::string& sum, const std::string& row) const {
    const std::string text = shifts_.common == "0" ? sum : sum + " >> " + shifts_.at(row);
    return is(Scheme::wide) ? "(int32_t)(" + text + ")" : text;
}

} // namespace diracflow::codegen
