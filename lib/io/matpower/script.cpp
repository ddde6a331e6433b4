#include "io/matpower/script.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace diracflow::io::matpower {
namespace {

constexpr std::array<std::string_view, 5> used_fields{"baseMVA", "bus", "gen", "branch", "dcline"};

// What MATPOWER's index functions return, in order.
const std::map<std::string_view, std::vector<std::pair<const char*, int>>> index_functions{
    {"idx_bus", {{"PQ", 1},       {"PV", 2},    {"REF", 3},    {"NONE", 4},     {"BUS_I", 1},
                 {"BUS_TYPE", 2}, {"PD", 3},    {"QD", 4},     {"GS", 5},       {"BS", 6},
                 {"BUS_AREA", 7}, {"VM", 8},    {"VA", 9},     {"BASE_KV", 10}, {"ZONE", 11},
                 {"VMAX", 12},    {"VMIN", 13}, {"LAM_P", 14}, {"LAM_Q", 15},   {"MU_VMAX", 16},
                 {"MU_VMIN", 17}}},
    {"idx_brch",
     {{"F_BUS", 1},      {"T_BUS", 2},  {"BR_R", 3},    {"BR_X", 4},    {"BR_B", 5},
      {"RATE_A", 6},     {"RATE_B", 7}, {"RATE_C", 8},  {"TAP", 9},     {"SHIFT", 10},
      {"BR_STATUS", 11}, {"PF", 14},    {"QF", 15},     {"PT", 16},     {"QT", 17},
      {"MU_SF", 18},     {"MU_ST", 19}, {"ANGMIN", 12}, {"ANGMAX", 13}, {"MU_ANGMIN", 20},
      {"MU_ANGMAX", 21}}},
    {"idx_gen",
     {{"GEN_BUS", 1},   {"PG", 2},       {"QG", 3},         {"QMAX", 4},     {"QMIN", 5},
      {"VG", 6},        {"MBASE", 7},    {"GEN_STATUS", 8}, {"PMAX", 9},     {"PMIN", 10},
      {"MU_PMAX", 22},  {"MU_PMIN", 23}, {"MU_QMAX", 24},   {"MU_QMIN", 25}, {"PC1", 11},
      {"PC2", 12},      {"QC1MIN", 13},  {"QC1MAX", 14},    {"QC2MIN", 15},  {"QC2MAX", 16},
      {"RAMP_AGC", 17}, {"RAMP_10", 18}, {"RAMP_30", 19},   {"RAMP_Q", 20},  {"APF", 21}}}};

class Script {
public:
    Script(std::string_view text, const std::string& file, const Limits& limits)
        : lexer_(text, file), evaluator_(lexer_, variables_, limits) {}

    Variables run() {
        skip_separators();
        if (lexer_.accept("function")) {
            read_signature();
        }
        // A second function is a local one, which nothing here calls.
        for (skip_separators(); !finished() && !lexer_.at("return") && !lexer_.at("function");
             skip_separators()) {
            run_statement();
            if (!lexer_.at_statement_end()) {
                lexer_.unexpected();
            }
        }
        Variables fields;
        for (const std::string_view field : used_fields) {
            const auto found = variables_.find(prefix_ + std::string(field));
            if (found != variables_.end()) {
                fields.emplace(field, std::move(found->second));
            }
        }
        return fields;
    }

private:
    bool finished() const { return lexer_.peek().kind == Token::Kind::end; }

    void skip_separators() {
        while (!finished() && lexer_.at_statement_end()) {
            lexer_.next();
        }
    }

    void skip_statement() {
        const Place start = lexer_.place();
        for (int depth = 0; depth > 0 || !lexer_.at_statement_end(); lexer_.next()) {
            if (finished()) {
                start.fail("a bracket in this statement is never closed");
            }
            depth += lexer_.at("(") || lexer_.at("[") || lexer_.at("{") ? 1 : 0;
            depth -= lexer_.at(")") || lexer_.at("]") || lexer_.at("}") ? 1 : 0;
        }
    }

    // Version 1 returns each matrix on its own, and version 2 one struct.
    void read_signature() {
        const std::vector<std::string_view> results =
            lexer_.at("[") ? read_names() : std::vector{lexer_.peek().text};
        prefix_ = results.size() == 1 ? std::string(results[0]) + "." : "";
        skip_statement();
    }

    std::vector<std::string_view> read_names() {
        std::vector<std::string_view> names;
        for (lexer_.expect("["); !lexer_.accept("]"); lexer_.accept(",")) {
            if (lexer_.peek().kind != Token::Kind::name && !lexer_.at("~")) {
                lexer_.unexpected();
            }
            names.push_back(lexer_.next().text);
        }
        return names;
    }

    bool is_unused_field(std::string_view name) const {
        return !prefix_.empty() && name.substr(0, prefix_.size()) == prefix_ &&
               std::count(used_fields.begin(), used_fields.end(), name.substr(prefix_.size())) == 0;
    }

    void run_statement() {
        if (lexer_.at("[")) {
            name_columns();
        } else if (lexer_.peek().kind != Token::Kind::name) {
            lexer_.unexpected();
        } else if (lexer_.accept("define_constants")) {
            for (const auto& [function, results] : index_functions) {
                for (const auto& [name, value] : results) {
                    variables_[name] = Matrix::scalar(value);
                }
            }
        } else if (lexer_.at("if")) {
            run_if();
        } else if (is_unused_field(lexer_.peek().text)) {
            skip_statement();
        } else if (!lexer_.accept("end") && !lexer_.accept("endfunction")) {
            assign();
        }
    }

    void name_columns() {
        const std::vector<std::string_view> names = read_names();
        lexer_.expect("=");
        const auto function = index_functions.find(lexer_.peek().text);
        if (function == index_functions.end() || names.size() > function->second.size()) {
            refuse(lexer_.place(), lexer_.peek().text);
        }
        for (std::size_t k = 0; k < names.size(); ++k) {
            variables_[std::string(names[k])] = Matrix::scalar(function->second[k].second);
        }
        lexer_.next();
        if (lexer_.accept("(")) {
            lexer_.expect(")");
        }
    }

    // A plain switch, as in `if fixed`. The body of a true one runs as ordinary statements.
    void run_if() {
        const Place start = lexer_.place();
        lexer_.next();
        const Matrix condition = evaluator_.expression();
        if (!condition.is_scalar() || !lexer_.at_statement_end()) {
            refuse(start, "if");
        }
        for (int depth = condition.cells[0] == 0 ? 1 : 0; depth > 0; skip_statement()) {
            skip_separators();
            if (finished()) {
                start.fail("this 'if' has no 'end'");
            }
            if (depth == 1 && (lexer_.at("else") || lexer_.at("elseif"))) {
                refuse(lexer_.place(), lexer_.peek().text);
            }
            for (const char* opener : {"if", "for", "parfor", "while", "switch", "try"}) {
                depth += lexer_.at(opener) ? 1 : 0;
            }
            depth -= lexer_.at("end") ? 1 : 0;
        }
    }

    void assign() {
        const Place start = lexer_.place();
        const std::string name(lexer_.next().text);
        const auto variable = variables_.find(name);
        if (lexer_.at("(") && variable != variables_.end()) {
            assign_part(variable->second, start);
            return;
        }
        if (!lexer_.accept("=") || name + "." == prefix_) {
            refuse(start, name);
        }
        Matrix value = evaluator_.expression();
        value.line = start.line;
        variables_[name] = std::move(value);
    }

    void assign_part(Matrix& matrix, const Place& start) {
        const Selection part = evaluator_.subscripts(matrix);
        lexer_.expect("=");
        const Matrix value = evaluator_.expression();
        if (!value.is_scalar() && (value.rows != part.rows || value.columns != part.columns)) {
            start.fail(fmt::format("assigning a {}x{} matrix to {}x{} cells is not supported",
                                   value.rows, value.columns, part.rows, part.columns));
        }
        for (std::size_t k = 0; k < part.cells.size(); ++k) {
            matrix.cells[part.cells[k]] = value.cells[value.is_scalar() ? 0 : k];
        }
    }

    [[noreturn]] static void refuse(const Place& place, std::string_view word) {
        place.fail(
            fmt::format("this statement ('{:.60}') is not supported, and it could change the "
                        "case. MATPOWER's savecase writes a case as plain numbers",
                        word));
    }

    Lexer lexer_;
    Variables variables_;
    Evaluator evaluator_;
    std::string prefix_ = "mpc.";
};

} // namespace

Variables run_case(std::string_view text, const std::string& file, const Limits& limits) {
    // A few lines that index a matrix by itself could otherwise fill the memory.
    Limits within = limits;
    within.cells = std::min(limits.cells, limits.free_cells + limits.cells_a_byte * text.size());
    return Script(text, file, within).run();
}

} // namespace diracflow::io::matpower
