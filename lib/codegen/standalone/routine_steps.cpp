// The stages that stay whole: the Chebyshev recurrence, and the adaptive filter.
#include "codegen/standalone/plan_reader.hpp"
#include "codegen/standalone/step_writer.hpp"

#include <algorithm>
#include <set>

namespace diracflow::codegen {
namespace {

// One step of the recurrence is (u, v) <- M (p, q) + [[a, b], [b, d]] (x, y) - (u, v).
class RecurrenceWriter {
public:
    RecurrenceWriter(StepWriter& writer, const format::Stage& stage)
        : writer_(writer), type_(writer.arithmetic.type) {
        for (std::uint32_t row = 0; row < stage.rows; ++row) {
            rows_.push_back(matrix_row(writer.plan, stage, row));
            entries_ += rows_.back().size();
        }
    }

    std::size_t entries() const { return entries_; }

    // Returns its name. Inside the loop over the steps, a compiler would keep its constants on the
    // stack.
    std::string write_function(std::size_t number) {
        std::string name = fmt::format("rig_recur_{}", number);
        code_.line("");
        code_.line("RIG_APART static void {1}({0}* u, const {0}* p, const {0}* x, const {0}* y,",
                   type_, name);
        code_.open(fmt::format("        {0} a, {0} b, {0} d)", type_));
        code_.line("{}* const v = u + {};", type_, rows_.size());
        code_.line("const {}* const q = p + {};", type_, rows_.size());
        if (entries_ == 0) {
            code_.line("(void)q;");
        }
        write_step();
        code_.close();
        writer_.kernel.text += code_.text();
        return name;
    }

private:
    void write_step() {
        // An entry takes 17 bytes and a row 40, so this keeps a matrix under 24 KB.
        constexpr std::size_t most_straight_entries = 900;
        if (entries_ + rows_.size() > most_straight_entries) {
            write_loop();
            return;
        }
        // Each block loads what its rows share, up to what 32 registers hold beside the rest.
        constexpr std::size_t most_columns = 11;
        for (std::size_t first = 0, end = 0; first < rows_.size(); first = end) {
            std::set<std::uint32_t> columns;
            for (; end < rows_.size(); ++end) {
                std::set<std::uint32_t> more = columns;
                for (const MatrixEntry& entry : rows_[end]) {
                    more.insert(entry.column);
                }
                if (end > first && more.size() > most_columns) {
                    break;
                }
                columns = std::move(more);
            }
            write_block(first, end, columns);
        }
    }

    void write_block(std::size_t first, std::size_t end, const std::set<std::uint32_t>& columns) {
        code_.open("");
        for (const std::uint32_t j : columns) {
            code_.line("const {0} p{1} = p[{1}], q{1} = q[{1}];", type_, j);
        }
        for (std::size_t k = first; k < end; ++k) {
            code_.line("const {0} x{1} = x[{1}], y{1} = y[{1}];", type_, k);
            for (const char* letters : {"uabp", "vbdq"}) {
                std::string sum = fmt::format("{0}[{3}] = {1} * x{3} - {0}[{3}] + {2} * y{3}",
                                              letters[0], letters[1], letters[2], k);
                for (const MatrixEntry& entry : rows_[k]) {
                    sum += fmt::format(" {} {} * {}{}", entry.value < 0 ? '-' : '+',
                                       literal(type_, std::abs(entry.value)), letters[3],
                                       entry.column);
                }
                code_.line("{};", sum);
            }
            writer_.kernel.code_bytes += 40 + 14 * rows_[k].size();
        }
        code_.close();
        writer_.kernel.code_bytes += 8 * columns.size();
    }

    void write_loop() {
        std::vector<double> lengths;
        std::vector<double> columns;
        std::vector<double> values;
        for (const std::vector<MatrixEntry>& row : rows_) {
            lengths.push_back(static_cast<double>(row.size()));
            for (const MatrixEntry& entry : row) {
                columns.push_back(entry.column);
                values.push_back(entry.value);
            }
        }
        const Table length = writer_.tables.add("lengths", integer_type(lengths), lengths);
        const Table column = writer_.tables.add("sources", integer_type(columns), columns);
        const Table weight = writer_.tables.add("weights", type_, values);
        code_.line("const {}* source = {};", column.type, column.name);
        code_.line("const {}* weight = {};", type_, weight.name);
        code_.open_loop("k", 0, rows_.size());
        code_.line("const {}* const end = weight + {};", type_, length.at("[k]"));
        code_.line("{} s = a * x[k] - u[k] + b * y[k];", type_);
        code_.line("{} t = b * x[k] - v[k] + d * y[k];", type_);
        code_.open("for (; weight != end; ++weight, ++source)");
        code_.line("const size_t j = {};", column.read("*source"));
        code_.line("s += {} * p[j];", weight.read("*weight"));
        code_.line("t += {} * q[j];", weight.read("*weight"));
        code_.close();
        code_.line("u[k] = s;");
        code_.line("v[k] = t;");
        code_.close();
        writer_.kernel.code_bytes += 140;
    }

    StepWriter& writer_;
    Code code_;
    const std::string& type_;
    std::vector<std::vector<MatrixEntry>> rows_;
    std::size_t entries_ = 0;
};

constexpr const char* adapt_function = R"(
/* The energy s's that the band-pass 1 / (1 + gamma (eigenvalue - m)^2) keeps of the coefficients
 * x, and its moment s'Ds. x[0] lies at the eigenvalues -energies, and x[1] at +energies. */
static {0} rig_weigh(const {0}* energies, size_t modes, const {0}* const x[2], {0} unit,
                       {0} gamma, {0} m, {0}* moment) {{
    {0} energy = 0;
    *moment = 0;
    for (size_t side = 0; side < 2; ++side) {{
        for (size_t k = 0; k < modes; ++k) {{
            const {0} size = RIG_READ({0}, energies[k]);
            const {0} eigenvalue = side == 0 ? -size : size;
            const {0} kept = x[side][k] * unit / (1 + gamma * (eigenvalue - m) * (eigenvalue - m));
            energy += kept * kept;
            *moment += kept * kept * eigenvalue;
        }}
    }}
    return energy;
}}

/* Learns m from the frame, and gives what that band-pass adds to each coefficient. */
static void rig_adapt(const {0}* energies, size_t modes, const {0}* const x[2], {0} gamma,
                      {0}* change) {{
    const {0} tiny = {1};
    {0} unit = tiny, most = 0, m = 0, moment;
    /* Coefficients of at most 1 cannot overflow their squares. */
    for (size_t k = 0; k < 2 * modes; ++k) {{
        const {0} value = x[k % 2][k / 2];
        unit = value > unit ? value : -value > unit ? -value : unit;
    }}
    unit = 1 / unit;
    /* Start at the eigenvalue that keeps most energy. */
    for (size_t k = 0; k < 2 * modes; ++k) {{
        const {0} size = RIG_READ({0}, energies[k / 2]);
        const {0} start = k % 2 == 0 ? size : -size;
        const {0} energy = rig_weigh(energies, modes, x, unit, gamma, start, &moment);
        if (energy > most) {{
            most = energy;
            m = start;
        }}
    }}
    /* m <- 0.7 m + 0.3 s'Ds / s's, until it moves by no more than its rounding. */
    for (int turn = 0; turn < {3}; ++turn) {{
        const {0} energy = rig_weigh(energies, modes, x, unit, gamma, m, &moment);
        const {0} step = energy > tiny ? (moment / energy - m) * 3 / 10 : 0;
        m += step;
        if (step <= {2} && -step <= {2}) {{
            break;
        }}
    }}
    for (size_t side = 0; side < 2; ++side) {{
        for (size_t k = 0; k < modes; ++k) {{
            const {0} size = RIG_READ({0}, energies[k]);
            const {0} distance = (side == 0 ? -size : size) - m;
            const {0} penalty = gamma * distance * distance;
            change[side * modes + k] = -x[side][k] * (penalty / (1 + penalty));
        }}
    }}
}}
)";

} // namespace

void write_chebyshev(StepWriter& writer, const Step& step) {
    const format::Stage& stage = *step.routine->stage;
    const std::string& type = writer.arithmetic.type;
    const std::size_t rows = stage.rows;
    const Table terms = writer.tables.add(
        "terms", type, samples_at(writer.plan, stage.terms, 3 * std::size_t{stage.steps}), 3);
    const auto read_terms = [&](const std::string& index) {
        for (const int k : {0, 1, 2}) {
            writer.code.line("const {} {} = {};", type, "abd"[k],
                             terms.at(fmt::format("[{}][{}]", index, k)));
        }
    };
    // The two buffers take turns, so that the last step lands in the results.
    const bool even = stage.steps % 2 == 0;
    Code& code = writer.code;
    code.line(
        "/* Clenshaw's recurrence: b(k) = c(k) (x, y) + M b(k + 1) - b(k + 2), with M halved for");
    code.line(" * k = 0. (u, v) holds b(k + 2) and then b(k), and (p, q) holds b(k + 1). */");
    code.line("const {}* const x = &{};", type, element(step.from[0]));
    code.line("const {}* const y = &{};", type, element(step.from[1]));
    code.line("{}* u = &{};", type, element(step.to[even ? 1 : 0]));
    code.line("{}* p = &{};", type, element(step.to[even ? 0 : 1]));
    code.open("");
    read_terms(std::to_string(stage.steps - 1));
    code.open_loop("k", 0, rows);
    code.line("u[k] = a * x[k] + b * y[k];");
    code.line("u[{} + k] = b * x[k] + d * y[k];", rows);
    code.line("p[k] = p[{} + k] = 0;", rows);
    code.close();
    code.close();
    code.open(fmt::format("for (size_t step = {}; step-- > 0;)", stage.steps - 1));
    read_terms("step");
    code.line("{}* const newest = u;", type);
    code.line("u = p;");
    code.line("p = newest;");
    code.open("if (step == 0)");
    code.open_loop("k", 0, 2 * rows, 1, 2);
    code.line("p[k] *= {};", literal(type, 0.5));
    code.close();
    code.close();
    RecurrenceWriter recurrence(writer, stage);
    code.line("{}(u, p, x, y, a, b, d);",
              recurrence.write_function(step.routine - writer.graph.routines.data() + 1));
    code.close();
    const std::size_t products =
        (stage.steps - 1) * 2 * recurrence.entries() + stage.steps * 4 * rows;
    writer.kernel.operations.multiplications += products + 2 * rows;
    writer.kernel.operations.additions += products;
    writer.kernel.code_bytes += 200;
}

void write_adapt(StepWriter& writer, const Step& step) {
    constexpr std::size_t most_turns = 100; // as in the runtime
    const format::Stage& stage = *step.routine->stage;
    const std::string& type = writer.arithmetic.type;
    const std::string function =
        fmt::format(adapt_function, type, literal(type, 1e-30),
                    literal(type, type == "float" ? 0x1p-21 : 0x1p-50), most_turns);
    if (writer.kernel.text.find(function) == std::string::npos) {
        writer.kernel.text += function;
        writer.kernel.code_bytes += 600;
    }
    const Table energies =
        writer.tables.add("energies", type, samples_at(writer.plan, stage.values, stage.rows));
    writer.code.line("const {}* const x[2] = {{&{}, &{}}};", type, element(step.from[0]),
                     element(step.from[1]));
    writer.code.line("rig_adapt({}, {}, x, {}, &{});", energies.name, stage.rows,
                     literal(type, sample_at(writer.plan, stage.gamma, 0)), element(step.to[0]));
    const std::size_t weighed = 2 * std::size_t{stage.rows} * (2 * stage.rows + most_turns + 2);
    writer.kernel.operations.multiplications += 5 * weighed;
    writer.kernel.operations.additions += 4 * weighed;
    writer.kernel.operations.divisions += weighed;
}

} // namespace diracflow::codegen
