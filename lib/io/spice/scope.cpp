#include "io/spice/scope.hpp"

#include "base/text.hpp"
#include "io/spice/expression.hpp"
#include "io/spice/number.hpp"

#include <fmt/core.h>

namespace diracflow::io::spice {

namespace {

constexpr double room_temperature = 27; // Celsius

// R47 may be a parameter, so only what starts as a number is tried as one.
bool starts_as_number(std::string_view text) {
    return !text.empty() && !is_letter(text[0]);
}

} // namespace

Scope::Scope(Evaluation& evaluation) : evaluation_(evaluation), block_(evaluation.top) {}

Scope::Scope(const Block& block, Scope& top)
    : evaluation_(top.evaluation_), block_(block), caller_(&top) {}

Scope::Scope(const Block& block, const Element& call, Scope& caller)
    : evaluation_(caller.evaluation_), block_(block),
      path_(caller.path_ + lower_case(call.name()) + "."), call_(&call), caller_(&caller) {
    for (const Assignment& assignment : call.fields.assignments) {
        passed_[assignment.name] = &assignment.value;
    }
}

double Scope::evaluate(std::string_view text, const Place& place) {
    if (text.size() > 32) { // an ordinary number is no work
        evaluation_.spend(text.size());
    }
    if (const auto number = starts_as_number(text) ? parse_number(text, place, evaluation_.cautions)
                                                   : std::nullopt) {
        return *number;
    }
    return evaluate_expression(text, place, evaluation_,
                               {[this](const std::string& name) { return parameter(name); },
                                [this](const std::string& name) { return function(name); }});
}

double Scope::formula_value(const Formula& formula) {
    evaluation_.spend(formula.text.size() > 32 ? formula.text.size() : 0);
    const auto number =
        starts_as_number(formula.text)
            ? parse_number_in_formula(formula.text, formula.place, evaluation_.cautions)
            : std::nullopt;
    return number ? *number : evaluate(formula.text, formula.place);
}

double Scope::option(const std::string& name) {
    const Conditions& conditions = evaluation_.conditions;
    conditions.require_fixed(name, name == "temp" ? "the temperature" : name);
    const auto given = conditions.options.find(name);
    if (given == conditions.options.end()) {
        return name == "scale" ? 1 : room_temperature;
    }
    const Formula& formula = given->second.value;
    const std::string& doubt = given->second.doubt;
    return formula.place.blame([&] {
        const std::string& text = formula.text;
        if (name != "scale" && starts_as_number(text) &&
            text.find_last_of("FfKk") == text.size() - 1) {
            throw Error(cite(text) + " is no temperature in degrees Celsius");
        }
        const double value = instance_of(evaluation_.top).evaluate(text, formula.place);
        if (!doubt.empty()) {
            evaluation_.cautions.add("option", formula.place,
                                     fmt::format("{} is read as {:g}; {}", name, value, doubt));
        }
        return value;
    });
}

// ngspice calls the circuit's temperature temper, and LTspice and PSpice call it temp.
std::optional<double> Scope::temperature_named(const std::string& name) {
    return is_one_of(name, "temper temp") ? std::optional(option("temp")) : std::nullopt;
}

bool Scope::sees(const std::string& name) const {
    return declares(name) || passed_.count(name) != 0 ||
           (caller_ != nullptr ? caller_->sees(name)
                               : evaluation_.conditions.swept_parameters.count(name) != 0);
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
    return temperature_named(name);
}

std::optional<double> Scope::own_parameter(const std::string& name) {
    if (const auto known = values_.find(name); known != values_.end()) {
        return known->second;
    }
    const auto& swept = evaluation_.conditions.swept_parameters;
    if (const auto sweep = swept.find(path_ + name); sweep != swept.end()) {
        throw Error(
            fmt::format("the parameter {} has no single value: .dc or .step varies it at {}:{}",
                        cite(name), sweep->second.file, sweep->second.line));
    }
    const auto passed = passed_.find(name);
    const auto formula = block_.parameters.find(name);
    if ((passed == passed_.end() && formula == block_.parameters.end()) ||
        !pending_.insert(name).second) {
        return std::nullopt;
    }
    try {
        values_[name] = passed != passed_.end() ? passed_value(name, *passed->second)
                                                : formula_value(formula->second);
    } catch (const Error&) {
        pending_.erase(name);
        throw;
    }
    pending_.erase(name);
    if (name == "temper") {
        evaluation_.cautions.add(
            "temper", passed != passed_.end() ? call_->place : formula->second.place,
            "temper is read as this parameter; in ngspice it is always the temperature");
    }
    return values_[name];
}

// In `X1 a b cell j={k}`, where both sides have a k, ngspice takes the subcircuit's.
double Scope::passed_value(const std::string& name, const std::string& text) {
    if (!text.empty() && is_numeral(text[0])) {
        if (const auto number = parse_number_in_formula(text, call_->place, evaluation_.cautions)) {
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
    return evaluate_expression(
        text, call_->place, evaluation_,
        {look_up, [this](const std::string& used) { return caller_->function(used); }});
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
