// A weighted sum as C, in floating point or in one of the fixed-point schemes.
#pragma once

#include "codegen/standalone/c_writer.hpp"
#include "codegen/standalone/fixed_point.hpp"

#include <functional>

namespace diracflow::codegen {

struct OperationCount {
    std::size_t multiplications = 0;
    std::size_t additions = 0;
    std::size_t divisions = 0;
};

struct Arithmetic {
    std::string type;                  // of a value: float, double or int32_t
    const FixedPoint* fixed = nullptr; // for int32_t
    bool scaled_constants = false;     // each constant is multiplied by the variable `one`

    // One value in one expression.
    std::string expression(const Graph& graph, Id id,
                           const std::function<std::string(Id source)>& name_of) const;
    // Adds what that takes. In a loop, a weight of 1 is multiplied as any other is.
    void count(const Value& value, bool in_loop, OperationCount& operations) const;
};

// The sums of one loop, which keeps their weights, constants and shifts in tables.
class LoopSums {
public:
    LoopSums(const Arithmetic& arithmetic, const Graph& graph, const std::vector<Id>& rows,
             Tables& tables);

    // As they are stored, with the type of their table.
    std::pair<std::string, std::vector<double>> stored(std::vector<double> weights) const;

    // `row` and `weight` are C expressions, and `sum` names a variable.
    void start(Code& code, const std::string& sum, const std::string& row) const;
    void add(Code& code, const std::string& sum, const std::string& weight,
             const std::string& value) const;
    std::string result(const std::string& sum, const std::string& row) const;

    bool is(Scheme scheme) const { return form_.scheme == scheme; }

private:
    // A number for each row: a table, or a literal if they are all the same.
    struct Column {
        Table table;
        std::string common;
        std::string at(const std::string& row) const;
    };
    static Column column(const std::string& stem, const std::string& type,
                         const std::vector<double>& values, Tables& tables);

    const Arithmetic& arithmetic_;
    LayerForm form_;
    Column constants_;
    Column shifts_;
};

} // namespace diracflow::codegen
