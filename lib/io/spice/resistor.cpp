#include "io/spice/resistor.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io::spice {
namespace {

constexpr double default_length = 10e-6; // and width, in metres

// Ratings, noise and the AC value: none changes the DC resistance.
constexpr std::string_view inert_settings =
    "tol pwr mfg pn ac noisy noise bv_max kf af ef lf wf cj cjsw level";

// Each with the name that it stands for.
const std::map<std::string_view, std::string> setting_aliases{
    {"res", "r"},     {"resistance", "r"}, {"tc1r", "tc1"}, {"tc2r", "tc2"},
    {"dw", "narrow"}, {"dlr", "short"},    {"defw", "w"}};

struct Settings {
    std::map<std::string, double> values;

    bool has(const std::string& name) const { return values.count(name) != 0; }
    double get(const std::string& name, double otherwise) const {
        return has(name) ? values.at(name) : otherwise;
    }
    void set(const std::string& name, double value) {
        if (!values.emplace(name, value).second) {
            throw Error((name == "r" ? "the resistance" : cite(name)) + " is given twice");
        }
    }
};

void read_settings(Settings& settings, const std::vector<Assignment>& assignments,
                   std::string_view understood, Scope& scope, const Place& place) {
    for (const Assignment& assignment : assignments) {
        const std::string& name = assignment.name;
        if (name == "tc") { // tc=A,B or tc=A B
            std::string list = assignment.value;
            if (list.find('{') == std::string::npos) {
                std::replace(list.begin(), list.end(), ',', ' ');
            }
            const std::vector<std::string> terms = split_words(list);
            if (terms.empty() || terms.size() > 2) {
                throw Error("'tc' takes one or two coefficients");
            }
            for (std::size_t k = 0; k < terms.size(); ++k) {
                settings.set(k == 0 ? "tc1" : "tc2", scope.evaluate(terms[k], place));
            }
        } else if (is_one_of(name, understood)) {
            const auto alias = setting_aliases.find(name);
            settings.set(alias == setting_aliases.end() ? name : alias->second,
                         scope.evaluate(assignment.value, place));
        } else if (!is_one_of(name, inert_settings)) {
            throw Error("the setting " + cite(name) +
                        " is not supported, and it could change the resistance");
        } else if (split_words(assignment.value).size() > 1 && assignment.value[0] != '(') {
            scope.evaluation().cautions.add(
                "rating", place,
                "all of " + cite(assignment.value) + " is taken as the value of " + name +
                    ", which is not used. Put a resistance and a model before the settings");
        }
    }
}

Settings model_settings(const std::string& name, const Block& owner, Scope& scope) {
    const Model& model = owner.models.at(name);
    for (const std::string& path : {name, scope.instance_of(owner).path() + name}) {
        scope.evaluation().conditions.require_fixed(path, "its model");
    }
    return model.place.blame([&] {
        const Fields fields = split_fields(model.settings);
        if (!is_one_of(model.type, "r res") || !fields.words.empty()) {
            throw Error(cite(name) + " is not of the form .model NAME R (SETTING=VALUE ...)");
        }
        if (model.conflicting) {
            throw Error("the model " + cite(name) + " is defined twice, differently");
        }
        scope.evaluation().spend(model.settings.size());
        Settings settings;
        read_settings(
            settings, fields.assignments,
            "r res resistance tc1 tc1r tc2 tc2r tce tnom rsh narrow dw short dlr defw w l t_abs "
            "t_rel_global t_measured",
            scope.instance_of(owner), model.place);
        return settings;
    });
}

// Outside braces SPICE does no arithmetic: it would read 2*3 as 2.
double plain_value(const std::string& word, Scope& scope, const Place& place) {
    const bool grouped = word[0] == '{' || word[0] == '\'' || word[0] == '"';
    const std::size_t sign = word.find_first_of("+-", 1);
    const bool adds = sign != std::string::npos &&
                      !(is_one_of(word.substr(sign - 1, 1), "e E") && !is_letter(word[0]));
    if (!grouped && (adds || word.find_first_of("*/^%()<>?") != std::string::npos)) {
        throw Error(cite(word) + " is not a number; an expression needs {braces}");
    }
    return scope.evaluate(word, place);
}

double nominal_resistance(const Settings& own, const Settings& model, Scope& scope) {
    if (own.has("r")) {
        return own.get("r", 0);
    }
    if (model.get("rsh", 0) != 0) {
        const double scale = scope.option("scale");
        const double length =
            own.has("l") ? own.get("l", 0) * scale : model.get("l", default_length);
        const double width =
            own.has("w") ? own.get("w", 0) * scale : model.get("w", default_length);
        return model.get("rsh", 0) * (length - 2 * model.get("short", 0)) /
               (width - 2 * model.get("narrow", 0));
    }
    if (!model.has("r")) {
        throw Error("it has no value: expected NAME NODE NODE OHMS");
    }
    return model.get("r", 0);
}

double temperature_factor(const Settings& own, const Settings& model, Scope& scope,
                          const Place& place) {
    const auto coefficient = [&](const char* name) { return own.get(name, model.get(name, 0)); };
    if (coefficient("tc1") == 0 && coefficient("tc2") == 0 && coefficient("tce") == 0) {
        return 1;
    }
    if (model.has("t_abs") || model.has("t_rel_global") || model.has("t_measured")) {
        scope.evaluation().cautions.add("t_abs", place,
                                        "the model's T_ABS, T_REL_GLOBAL or T_MEASURED is applied, "
                                        "as in PSpice; ngspice ignores them");
    }
    const double temperature =
        own.has("temp") ? own.get("temp", 0)
        : model.has("t_abs")
            ? model.get("t_abs", 0)
            : scope.option("temp") + own.get("dtemp", model.get("t_rel_global", 0));
    const bool own_nominal = model.has("tnom") || model.has("t_measured");
    const double rise = temperature - (own_nominal ? model.get("tnom", model.get("t_measured", 0))
                                                   : scope.option("tnom"));
    if (own.has("tce") || model.has("tce")) {
        return std::pow(1.01, coefficient("tce") * rise);
    }
    return 1 + coefficient("tc1") * rise + coefficient("tc2") * rise * rise;
}

} // namespace

double resistance_of(const Element& resistor, Scope& scope) {
    Settings own;
    std::optional<Settings> model;
    const std::vector<std::string>& words = resistor.fields.words;
    for (std::size_t k = 3; k < words.size(); ++k) {
        const std::string key = lower_case(words[k]);
        const Block* owner = model ? nullptr : scope.block().owner_of_model(key);
        if (owner != nullptr) {
            model = model_settings(key, *owner, scope);
        } else if (key[0] == '*') {
            throw Error("unexpected '*': start a comment with ';', and put a product in {braces}");
        } else if (own.has("r") && key != "noiseless") {
            throw Error("unexpected " + cite(words[k]) +
                        " after the value: there is no such .model");
        } else if (key != "noiseless") {
            own.set("r", plain_value(words[k], scope, resistor.place));
        }
    }
    read_settings(own, resistor.fields.assignments,
                  "r resistance m scale tc1 tc2 tce temp dtemp l w", scope, resistor.place);
    const Settings shared = model.value_or(Settings{});
    if (own.has("r") && shared.get("r", 1) != 1) {
        scope.evaluation().cautions.add("model", resistor.place,
                                        "the value on this line replaces its model's r, as in "
                                        "ngspice; PSpice would multiply the two");
    }
    const double nominal = nominal_resistance(own, shared, scope);
    const double factor =
        temperature_factor(own, shared, scope, resistor.place) * own.get("scale", 1);
    const double ohms = nominal * factor / own.get("m", 1);
    if (!(factor > 0 && own.get("m", 1) > 0)) {
        throw Error("m, scale and the temperature factor must be positive");
    }
    if (nominal != 0 && !(ohms > 0 && std::isnormal(ohms))) {
        throw Error(
            fmt::format("a resistance must be a positive number, or 0 for a link, not {:g}", ohms));
    }
    return ohms;
}

std::optional<double> tolerance_of(const Element& resistor, Scope& scope) {
    const std::string* text = resistor.setting("tol");
    if (text == nullptr) {
        return std::nullopt;
    }
    double percent = -1;
    try {
        percent = scope.evaluate(text->substr(0, text->find_last_not_of('%') + 1), resistor.place);
    } catch (const Error&) { // a rating is no reason to refuse the resistor
    }
    if (percent >= 0 && percent < 100) {
        return percent / 100;
    }
    scope.evaluation().cautions.add("tol", resistor.place,
                                    "the tolerance " + cite(*text) +
                                        " is not used: write it in percent, as tol=1");
    return std::nullopt;
}

} // namespace diracflow::io::spice
