#include "design/cost_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace diracflow {
namespace {

bool takes_pair(const format::Stage& stage) {
    return stage.target[1] != 0;
}

// Instructions, counted under emulation at -O2.
double mcu_cost(const StageSize& size) {
    const format::Stage& stage = size.stage;
    const double rows = stage.rows;
    switch (stage.kind) {
    case format::scale:
        return 12 * rows;
    case format::sparse:
        return 7 * size.entries + 14 * rows;
    case format::chebyshev:
        return (stage.steps - 1) * (10 * size.entries + 25 * rows) + 16 * rows;
    case format::mix:
        return 20 * rows;
    case format::adapt:
        return 60 * rows * (rows + 15);
    case format::dense:
        return (takes_pair(stage) ? 4.1 : 3.8) * size.entries + 10 * rows;
    default:
        return (takes_pair(stage) ? 4.1 : 3.1) * size.entries + 10 * rows;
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

double program_cost(const std::vector<StageSize>& stages, Target target, Precision precision) {
    const double wide = precision == Precision::f64 ? 2 : 1;
    std::map<format::Offset, double> matrices;
    for (const StageSize& size : stages) {
        matrices[size.stage.values] = streamed_bytes(size, wide);
    }
    double footprint = 0;
    for (const auto& [offset, bytes] : matrices) {
        footprint += bytes;
    }
    double cost = 0;
    for (const StageSize& size : stages) {
        const double fetching = streamed_bytes(size, wide) / 64 * line_cost(footprint);
        cost += target != Target::host ? 80 + mcu_cost(size)
                                       : 20 + std::max(host_arithmetic(size, wide), fetching);
    }
    return cost;
}

const char* cost_unit(Target target) {
    return target != Target::host ? "instructions" : "cycles";
}

} // namespace diracflow
