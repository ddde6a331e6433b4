#include "io/spice/scope.hpp"

#include "io/spice/expression.hpp"
#include "io/spice/number.hpp"

#include <fmt/core.h>

namespace diracflow::io::spice {

void Evaluation::spend(std::size_t characters) {
    work += characters + 1;
    if (work > limits.expression_work) {
        throw Error(fmt::format("expressions expand past the limit of {} characters",
                                limits.expression_work));
    }
}

Scope::Scope(Evaluation& evaluation) : evaluation_(evaluation), block_(*evaluation.circuit.top) {}

Scope::Scope(const Block& block, const Element& call, Scope& caller)
    : evaluation_(caller.evaluation_), block_(block), call_(&call), caller_(&caller) {
    for (const Assignment& assignment : call.fields.assignments) {
        passed_[assignment.name] = &assignment.value;
    }
}

double Scope::evaluate(std::string_view text, const Place& place) {
    if (text.size() > 32) { // an ordinary number is no work
        evaluation_.spend(text.size());
    }
    // R47 may be a parameter, so only what starts as a number is tried as one.
    if (!text.empty() && !is_letter(text[0])) {
        if (const auto number = parse_number(text, place, evaluation_.cautions)) {
            return *number;
        }
    }
    return evaluate_expression(text, place, evaluation_, *this,
                               [this](const std::string& name) { return parameter(name); });
}

std::optional<double> Scope::parameter(const std::string& name) {
    // In a subcircuit, k={k+1} means the caller's k.
    for (Scope* scope = this; scope != nullptr; scope = scope->caller_) {
        if (const auto value = scope->own_parameter(name)) {
            return value;
        }
    }
    for (const Scope* scope = this; scope != nullptr; scope = scope->caller_) {
        if (scope->pending_.count(name) != 0) {
            throw Error("the parameter " + cite(name) + " is defined in terms of itself");
        }
    }
    return std::nullopt;
}

std::optional<double> Scope::own_parameter(const std::string& name) {
    if (const auto known = values_.find(name); known != values_.end()) {
        return known->second;
    }
    const auto& swept = evaluation_.circuit.swept_parameters;
    if (const auto sweep = swept.find(name); sweep != swept.end() && caller_ == nullptr) {
        throw Error(fmt::format("the parameter {} has no single value: .step varies it at {}:{}",
                                cite(name), sweep->second.file, sweep->second.line));
    }
    const auto passed = passed_.find(name);
    const auto formula = block_.parameters.find(name);
    if ((passed == passed_.end() && formula == block_.parameters.end()) ||
        !pending_.insert(name).second) {
        return std::nullopt;
    }
    try {
        values_[name] = passed != passed_.end()
                            ? passed_value(name, *passed->second)
                            : evaluate(formula->second.text, formula->second.place);
    } catch (const Error&) {
        pending_.erase(name);
        throw;
    }
    pending_.erase(name);
    return values_[name];
}

// In `X1 a b cell j={k}`, where both sides have a k, ngspice takes the subcircuit's.
double Scope::passed_value(const std::string& name, const std::string& text) {
    if (!text.empty() && is_numeral(text[0])) {
        if (const auto number = parse_number(text, call_->place, evaluation_.cautions)) {
            return *number;
        }
    }
    const auto look_up = [&](const std::string& used) {
        const auto outer = caller_->parameter(used);
        const auto inner = own_parameter(used);
        if (outer && inner && *outer != *inner) {
            evaluation_.cautions.add(
                "shadow", call_->place,
                fmt::format("in the value of {}, {} is read as the caller's {:g}; ngspice would "
                            "take the subcircuit's {:g}",
                            cite(name), cite(used), *outer, *inner));
        }
        return outer ? outer : inner;
    };
    return evaluate_expression(text, call_->place, evaluation_, *caller_, look_up);
}

const Formula* Scope::function(const std::string& name) const {
    const auto entry = block_.functions.find(name);
    if (entry != block_.functions.end()) {
        return &entry->second;
    }
    return caller_ == nullptr ? nullptr : caller_->function(name);
}

Scope& Scope::instance_of(const Block& block) {
    return &block == &block_ || caller_ == nullptr ? *this : caller_->instance_of(block);
}

} // namespace diracflow::io::spice
