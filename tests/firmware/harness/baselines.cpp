#include "harness/baselines.hpp"

#include "codegen/standalone/c_writer.hpp"
#include "harness/workloads.hpp"
#include "plan/runner.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace diracflow::test {
namespace {

constexpr const char* baseline_header = R"(#include <stddef.h>
#include <stdint.h>
@q15 typedef int16_t rig_reading;
@q15 typedef int32_t rig_result;
@!q15 typedef float rig_reading;
@!q15 typedef float rig_result;
typedef struct { rig_result work[RIG_INPUTS]; } rig_state;
int rig_process(rig_state* state, const rig_reading* in, rig_result* out);
)";

// Four rows share each load of x, as in CMSIS-DSP, and the inner loop is unrolled.
constexpr const char* baseline_product = R"(
@q15 #define RIG_DOWN(sum, bits) (((sum) + ((int32_t)1 << ((bits) - 1))) >> (bits))
@!q15 #define RIG_DOWN(sum, bits) (sum)
#if __GNUC__ >= 8
#pragma GCC optimize("fp-contract=fast")
#define RIG_UNROLL _Pragma("GCC unroll 4")
#else
#define RIG_UNROLL
#endif
#define RIG_PRODUCT(rows, x, y, bits) \
    for (size_t i = 0; i < (rows); i += 4) { \
        rig_result sums[4] = {0, 0, 0, 0}; \
        RIG_UNROLL for (size_t j = 0; j < RIG_COLUMNS; ++j) { \
            const rig_result value = (x)[j]; \
            sums[0] += RIG_READ(RIG_ENTRY, rig_matrix[i / 4][4 * j]) * value; \
            sums[1] += RIG_READ(RIG_ENTRY, rig_matrix[i / 4][4 * j + 1]) * value; \
            sums[2] += RIG_READ(RIG_ENTRY, rig_matrix[i / 4][4 * j + 2]) * value; \
            sums[3] += RIG_READ(RIG_ENTRY, rig_matrix[i / 4][4 * j + 3]) * value; \
        } \
        RIG_UNROLL for (size_t k = 0; k < 4; ++k) { \
            if ((rows) % 4 == 0 || i + k < (rows)) { \
                (y)[i + k] = RIG_DOWN(sums[k], bits); \
            } \
        } \
    }
int rig_process(rig_state* state, const rig_reading* in, rig_result* out) {
)";

constexpr const char* dense_body = R"(
    (void)state;
    RIG_PRODUCT(RIG_OUTPUTS, in, out, 11)
)";

// v = inverse(I + A A') (v + A i) and i = A'v, in sigmas. Under q15 A is in Q12, and results have
// four bits of fraction.
constexpr const char* nodal_body = R"(
    rig_result* const sum = state->work;
    RIG_UNROLL for (size_t k = 0; k < RIG_COLUMNS; ++k) {
        sum[k] = in[k];
    }
    RIG_UNROLL for (size_t k = 0; k < RIG_INPUTS - RIG_COLUMNS; ++k) {
        const rig_result pull = RIG_DOWN(rig_pulls[k] * (rig_result)in[RIG_COLUMNS + k], 12);
        sum[rig_ends[k][0]] += pull;
        sum[rig_ends[k][1]] -= pull;
    }
    RIG_PRODUCT(RIG_COLUMNS, sum, out, 11)
    RIG_UNROLL for (size_t k = 0; k < RIG_INPUTS - RIG_COLUMNS; ++k) {
        const rig_result drop = out[rig_ends[k][0]] - out[rig_ends[k][1]];
        out[RIG_COLUMNS + k] = RIG_DOWN(rig_conductances[k] * drop, 12);
    }
)";

constexpr const char* projection_body = R"(
    rig_result modes[4];
    (void)state;
    RIG_PRODUCT(RIG_MODES, in, modes, 15)
    RIG_UNROLL for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
@q15         rig_result sum = 1 << 10;
@!q15         rig_result sum = RIG_READ(RIG_ENTRY, rig_basis[k][0]) * modes[0];
@q15         RIG_UNROLL for (size_t j = 0; j < RIG_MODES; ++j) {
@!q15         RIG_UNROLL for (size_t j = 1; j < RIG_MODES; ++j) {
            sum += RIG_READ(RIG_ENTRY, rig_basis[k][j]) * modes[j];
        }
@q15         out[k] = sum >> 11;
@!q15         out[k] = sum;
    }
)";

using Rows = std::vector<Frame>;

class Baseline {
public:
    Baseline(const std::string& name, const Network& network, FilterKind filter, Number number)
        : q15_(number == Number::q15), subject_{{name}} {
        DesignOptions options = mcu_options(filter);
        options.precision = Precision::f64;
        options.sensors = q15_ ? counting_sensors(network) : std::vector<Sensor>();
        for (Sensor& sensor : options.sensors) {
            sensor.offset = 0;
            subject_.code.scales.push_back(sensor.gain / 16);
        }
        subject_.reference = design(network, options);
        options.precision = Precision::f32;
        subject_.plan = design(network, options);
        subject_.options.fixed_bits = q15_ ? 12 : 0;
        subject_.frames = lawful_frames(subject_, 1);
        subject_.counted = true;
        sensors = describe(subject_.plan).options.sensors;
    }

    std::vector<Sensor> sensors;

    // From readings to readings.
    Rows operator_rows() const {
        Runner runner(subject_.reference);
        Rows rows(sensors.size(), Frame(sensors.size()));
        for (std::size_t j = 0; j < rows.size(); ++j) {
            Frame unit(rows.size());
            unit[j] = 1;
            const Frame column = runner.process(unit);
            for (std::size_t i = 0; i < rows.size(); ++i) {
                rows[i][j] = column[i] / sensors[i].gain;
            }
        }
        return rows;
    }

    void add_table(const std::string& stem, Frame values, std::size_t columns,
                   int fraction_bits = 15) {
        for (double& value : values) {
            value =
                q15_ ? std::clamp(std::round(std::ldexp(value, fraction_bits)), -32768.0, 32767.0)
                     : value;
        }
        tables.add_named(stem, entry_type(), values, columns);
    }

    // Interleaved, four rows at a time, as RIG_PRODUCT reads it.
    void add_matrix(const Rows& rows) {
        const std::size_t columns = rows[0].size();
        Frame values((rows.size() + 3) / 4 * 4 * columns);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            for (std::size_t j = 0; j < columns; ++j) {
                values[(i / 4 * columns + j) * 4 + i % 4] = rows[i][j];
            }
        }
        add_table("matrix", values, 4 * columns);
        defines += fmt::format("#define RIG_COLUMNS {}\n", columns);
    }

    Compiled finish(const char* body) {
        const std::string& name = subject_.options.name;
        const auto text = [&](const std::string& lines) {
            std::string selected = codegen::select_lines(lines, {q15_ ? "q15" : ""});
            for (std::size_t at = 0; (at = selected.find("RIG_ENTRY")) != std::string::npos;) {
                selected.replace(at, 9, entry_type());
            }
            return codegen::with_name(selected, name);
        };
        const std::string sizes =
            fmt::format("#define RIG_INPUTS {0}\n#define RIG_OUTPUTS {0}\n", sensors.size());
        subject_.code.files = {
            {name + ".h", text(sizes + baseline_header)},
            {name + ".c", "#include \"" + name + ".h\"\n" +
                              text(defines + tables.text(entry_type()) + baseline_product + body +
                                   "    return 0;\n}\n")}};
        return std::move(subject_);
    }

    codegen::Tables tables;
    std::string defines;

private:
    std::string entry_type() const { return q15_ ? "int16_t" : "float"; }

    bool q15_;
    Compiled subject_;
};

// A reading's sigma, in the unit that it is read in.
double unit_of(const Sensor& sensor) {
    return sensor.sigma / sensor.gain;
}

Compiled nodal_baseline(Baseline& baseline, const Network& network) {
    const std::size_t nodes = network.nodes().size();
    Rows inverse = baseline.operator_rows();
    inverse.resize(nodes);
    for (Frame& row : inverse) {
        row.resize(nodes);
    }
    baseline.add_matrix(inverse);
    Frame ends;
    Frame conductances;
    Frame pulls;
    for (const Edge& edge : network.edges()) {
        const Sensor& node = baseline.sensors[0];
        const Sensor& own = baseline.sensors[nodes + conductances.size()];
        ends.insert(ends.end(), {static_cast<double>(edge.from), static_cast<double>(edge.to)});
        conductances.push_back(edge.weight * node.gain / own.gain);
        pulls.push_back(conductances.back() * std::pow(unit_of(node) / unit_of(own), 2));
    }
    baseline.tables.add_named("ends", codegen::integer_type(ends), ends, 2);
    baseline.add_table("conductances", conductances, 0, 12);
    baseline.add_table("pulls", pulls, 0, 12);
    return baseline.finish(nodal_body);
}

// In sigmas the operator is a projection, so Gram-Schmidt on its rows gives the basis.
Compiled projection_baseline(Baseline& baseline) {
    const std::size_t size = baseline.sensors.size();
    Rows modes;
    const Rows rows = baseline.operator_rows();
    for (std::size_t i = 0; i < size; ++i) {
        Frame row = rows[i];
        for (std::size_t j = 0; j < size; ++j) {
            row[j] *= unit_of(baseline.sensors[j]) / unit_of(baseline.sensors[i]);
        }
        for (const Frame& mode : modes) {
            const double along = std::inner_product(row.begin(), row.end(), mode.begin(), 0.0);
            std::transform(row.begin(), row.end(), mode.begin(), row.begin(),
                           [&](double x, double u) { return x - along * u; });
        }
        const double norm = std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
        if (norm > 1e-4) {
            std::transform(row.begin(), row.end(), row.begin(), [&](double x) { return x / norm; });
            modes.push_back(row);
        }
    }
    Frame basis;
    for (std::size_t k = 0; k < size; ++k) {
        const double unit = unit_of(baseline.sensors[k]) / unit_of(baseline.sensors[0]);
        for (Frame& mode : modes) {
            basis.push_back(mode[k] * unit);
            mode[k] /= unit;
        }
    }
    baseline.add_matrix(modes);
    baseline.add_table("basis", basis, modes.size());
    baseline.defines += fmt::format("#define RIG_MODES {}\n", modes.size());
    return baseline.finish(projection_body);
}

} // namespace

Compiled dense_baseline(const std::string& name, const Network& network, FilterKind filter,
                        Number number) {
    Baseline baseline(name, network, filter, number);
    baseline.add_matrix(baseline.operator_rows());
    return baseline.finish(dense_body);
}

Compiled structured_baseline(const std::string& name, const Network& network, FilterKind filter,
                             Number number) {
    Baseline baseline(name, network, filter, number);
    return filter == FilterKind::ohm ? nodal_baseline(baseline, network)
                                     : projection_baseline(baseline);
}

} // namespace diracflow::test
