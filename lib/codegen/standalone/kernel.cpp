#include "codegen/standalone/kernel.hpp"

#include <algorithm>

namespace diracflow::codegen {
namespace {

struct Parameter {
    std::string type;
    std::string name;
    std::string mention; // text that only a use of it has
};

// Writes the step's body, and returns a comment on it.
std::string write_step(StepWriter& writer, const Step& step) {
    switch (step.kind) {
    case Step::Kind::straight:
        write_straight(writer, step);
        return "";
    case Step::Kind::copy:
        write_copy(writer, step);
        return "";
    case Step::Kind::dense:
        write_dense(writer, step);
        return fmt::format("/* A dense {} by {} matrix, times {}. */\n",
                           step.values.size() / step.from.size(), step.columns.size(),
                           step.from.size() == 1 ? "a vector" : "two vectors");
    case Step::Kind::table:
        write_table(writer, step);
        return "/* Sparse rows, in order: each may read the results of those before it. */\n";
    case Step::Kind::routine:
        (step.routine->stage->kind == format::adapt ? write_adapt : write_chebyshev)(writer, step);
    }
    return "";
}

std::string indented(const std::string& body) {
    std::string text;
    for (std::size_t start = 0, end = 0; start < body.size(); start = end) {
        end = body.find('\n', start) + 1;
        text += "    " + body.substr(start, end - start);
    }
    return text;
}

} // namespace

Kernel write_kernel(const std::string& name, const format::Header& plan, const Graph& graph,
                    const Arithmetic& arithmetic, const IndexNames& names, Tables& tables) {
    const FixedPoint* fixed = arithmetic.fixed;
    std::vector<int> layer_kinds;
    for (const LayerForm& form : fixed != nullptr ? fixed->layers : std::vector<LayerForm>()) {
        layer_kinds.push_back(4 * form.guard + static_cast<int>(form.scheme));
    }
    const Schedule order =
        schedule(graph, fixed != nullptr ? fixed_limits : float_limits, layer_kinds);
    const auto marks = [&](const Step& step) {
        return fixed != nullptr && step.kind == Step::Kind::straight ? "RIG_MULTIPLIES " : "";
    };
    std::vector<Parameter> parameters{{"rig_result*", "work", "work["},
                                      {"const rig_reading*", "in", "in["},
                                      {"rig_result*", "out", "out["}};
    if (!graph.residuals.empty()) {
        parameters.push_back({"rig_result*", "residual", "residual["});
    }
    if (arithmetic.scaled_constants) {
        parameters.push_back({"rig_result", "one", "* one"});
    }

    Kernel kernel{"", order.work};
    std::string body;
    std::vector<bool> used(parameters.size());
    for (std::size_t k = 0; k < order.steps.size(); ++k) {
        StepWriter writer{plan, graph, arithmetic, names, order, tables, kernel, {}};
        const std::string comment = write_step(writer, order.steps[k]);
        std::string declared;
        std::string passed;
        for (std::size_t j = 0; j < parameters.size(); ++j) {
            if (writer.code.text().find(parameters[j].mention) != std::string::npos) {
                declared +=
                    (passed.empty() ? "" : ", ") + parameters[j].type + " " + parameters[j].name;
                passed += (passed.empty() ? "" : ", ") + parameters[j].name;
                used[j] = true;
            }
        }
        if (order.steps.size() == 1) {
            body = indented(writer.code.text());
            break;
        }
        kernel.text +=
            fmt::format("\n{}RIG_APART {}static void rig_{}_{}({}) {{\n{}}}\n", comment,
                        marks(order.steps[k]), name, k + 1, declared, indented(writer.code.text()));
        body += fmt::format("    rig_{}_{}({});\n", name, k + 1, passed);
        kernel.code_bytes += 24;
    }
    std::string declared;
    for (std::size_t j = 0; j < parameters.size(); ++j) {
        declared += (j == 0   ? ""
                     : j == 3 ? ",\n                       "
                              : ", ") +
                    parameters[j].type + " " + parameters[j].name;
        body += used[j] ? "" : "    (void)" + parameters[j].name + ";\n";
    }
    kernel.text +=
        fmt::format("\n{}static void rig_{}({}) {{\n{}}}\n",
                    order.steps.size() == 1 ? marks(order.steps[0]) : "", name, declared, body);
    return kernel;
}

} // namespace diracflow::codegen
