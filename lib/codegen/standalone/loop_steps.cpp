// Steps that loop over a table of weights.
#include "codegen/standalone/step_writer.hpp"

#include <algorithm>

namespace diracflow::codegen {
namespace {

std::string plus(const std::string& index, std::size_t offset) {
    return offset == 0 ? index : fmt::format("{} + {}", index, offset);
}

std::vector<double> transposed(const std::vector<double>& matrix, std::size_t columns) {
    const std::size_t rows = matrix.size() / columns;
    std::vector<double> result(matrix.size());
    for (std::size_t k = 0; k < matrix.size(); ++k) {
        result[k % columns * rows + k / columns] = matrix[k];
    }
    return result;
}

class DenseWriter {
public:
    DenseWriter(StepWriter& writer, const Step& step)
        : writer_(writer), step_(step), vectors_(step.from.size()), columns_(step.columns.size()),
          rows_(step.values.data(), step.values.data() + step.values.size() / vectors_),
          sums_(writer.arithmetic, writer.graph, rows_, writer.tables) {}

    void write() {
        // How many values the registers hold beside the loop's own.
        const std::size_t registers = writer_.arithmetic.fixed == nullptr ? 8
                                      : sums_.is(Scheme::wide)            ? 1
                                                                          : 4;
        const bool narrow = columns_ * vectors_ <= 8;
        store_matrix(!narrow && registers > 1);
        if (narrow) {
            write_rows();
        } else {
            const std::size_t height = std::min(registers, rows_.size());
            const std::size_t whole = rows_.size() / height * height;
            write_strips(0, whole, height);
            if (whole < rows_.size()) {
                write_strips(whole, rows_.size(), rows_.size() - whole);
            }
        }
        OperationCount& operations = writer_.kernel.operations;
        for (const Id id : step_.values) {
            writer_.arithmetic.count(
                {Sum(columns_, {input_id(0), 1}), writer_.graph.values[id].layer}, true,
                operations);
        }
    }

private:
    // A basis is used both ways round, and is stored once.
    void store_matrix(bool prefer_columns) {
        const auto [type, by_rows] =
            sums_.stored(dense_matrix(writer_.graph, rows_, step_.columns));
        const std::vector<double> by_columns = transposed(by_rows, columns_);
        by_columns_ = writer_.tables.find(type, by_columns, rows_.size()) != nullptr ||
                      (prefer_columns && writer_.tables.find(type, by_rows, columns_) == nullptr);
        matrix_ = by_columns_ ? writer_.tables.add("matrix", type, by_columns, rows_.size())
                              : writer_.tables.add("matrix", type, by_rows, columns_);
    }

    std::string entry(const std::string& row, const std::string& column) const {
        return matrix_.at(
            fmt::format("[{}][{}]", by_columns_ ? column : row, by_columns_ ? row : column));
    }

    std::string variable(const char* letters, std::size_t vector, std::size_t number) const {
        return letters[vector] + std::to_string(number);
    }

    // Few columns: the sources stay in registers, and each turn makes one row.
    void write_rows() {
        Code& code = writer_.code;
        for (std::size_t v = 0; v < vectors_; ++v) {
            for (std::uint32_t j = 0; j < columns_; ++j) {
                code.line("const {} {} = {};", writer_.arithmetic.type, variable("xy", v, j),
                          element({step_.from[v].array, step_.from[v].index + j}));
            }
        }
        const std::size_t unrolled = writer_.arithmetic.fixed == nullptr ? 4 : 1;
        code.open_loop("row", 0, rows_.size(), 1, unrolled);
        for (std::size_t v = 0; v < vectors_; ++v) {
            const std::string sum = vectors_ == 1 ? "sum" : variable("st", v, 0);
            sums_.start(code, sum, "row");
            for (std::size_t j = 0; j < columns_; ++j) {
                sums_.add(code, sum, entry("row", std::to_string(j)), variable("xy", v, j));
            }
            code.line("{} = {};", element(step_.to[v], "row"), sums_.result(sum, "row"));
        }
        code.close();
        writer_.kernel.code_bytes += 40 + 10 * unrolled * columns_ * vectors_;
    }

    // Many columns: `height` sums stay in registers, and share each source.
    void write_strips(std::size_t first, std::size_t end, std::size_t height) {
        Code& code = writer_.code;
        const auto for_each_sum = [&](const auto& action) {
            for (std::size_t k = 0; k < height * vectors_; ++k) {
                action(variable("st", k % vectors_, k / vectors_), plus("row", k / vectors_),
                       k % vectors_);
            }
        };
        code.open_loop("row", first, end, height);
        for_each_sum([&](const std::string& sum, const std::string& row, std::size_t) {
            sums_.start(code, sum, row);
        });
        const std::size_t unrolled = height * vectors_ > 4 ? 2 : 4;
        code.open_loop("column", 0, columns_, 1, unrolled);
        for (std::size_t v = 0; v < vectors_; ++v) {
            code.line("const {} {} = {};", writer_.arithmetic.type, "xy"[v],
                      element(step_.from[v], "column"));
        }
        for_each_sum([&](const std::string& sum, const std::string& row, std::size_t v) {
            sums_.add(code, sum, entry(row, "column"), {"xy"[v]});
        });
        code.close();
        for_each_sum([&](const std::string& sum, const std::string& row, std::size_t v) {
            code.line("{} = {};", element(step_.to[v], row), sums_.result(sum, row));
        });
        code.close();
        writer_.kernel.code_bytes += 40 + (8 + 9 * unrolled) * height * vectors_;
    }

    StepWriter& writer_;
    const Step& step_;
    std::size_t vectors_;
    std::size_t columns_;
    std::vector<Id> rows_; // of the first vector
    LoopSums sums_;
    Table matrix_;
    bool by_columns_ = false;
};

} // namespace

void write_dense(StepWriter& writer, const Step& step) {
    DenseWriter(writer, step).write();
}

void write_table(StepWriter& writer, const Step& step) {
    const LoopSums sums(writer.arithmetic, writer.graph, step.values, writer.tables);
    std::vector<double> lengths;
    std::vector<double> sources;
    std::vector<double> weights;
    for (const Id id : step.values) {
        const Sum& sum = writer.graph.values[id].terms;
        for (const Term& term : sum) {
            if (term.source != one) {
                sources.push_back(writer.schedule.places[term.source].index);
                weights.push_back(term.weight);
            }
        }
        lengths.push_back(static_cast<double>(variable_terms(sum)));
        writer.arithmetic.count(writer.graph.values[id], true, writer.kernel.operations);
    }
    const auto [type, stored] = sums.stored(weights);
    const Table length = writer.tables.add("lengths", integer_type(lengths), lengths);
    const Table source = writer.tables.add("sources", integer_type(sources), sources);
    const Table weight = writer.tables.add("weights", type, stored);

    Code& code = writer.code;
    code.line("const {}* source = {};", source.type, source.name);
    code.line("const {}* weight = {};", weight.type, weight.name);
    code.open_loop("row", 0, step.values.size());
    code.line("const {}* const end = weight + {};", weight.type, length.at("[row]"));
    sums.start(code, "sum", "row");
    code.open("for (; weight != end; ++weight, ++source)");
    code.line("const {} x = work[{}];", writer.arithmetic.type, source.read("*source"));
    sums.add(code, "sum", weight.read("*weight"), "x");
    code.close();
    code.line("{} = {};", element(writer.schedule.places[step.values.front()], "row"),
              sums.result("sum", "row"));
    code.close();
    writer.kernel.code_bytes += 110;
}

} // namespace diracflow::codegen
