#include "design/stages/cost_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace diracflow {
namespace {

bool takes_pair(const format::Stage& stage) {
    return stage.target[1] != 0;
}

// Instructions for each entry of a matrix, and for each of its rows.
struct Rate {
    double entry;
    double row;
};

// Least-squares fits to counts under emulation, of float32 stages compiled by GCC 12 at -O2.
struct Core {
    double lanes;  // samples in a vector
    double sample; // copied and checked
    double scale;  // for each row, as are the next two
    double difference;
    double mix;
    Rate bare_sparse;
    Rate sparse;
    Rate chebyshev; // in each step
    Rate dense[2];  // for one source, and for two
    Rate transposed[2];
};

constexpr Core scalar_arm{
    1, 3, 9, 12, 21, {5.6, 8}, {7, 17}, {10, 33}, {{3.5, 9}, {4.2, 8}}, {{4.2, 25}, {4, 10}}};
constexpr Core helium{
    4, 2, 2.4, 12, 6, {5.6, 8}, {7, 17}, {10, 33}, {{1.2, 5}, {1.6, 5}}, {{0.9, 44}, {1.1, 56}}};
constexpr Core risc_v{
    1, 8, 11, 19, 30, {10, 17}, {10, 17}, {12, 36}, {{3.3, 8}, {4.7, 9}}, {{3.5, 24}, {5.7, 12}}};
constexpr Core soft_float{1,
                          12,
                          200,
                          270,
                          740,
                          {190, 210},
                          {190, 210},
                          {350, 1370},
                          {{196, 34}, {383, 14}},
                          {{190, 120}, {382, 0}}};

// Without an FPU for the precision, the count of operations decides. Helium has no float64.
const Core& core_of(Machine machine) {
    const bool single = machine.precision == Precision::f32;
    switch (machine.target) {
    case Target::cortex_m0plus:
        return soft_float;
    case Target::cortex_m7:
        return scalar_arm;
    case Target::cortex_m55:
        return single ? helium : scalar_arm;
    case Target::rv32imafc:
        return single ? risc_v : soft_float;
    default:
        return single ? scalar_arm : soft_float;
    }
}

double instructions(const StageSize& size, const Core& core) {
    const format::Stage& stage = size.stage;
    const double rows = stage.rows;
    const auto at = [&](Rate rate, double entries) {
        return rate.entry * entries + rate.row * rows;
    };
    const auto whole = [](double count, double unit) { return std::ceil(count / unit) * unit; };
    switch (stage.kind) {
    case format::scale:
        return core.scale * rows;
    case format::difference:
        return core.difference * rows;
    case format::sparse:
        return at(size.bare ? core.bare_sparse : core.sparse, size.entries);
    case format::chebyshev:
        return (stage.steps - 1) * at(core.chebyshev, size.entries) + core.mix * rows;
    case format::mix:
        return core.mix * rows;
    case format::adapt:
        return 3 * (rows + 15) * core.mix * rows;
    case format::dense:
        return at(core.dense[takes_pair(stage)], whole(rows, format::group) * stage.columns);
    default:
        return at(core.transposed[takes_pair(stage)],
                  whole(rows, format::group) * whole(stage.columns, core.lanes));
    }
}

// Cycles with every operand in the first-level cache. `wide` is 2 for float64.
double host_arithmetic(const StageSize& size, double wide) {
    const format::Stage& stage = size.stage;
    const double rows = stage.rows;
    const double blocks = wide * std::ceil(rows / format::block);
    const double vectors = wide * size.entries / format::block;
    switch (stage.kind) {
    case format::scale:
        return 1.5 * blocks;
    case format::difference:
        return size.tiles > 0 ? 2.5 * size.tiles + 3 * blocks : 2.5 * rows;
    case format::scatter:
        return 2 * vectors + 30 * blocks;
    case format::sparse:
        return size.tiles > 0 ? 2.5 * size.tiles + 3 * blocks : 1.3 * size.entries + 3 * rows;
    case format::chebyshev:
        return (stage.steps - 1) *
               (size.tiles > 0 ? 3.5 * size.tiles + 5 * blocks + 20 : 2 * size.entries + 6 * rows);
    case format::panels:
        return vectors + 20 * blocks;
    case format::mix:
        return 5 * blocks;
    case format::adapt:
        return 30 * rows * (blocks + 12);
    case format::dense:
        return (takes_pair(stage) ? 1.05 : 0.65) * vectors;
    default:
        return (takes_pair(stage) ? 1.05 : 0.7) * vectors + (takes_pair(stage) ? 5 : 2.5) * rows;
    }
}

// The bytes of its matrix that a stage reads in one pass.
double streamed_bytes(const StageSize& size, double wide) {
    const bool indexed = size.stage.kind == format::sparse || size.stage.kind == format::chebyshev;
    return size.tiles > 0 ? 88 * size.tiles : size.entries * (4 * wide + (indexed ? 4 : 0));
}

// Cycles to bring in 64 bytes, from the first cache level that holds the whole footprint.
double line_cost(double footprint) {
    return footprint <= 44e3 ? 0 : footprint <= 800e3 ? 1.2 : footprint <= 16e6 ? 2.6 : 6;
}

} // namespace

double program_cost(const std::vector<StageSize>& stages, Machine machine) {
    const double wide = machine.precision == Precision::f64 ? 2 : 1;
    std::map<std::pair<format::Offset, format::Offset>, double> matrices;
    for (const StageSize& size : stages) {
        matrices[{size.stage.values, size.stage.indices}] = streamed_bytes(size, wide);
    }
    double footprint = 0;
    for (const auto& [offset, bytes] : matrices) {
        footprint += bytes;
    }
    double cost = 0;
    for (const StageSize& size : stages) {
        const double fetching = streamed_bytes(size, wide) / 64 * line_cost(footprint);
        cost += machine.target != Target::host
                    ? 60 + instructions(size, core_of(machine))
                    : 20 + std::max(host_arithmetic(size, wide), fetching);
    }
    return cost;
}

double shortcut_cost(const format::Header& header, format::Method method, std::size_t columns) {
    const double height = std::ceil(static_cast<double>(header.outputs) / format::block);
    if (method == format::projection) {
        const double vectors =
            std::ceil(static_cast<double>(header.inputs) / format::block) + height;
        return vectors == 2 && columns <= 2 ? 11 : 25 + 3 * vectors;
    }
    const auto width = static_cast<double>(columns);
    const double each = std::max(0.6, line_cost(64 * height * width)); // for a vector of the matrix
    return 6 + width * (std::max(1.0, each * height) + (method == format::correction ? 1.1 : 0));
}

double copying_cost(std::size_t samples, Machine machine) {
    const auto count = static_cast<double>(samples);
    return machine.target == Target::host ? 35 + 0.1 * count : core_of(machine).sample * count;
}

const char* cost_unit(Target target) {
    return target != Target::host ? "instructions" : "cycles";
}

} // namespace diracflow
