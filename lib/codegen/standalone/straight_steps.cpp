// Steps that name each value: straight-line code, and copies.
#include "codegen/standalone/step_writer.hpp"

#include <algorithm>
#include <map>

namespace diracflow::codegen {
namespace {

std::string named_element(const StepWriter& writer, Place place) {
    if (place.array == Array::in && !writer.names.inputs.empty()) {
        return "in[" + writer.names.inputs[place.index] + "]";
    }
    return place.array == Array::out && !writer.names.outputs.empty()
               ? "out[" + writer.names.outputs[place.index] + "]"
               : element(place);
}

bool follows(Place a, Place b) {
    return a.array == b.array && a.index + 1 == b.index;
}

// One run of consecutive targets, from scattered places in one array.
void write_gather(StepWriter& writer, const Step& step, std::size_t first, std::size_t end) {
    std::vector<double> indices;
    for (std::size_t k = first; k < end; ++k) {
        indices.push_back(step.from[k].index);
    }
    const Table table = writer.tables.add("order", integer_type(indices), indices);
    writer.code.open_loop("k", 0, end - first, 1, 4);
    writer.code.line("{} = {};", element(step.to[first], "k"),
                     element({step.from[first].array, 0}, table.at("[k]")));
    writer.code.close();
}

} // namespace

std::string element(Place first, const std::string& offset) {
    static const std::map<Array, const char*> arrays{{Array::in, "in"},
                                                     {Array::out, "out"},
                                                     {Array::residual, "residual"},
                                                     {Array::work, "work"}};
    const std::string start =
        first.index == 0 && !offset.empty() ? "" : std::to_string(first.index);
    return fmt::format("{}[{}{}{}]", arrays.at(first.array), start,
                       start.empty() || offset.empty() ? "" : " + ", offset);
}

void write_straight(StepWriter& writer, const Step& step) {
    const Arithmetic& arithmetic = writer.arithmetic;
    std::map<Id, std::size_t> reads;
    for (const Id id : step.values) {
        for (const Term& term : writer.graph.values[id].terms) {
            ++reads[term.source];
        }
    }
    std::map<Id, std::string> locals;
    const auto declare = [&](Id id, char letter, const std::string& expression) {
        const std::string name = letter + std::to_string(locals.size());
        writer.code.line("const {} {} = {};", arithmetic.type, name, expression);
        return locals[id] = name;
    };
    // A store may alias any array, so a value that is read again is kept in a variable. So is any
    // integer, which may be narrower than its products.
    const auto name_of = [&](Id source) {
        if (locals.count(source) != 0) {
            return locals[source];
        }
        writer.kernel.code_bytes += 4;
        const std::string place = named_element(writer, writer.schedule.places[source]);
        return reads[source] > 1 || arithmetic.fixed != nullptr ? declare(source, 'x', place)
                                                                : place;
    };
    OperationCount operations;
    for (const Id id : step.values) {
        std::string value = arithmetic.expression(writer.graph, id, name_of);
        if (reads.count(id) != 0) {
            value = declare(id, 't', value);
        }
        if (writer.schedule.places[id].array != Array::local) {
            writer.code.line("{} = {};", named_element(writer, writer.schedule.places[id]), value);
            writer.kernel.code_bytes += 4;
        }
        const std::size_t before = operations.multiplications;
        arithmetic.count(writer.graph.values[id], false, operations);
        // A multiply-add is two instructions and a constant, and a weight in two parts takes two.
        std::size_t products = 0;
        for (const Term& term : writer.graph.values[id].terms) {
            products += is_unit(term) ? 0 : 1;
            writer.kernel.code_bytes += is_unit(term) ? 3 : 0;
        }
        writer.kernel.code_bytes += 12 * std::max(products, operations.multiplications - before);
    }
    writer.kernel.operations.multiplications += operations.multiplications;
    writer.kernel.operations.additions += operations.additions;
}

void write_copy(StepWriter& writer, const Step& step) {
    constexpr std::size_t least_loop = 8; // shorter runs are written out
    const auto run_end = [&](std::size_t k, bool consecutive) {
        while (++k < step.to.size() && follows(step.to[k - 1], step.to[k]) &&
               (consecutive ? follows(step.from[k - 1], step.from[k])
                            : step.from[k - 1].array == step.from[k].array)) {
        }
        return k;
    };
    for (std::size_t first = 0, end = 0; first < step.to.size(); first = end) {
        if (end = run_end(first, true); end - first >= least_loop) {
            writer.code.open_loop("k", 0, end - first, 1, 4);
            writer.code.line("{} = {};", element(step.to[first], "k"),
                             element(step.from[first], "k"));
            writer.code.close();
        } else if (end = run_end(first, false); end - first >= least_loop) {
            write_gather(writer, step, first, end);
        } else {
            end = first + 1;
            writer.code.line("{} = {};", named_element(writer, step.to[first]),
                             named_element(writer, step.from[first]));
        }
        writer.kernel.code_bytes += end - first == 1 ? 8 : 60;
    }
}

} // namespace diracflow::codegen
